"""The method's story, for a lay audience."""
