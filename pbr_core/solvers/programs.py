"""A batch of problems and its answers, as both engines see them.

Throughout, K counts samples, J problems on each sample, n rows and p assets.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Literal

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.problem.geometry import Geometry, whiten
from pbr_core.problem.limits import Limits
from pbr_core.solvers.active_set.simd import aligned, padded

BATCH_VALUES = 2**18  # returns in one batch: enough to hide Python's overhead, few enough to share out and abandon


def batch_size(values_each: int, most: int) -> int:
    """How many samples of this many returns to solve together."""
    return min(max(BATCH_VALUES // values_each, 1), most)


class Status(IntEnum):
    OPTIMAL = 0
    BELOW_FLOOR = 1  # r₁ cannot be met, and the nearest feasible portfolio, Markowitz, stands in
    UNBOUNDED = 2  # the sample holds an arbitrage
    UNREACHABLE = 3  # no portfolio within the limits has the target return
    SINGULAR = 4  # some mix of the assets never varies in the sample
    EQUAL_MEANS = 5  # every asset has the same mean, so no target can be set
    FAILED = 6  # neither engine could certify an answer

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


def is_solved(status: Ints) -> Bools:
    return status <= Status.BELOW_FLOOR


@dataclass(frozen=True, eq=False)
class Samples:
    """K samples of one size, and the limits that hold on all of them."""

    returns: Floats  # (K, p, n): assets by rows, so that a pass over the days is contiguous
    limits: Limits | None = None
    shrink: Floats | float = 0.0  # per sample: "variance" means (1−s)Σ̂ + s·(trace Σ̂/p)·I

    @property
    def n(self) -> int:
        return self.returns.shape[2]

    @property
    def p(self) -> int:
        return self.returns.shape[1]

    def __len__(self) -> int:
        return len(self.returns)

    @cached_property
    def mean(self) -> Floats:
        """(K, p)"""
        return self.returns @ np.full(self.n, 1.0 / self.n)

    @cached_property
    def covariance(self) -> Floats:
        """(K, p, p), with divisor n−1."""
        centred = self.returns - self.mean[:, :, None]
        covariance = centred @ centred.transpose(0, 2, 1) / (self.n - 1)
        if not np.any(self.shrink):
            return covariance
        shrink = np.reshape(self.shrink, (-1, 1, 1))
        average = np.trace(covariance, axis1=1, axis2=2)[:, None, None] / self.p
        return (1 - shrink) * covariance + shrink * average * np.eye(self.p)

    @cached_property
    def geometry(self) -> Geometry:
        return whiten(self.mean, self.covariance, None if np.any(self.shrink) else self.returns)

    @cached_property
    def rows(self) -> Floats:
        """(K, p, n + limits + padding): each coordinate's effect on the losses, then on the limits."""
        limits = np.zeros((0, self.p)) if self.limits is None else self.limits.inequalities()[0]
        if self.limits is not None and self.limits.leverage_can_bind:
            limits = np.vstack([limits, np.eye(self.p)])
        axes, used = self.geometry.basis.transpose(0, 2, 1), self.n + len(limits)
        rows = aligned(len(self), self.p, padded(used))
        np.matmul(-axes, self.returns, out=rows[:, :, : self.n])
        rows[:, :, self.n : used], rows[:, :, used:] = axes @ limits.T, 0.0
        return rows

    def variance(self, weights: Floats) -> Floats:
        """wᵀΣ̂w for (K, J, p) weights."""
        variance, delicate = np.einsum("kjp,kjp->kj", weights @ self.covariance, weights), self.geometry.delicate
        if delicate.any():
            variance[delicate] = (weights[delicate] @ self.returns[delicate]).var(axis=2, ddof=1)
        return variance


@dataclass(frozen=True, eq=False)
class Programs:
    """Minimise the variance, or  α + mean(z)/(1−β) − λ₀wᵀμ̂ + λ₁wᵀΣ̂w + λ₂Var(z),  with z = max(loss − α, 0).

    Arrays broadcast to (K, J). Neighbours along J should be alike: each solve starts from the last.
    Give either caps or λs. A cap on Var(z) needs a cap on the variance beside it.
    """

    objective: Literal["variance", "cvar"]
    targets: Floats | None = None  # wᵀμ̂; None leaves the return free
    beta: float = 0.95
    variance_cap: Floats | float = math.inf  # on wᵀΣ̂w
    tail_cap: Floats | float = math.inf  # on Var(z); zero asks for the least worst loss
    lambda0: Floats | float = 0.0
    lambda1: Floats | float = 0.0
    lambda2: Floats | float = 0.0
    wanted: Bools | bool = True  # the rest are skipped, and come back as FAILED with NaN weights
    scale: Floats | None = None  # the answer's standard deviation, roughly, if it is known

    def shape(self, samples: Samples) -> tuple[int, int]:
        parts = (self.targets, self.variance_cap, self.tail_cap, self.lambda0, self.lambda1, self.lambda2)
        k, j = np.broadcast_shapes(
            (len(samples), 1), np.shape(self.wanted), *(getattr(part, "shape", ()) for part in parts)
        )
        return k, j


@dataclass(frozen=True, eq=False)
class Solutions:
    weights: Floats  # (K, J, p); NaN where unsolved
    status: Ints  # (K, J) of Status
    multipliers: Floats  # (K, J, 3): the λ₀, λ₁, λ₂ that would give the same weights with no target or caps
    fallback: Bools  # (K, J): the fast engine handed this problem to Clarabel

    @staticmethod
    def blank(k: int, j: int, p: int) -> "Solutions":
        return Solutions(
            np.full((k, j, p), np.nan),
            np.full((k, j), Status.FAILED, np.int8),
            np.full((k, j, 3), np.nan),
            np.zeros((k, j), bool),
        )
