"""The parts of a what-if run: scenarios, the ways to make them, and the ways to solve many."""
