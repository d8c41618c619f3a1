"""The numbers that the story is told from."""
