"""Files, archives and frames, opened as grids of cells."""
