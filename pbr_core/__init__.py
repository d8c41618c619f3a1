"""Performance-based regularization of mean-CVaR portfolios."""
