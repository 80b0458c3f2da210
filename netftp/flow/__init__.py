"""From a network to a crisp flow problem, its optimum and the proof."""
