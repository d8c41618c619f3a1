"""Inputs that change the scenario or its data."""
