"""What can be found out, in numbers. `wording` and `figures` present them."""
