"""One portfolio from one history, and how sure it is."""
