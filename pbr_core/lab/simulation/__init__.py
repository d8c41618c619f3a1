"""The paper's experiment: sample, solve, and score under the true law."""
