"""Walking forward through a history."""
