"""What to tell a client, by subject: each with its numbers, words and charts."""
