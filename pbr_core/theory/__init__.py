"""Why PBR works: the dual problem, and the scatter of a fitted portfolio."""
