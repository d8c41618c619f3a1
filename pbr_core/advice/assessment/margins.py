"""An interval for a mean over rows, where a few rows in the tail decide it."""

import math
from statistics import NormalDist

import numpy as np
from scipy import special

from pbr_core.arrays import Floats
from pbr_core.methods.task import Task

LEAST_SKEW = 1e-6  # Hall's transformation divides by the skew; at this it is the plain t interval


def margins(values: Floats, tail_rows: float, level: float, only_widen: bool = False) -> tuple[float, float]:
    """How far the interval reaches below and above the mean of values that are in order of time.

    Excess losses are very skewed: a sample that misses the worst days understates both their mean and its error.
    Hall's (1992) cubic transformation of the t statistic corrects for that.
    With `only_widen`, it shortens neither side.
    """
    n, z = len(values), values - values.mean()
    if not np.ptp(z):
        return 0.0, 0.0
    error = standard_error(values)
    skew = float(np.mean(z**3) / np.mean(z**2) ** 1.5 / math.sqrt(n))
    skew = math.copysign(max(abs(skew), LEAST_SKEW), skew)
    quantiles = special.stdtrit(max(tail_rows - 1, 1), (1 + level) / 2) * np.array([1, -1])
    below, above = error * 3 / skew * (np.cbrt(1 + skew * (quantiles - skew / 6)) - 1)
    least = error * quantiles[0] if only_widen else -math.inf
    return float(max(below, least)), float(max(-above, least))


def standard_error(values: Floats) -> float:
    """Of their mean."""
    n, z = len(values), values - values.mean()
    return math.sqrt(_clustering(z) * (z @ z) / (n - 1) / n) if np.ptp(z) else 0.0


def _clustering(z: Floats) -> float:
    """How much runs of bad days add to the variance of the mean of z (Newey-West); never less than 1."""
    lags = int(len(z) ** (1 / 3))
    correlations = np.array([z[lag:] @ z[:-lag] for lag in range(1, lags + 1)]) / (z @ z)
    return max(1 + 2 * float(correlations @ (1 - np.arange(1, lags + 1) / (lags + 1))), 1.0)


def normal_depth(beta: float) -> float:
    """The CVaR of a standard normal loss."""
    return NormalDist().pdf(NormalDist().inv_cdf(beta)) / (1 - beta)


def for_extension(task: Task, weights: Floats, level: float, of_cvar: bool) -> float:
    """The margin that estimated returns add to a mean; or to a CVaR, where the slopes' error counts as well."""
    if task.extension is None:
        return 0.0
    depth = normal_depth(task.beta)
    return float(special.ndtri((1 + level) / 2)) * task.extension.error_of(weights) * math.hypot(1, depth * of_cvar)
