"""Regret over the settings of the dials."""
