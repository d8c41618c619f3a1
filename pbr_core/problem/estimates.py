"""What is believed about the market. Throughout, K counts samples, J targets, n rows and p assets."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.geometry import ALL_CASH, Geometry, whiten

CONSTANT = 2e-12  # a standard deviation below this share of the mean is only the mean's rounding
FEW_ASSETS = 100  # with more, the sample's covariance is formed only if it is asked for
CHUNK = 2**16  # values that are centred at a time


@dataclass(frozen=True, eq=False)
class Estimates:
    """One set of beliefs for each of K samples. The parts need not agree with each other."""

    scenarios: Floats  # (K, p, n), of which CVaR is taken. Assets come first, so that a pass over rows is contiguous
    mean: Floats  # (K, p), which a target is set on
    stated_covariance: Floats | None = None  # (K, p, p); None is the scenarios' own, with divisor n − 1
    ridge: float = 0.0  # the share by which each asset's variance is raised
    is_relative: bool = False  # some portfolio may have no variance, as a benchmark's weights have against it
    has_own_mean: bool = False  # a user's estimator stated it, so it stands as it is

    @staticmethod
    def of_moments(mean: Floats, covariance: Floats) -> "Estimates":
        """One set, with no scenarios: enough for the least variance."""
        return Estimates(np.empty((1, len(mean), 0)), mean[None], covariance[None])

    def with_covariance(self, covariance: Floats) -> "Estimates":
        return Estimates(self.scenarios, self.mean, covariance, is_relative=self.is_relative)

    @property
    def sample_covariance(self) -> bool:
        """Whether it is the scenarios' own, so that they can serve where it has lost digits."""
        return self.stated_covariance is None and not self.ridge

    @cached_property
    def covariance(self) -> Floats:
        """(K, p, p). A constant asset's is exactly 0."""
        covariance = self.stated_covariance
        if covariance is None:
            mean = row_means(self.scenarios)
            centred = self.scenarios - mean[:, :, None]
            covariance = centred @ centred.transpose(0, 2, 1) / (centred.shape[2] - 1)
            moves = np.einsum("kii->ki", covariance) > (CONSTANT * mean) ** 2
            if not moves.all():
                covariance *= moves[:, :, None] & moves[:, None, :]
        return covariance * (1 + self.ridge * np.eye(self.mean.shape[1])) if self.ridge else covariance

    @cached_property
    def variances(self) -> Floats:
        """(K, p), the diagonal of the covariance."""
        k, p, n = self.scenarios.shape
        if self.stated_covariance is not None or p <= FEW_ASSETS:
            return np.einsum("kii->ki", self.covariance)
        mean, squares, step = row_means(self.scenarios), np.empty((k, p)), max(CHUNK // (k * n), 1)
        for first in range(0, p, step):
            centred = self.scenarios[:, first : first + step] - mean[:, first : first + step, None]
            squares[:, first : first + step] = np.vecdot(centred, centred) / (n - 1)
        return np.where(squares > (CONSTANT * mean) ** 2, squares * (1 + self.ridge), 0.0)

    @cached_property
    def geometry(self) -> Geometry:
        return whiten(self.mean, self.covariance, self.scenarios if self.sample_covariance else None, self.is_relative)

    def variance(self, weights: Floats) -> Floats:
        """wᵀΣ̂w for (K, J, p) weights."""
        variance = self._variance(weights)
        if self.is_relative:
            variance[variance < ALL_CASH**2 * self.variances.mean(axis=1, keepdims=True)] = 0.0
        return variance

    def _variance(self, weights: Floats) -> Floats:
        if self.sample_covariance and self.mean.shape[1] > FEW_ASSETS:
            risky = weights * (self.variances > 0)[:, None]
            return np.array([returns_of(*each).var(axis=1, ddof=1) for each in zip(risky, self.scenarios, strict=True)])
        if self.stated_covariance is None and self.ridge:
            own = np.square(weights) @ self.variances[:, :, None] * self.ridge / (1 + self.ridge)
            return replace(self, ridge=0.0).variance(weights) + own[:, :, 0]
        variance = np.einsum("kjp,kjp->kj", weights @ self.covariance, weights)
        if self.sample_covariance and (delicate := self.geometry.delicate).any():
            variance[delicate] = (weights[delicate] @ self.scenarios[delicate]).var(axis=2, ddof=1)
        return variance


Estimator = Callable[[Floats], Estimates]
"""From (K, p, n) returns. A task calls it afresh on every fold, window and resample."""


def row_means(returns: Floats) -> Floats:
    return returns @ np.full(returns.shape[-1], 1.0 / returns.shape[-1])


def returns_of(weights: Floats, returns: Floats) -> Floats:
    """(J, p) weights times (p, n) returns, reading only the assets that are held if they are few."""
    held = np.flatnonzero((weights != 0).any(axis=0))
    return weights[:, held] @ returns[held] if 4 * len(held) < len(returns) else weights @ returns


def sample_estimates(returns: Floats) -> Estimates:
    """The rows themselves, their mean, and their covariance."""
    return Estimates(returns, row_means(returns))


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
