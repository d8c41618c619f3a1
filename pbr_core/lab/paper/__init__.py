"""The paper, run again: its claims, their verdicts and its figures."""
