"""Averages and their standard errors. A trial's targets share one sample, so the trial is the unit."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pbr_core.arrays import Bools, Floats, Ints

CONFIDENCE = 0.95
FEWEST_TRIALS = 5  # with fewer, no difference is called


class Estimate(NamedTuple):
    value: float
    error: float  # standard error
    trials: int

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval."""
        return float(special.stdtrit(self.trials - 1, (1 + CONFIDENCE) / 2) * self.error)

    @property
    def interval(self) -> tuple[float, float]:
        return self.value - self.margin, self.value + self.margin

    @property
    def sign(self) -> int:
        """+1 or −1 if the value is beyond the noise, by a two-sided t test; else 0."""
        if self.trials < FEWEST_TRIALS:
            return 0
        return int(np.sign(self.value)) if abs(self.value) > max(self.margin, 1e-10) else 0


def estimate(values: Floats, where: Bools | None = None) -> Estimate:
    """The mean of (trials, targets) values over the chosen cells; by default, over all that are not NaN."""
    where = ~np.isnan(values) if where is None else where
    counts = where.sum(axis=1)
    cells, trials = int(counts.sum()), int(np.count_nonzero(counts))
    if not cells:
        return Estimate(math.nan, math.nan, 0)
    sums = np.where(where, values, 0.0).sum(axis=1)
    mean = float(sums.sum()) / cells
    if trials < 2:
        return Estimate(mean, math.nan, trials)
    return Estimate(mean, math.sqrt(np.square(sums - mean * counts).sum() * trials / (trials - 1)) / cells, trials)


def middle_trial(trials: Ints, scores: Floats) -> int:
    """That of the median score; of two, the lower."""
    return int(trials[np.argsort(scores, kind="stable")[(len(trials) - 1) // 2]])


def by_target(values: Floats, where: Bools) -> tuple[Floats, Floats]:
    """The mean and standard deviation over trials at each target; NaN where there are too few."""
    counts = where.sum(axis=0)
    mean = np.where(where, values, 0.0).sum(axis=0) / np.where(counts > 0, counts, np.nan)
    squares = np.square(np.where(where, values - mean, 0.0)).sum(axis=0)
    return mean, np.sqrt(squares / np.where(counts > 1, counts - 1, np.nan))
