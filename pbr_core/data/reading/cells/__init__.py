"""What one cell or heading holds: a date, a number or a field."""
