"""Large grids of experiments, written to disk."""
