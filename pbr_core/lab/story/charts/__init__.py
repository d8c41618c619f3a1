"""The story's charts, in money and in years."""
