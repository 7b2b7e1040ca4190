"""From grids of cells to a checked problem. Nothing here knows where the cells came from."""
