"""Fixed weights in the years ahead, and in the years behind."""
