"""The compiled active-set method. Start at `batch.py`; docs/solver.md gives the mathematics."""
