"""From columns of numbers to aligned returns."""
