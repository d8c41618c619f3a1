"""What the server keeps, for one visitor and for all."""
