"""The story for a lay audience, and the HTML report that holds it."""
