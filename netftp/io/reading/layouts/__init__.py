"""From grids to networks: node and arc tables, and cost matrices."""
