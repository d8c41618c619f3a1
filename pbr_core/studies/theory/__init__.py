"""The theory beside simulation."""
