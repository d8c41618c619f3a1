"""Laws of returns whose truth is known."""
