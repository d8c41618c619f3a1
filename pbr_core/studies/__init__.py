"""Experiments: many samples, many portfolios, and their scores."""
