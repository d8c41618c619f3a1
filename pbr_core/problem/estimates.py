"""What is believed about the market. Throughout, K counts samples, J targets, n rows and p assets."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.geometry import Geometry, whiten

CONSTANT = 2e-12  # a standard deviation below this share of the mean is only the mean's rounding


@dataclass(frozen=True, eq=False)
class Estimates:
    """One set of beliefs for each of K samples. The three parts need not agree with each other."""

    scenarios: Floats  # (K, p, n), of which CVaR is taken. Assets come first, so that a pass over rows is contiguous
    mean: Floats  # (K, p), which a target is set on
    covariance: Floats  # (K, p, p)
    sample_covariance: bool = False  # it is the scenarios' own, so they can serve where it has lost digits

    @staticmethod
    def of_moments(mean: Floats, covariance: Floats) -> "Estimates":
        """One set, with no scenarios: enough for the least variance."""
        return Estimates(np.empty((1, len(mean), 0)), mean[None], covariance[None])

    def with_covariance(self, covariance: Floats) -> "Estimates":
        return Estimates(self.scenarios, self.mean, covariance)

    @cached_property
    def geometry(self) -> Geometry:
        return whiten(self.mean, self.covariance, self.scenarios if self.sample_covariance else None)

    def variance(self, weights: Floats) -> Floats:
        """wᵀΣ̂w for (K, J, p) weights."""
        variance, delicate = np.einsum("kjp,kjp->kj", weights @ self.covariance, weights), self.geometry.delicate
        if delicate.any():
            variance[delicate] = (weights[delicate] @ self.scenarios[delicate]).var(axis=2, ddof=1)
        return variance


Estimator = Callable[[Floats], Estimates]
"""From (K, p, n) returns. A task calls it afresh on every fold, window and resample."""


def sample_estimates(returns: Floats) -> Estimates:
    """The rows themselves, their mean, and their covariance with divisor n − 1. A constant asset's is exactly 0."""
    n = returns.shape[2]
    mean = returns @ np.full(n, 1.0 / n)
    centred = returns - mean[:, :, None]
    covariance = centred @ centred.transpose(0, 2, 1) / (n - 1)
    moves = np.einsum("kii->ki", covariance) > (CONSTANT * mean) ** 2
    if not moves.all():
        covariance *= moves[:, :, None] & moves[:, None, :]
    return Estimates(returns, mean, covariance, sample_covariance=True)


@dataclass(frozen=True)
class WithCovariance:
    """An estimator that keeps another's scenarios and mean."""

    base: Estimator
    covariance: Callable[[Estimates], Floats]

    def __call__(self, returns: Floats) -> Estimates:
        estimates = self.base(returns)
        return estimates.with_covariance(self.covariance(estimates))


def shrunk_covariance(estimates: Estimates, share: Floats | float = 1.0) -> Floats:
    """(1 − share)·Σ̂ + share·(trace Σ̂/p)·I, with one share for all samples or one for each."""
    covariance, share = estimates.covariance, np.reshape(share, (-1, 1, 1))
    p = covariance.shape[1]
    return (1 - share) * covariance + share * (np.trace(covariance, axis1=1, axis2=2)[:, None, None] / p) * np.eye(p)
