"""Flows that are tied together, and so need a linear program: items on shared roads, and stock for scenarios."""
