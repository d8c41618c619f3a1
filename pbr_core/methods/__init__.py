"""Ways to choose weights from a sample. Any module here or in `rivals` that defines `METHOD` is one of them."""
