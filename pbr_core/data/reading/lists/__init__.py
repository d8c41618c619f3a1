"""A number for each of some named assets: positions, expected returns, costs or a mix."""
