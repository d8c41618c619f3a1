"""Why PBR works: the estimators of CVaR, the dual, and the scatter of a fitted portfolio."""
