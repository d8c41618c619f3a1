"""Expected returns other than the sample's means. The scenarios, and so the tails, stay as they are."""

from dataclasses import replace

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.estimates import Estimates, sample_estimates

SHRUNK = "shrunk"

Expected = tuple[float | None, ...] | str | None
"""A mean for each asset, in which None keeps the sample's; or SHRUNK; or None for the sample's throughout."""


def believing(estimates: Estimates, expected: Expected) -> Estimates:
    if expected is None:
        return estimates
    if isinstance(expected, str):
        return replace(estimates, mean=shrunk_means(estimates.scenarios)[0])
    given = np.array(expected, float)
    return replace(estimates, mean=np.where(np.isnan(given), estimates.mean, given))


def shrunk_means(returns: Floats) -> tuple[Floats, Floats]:
    """The (K, p) means, moved toward their average by the (K,) share noise/(noise + spread). Cash keeps its own.

    The spread is Σ(mean − average)², and the noise is what chance alone would make it. Like Jorion's Bayes-Stein
    rule, this never goes all the way, so a target can still be set; unlike it, it needs no inverse.
    """
    sample = sample_estimates(returns)
    variances = sample.variances
    risky = variances > 0
    count = np.maximum(risky.sum(axis=1), 1)
    gaps = risky * (sample.mean - ((risky * sample.mean).sum(axis=1) / count)[:, None])
    noise = (variances.sum(axis=1) - sample.variance(np.ones_like(variances)[:, None])[:, 0] / count) / returns.shape[2]
    share = noise / np.maximum(noise + np.square(gaps).sum(axis=1), np.finfo(float).tiny)
    return sample.mean - share[:, None] * gaps, share
