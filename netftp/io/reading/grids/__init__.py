"""From bytes and frames to grids of cells that remember their place."""
