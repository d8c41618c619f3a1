"""From what is held to what should be traded."""
