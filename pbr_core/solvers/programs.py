"""A batch of convex programs and its answers, as both engines see them.

Throughout, K counts samples, J programs on each sample, n rows and p assets.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.problem.estimates import Estimates
from pbr_core.problem.limits import Limits
from pbr_core.problem.status import Status
from pbr_core.solvers.active_set.padding import aligned, padded
from pbr_core.solvers.limit_rows import LimitRows, limit_rows

ON_THE_BOUND = 1e-9  # a weight this near a bound or the holding is put on it, so that long-only never shows −0.00%
BATCH_VALUES = 2**18  # returns in one batch: enough to hide Python's overhead, few enough to share out and abandon

Risk = Literal["variance", "cvar"]


def batch_size(values_each: int, most: int) -> int:
    """How many samples of this many returns to solve together."""
    return min(max(BATCH_VALUES // values_each, 1), most)


@dataclass(frozen=True, eq=False)
class SolverInput:
    """What all the programs of a batch share."""

    estimates: Estimates
    limits: Limits | None = None
    part: tuple[Ints, Floats] | None = None  # the `free` and `base` of `limit_rows`, if these are a few of the assets

    @cached_property
    def limit_rows(self) -> LimitRows:
        p = self.estimates.mean.shape[1]
        return limit_rows(self.limits, *(self.part or (np.arange(p), np.zeros(p))))

    @cached_property
    def rows(self) -> Floats:
        """(K, p, n + limits + padding): each whitened coordinate's effect on the losses, then on the limits."""
        k, p, n = self.estimates.scenarios.shape
        limits = self.limit_rows.matrix
        axes, used = self.estimates.geometry.basis.transpose(0, 2, 1), n + len(limits)
        rows = aligned(k, p, padded(used))
        np.matmul(-axes, self.estimates.scenarios, out=rows[:, :, :n])
        rows[:, :, n:used], rows[:, :, used:] = axes @ limits.T, 0.0
        return rows


@dataclass(frozen=True, eq=False)
class Programs:
    """Minimise the variance, or  α + mean(z)/(1−β) − λ₀wᵀμ̂ + λ₁wᵀΣ̂w + λ₂Var(z),  with z = max(loss − α, 0).

    Arrays broadcast to (K, J). Neighbours along J should be alike: each solve starts from the last.
    Give either caps or λs. A cap on Var(z) needs a cap on the variance beside it.
    """

    objective: Risk
    targets: Floats | None = None  # wᵀμ̂; None leaves the return free
    beta: float = 0.95
    variance_cap: Floats | float = math.inf  # on wᵀΣ̂w
    tail_cap: Floats | float = math.inf  # on Var(z); zero asks for the least worst loss
    turnover_cap: Floats | None = None  # in place of that of the limits, which must have one
    lambda0: Floats | float = 0.0
    lambda1: Floats | float = 0.0
    lambda2: Floats | float = 0.0
    wanted: Bools | bool = True  # the rest are skipped, and come back as FAILED with NaN weights
    scale: Floats | None = None  # the answer's standard deviation, roughly, if it is known
    near: tuple[Floats, ...] = ()  # (K, J, p) weights like the answers: the first to start from, and the last feasible

    def shape(self, estimates: Estimates) -> tuple[int, int]:
        parts = (
            self.targets,
            self.variance_cap,
            self.tail_cap,
            self.turnover_cap,
            self.lambda0,
            self.lambda1,
            self.lambda2,
        )
        k, j = np.broadcast_shapes(
            (len(estimates.mean), 1), np.shape(self.wanted), *(getattr(part, "shape", ()) for part in parts)
        )
        return k, j

    def of(self, shape: tuple[int, int], k: int, columns: Ints) -> "Programs":
        """Some columns of one sample."""
        parts = {name: part for name, part in vars(self).items() if isinstance(part, np.ndarray)}
        chosen: Any = {name: np.broadcast_to(part, shape)[k, columns][None] for name, part in parts.items()}
        return replace(self, **chosen, near=tuple(weights[k, columns][None] for weights in self.near))


@dataclass(frozen=True, eq=False)
class Solutions:
    weights: Floats  # (K, J, p); NaN where unsolved
    status: Ints  # (K, J) of Status
    multipliers: Floats  # (K, J, 3): the λ₀, λ₁, λ₂ that would give the same weights with no target or caps
    fallback: Bools  # (K, J): the fast engine handed this problem to Clarabel
    iterations: Ints  # (K, J) of whichever engine gave the answer; 0 where none was needed
    details: dict[str, np.ndarray] = field(default_factory=dict)  # (K, J, …): whatever else a method has to report

    @staticmethod
    def blank(k: int, j: int, p: int) -> "Solutions":
        return Solutions(
            np.full((k, j, p), np.nan),
            np.full((k, j), Status.FAILED, np.int8),
            np.full((k, j, 3), np.nan),
            np.zeros((k, j), bool),
            np.zeros((k, j), np.int32),
        )

    def replaced(self, where: Bools, other: "Solutions") -> "Solutions":
        """With the other's answers and details wherever the (K, J) mask holds."""

        def mixed(ours: np.ndarray, theirs: np.ndarray) -> Any:
            return np.where(where.reshape(where.shape + (1,) * (theirs.ndim - 2)), theirs, ours)

        details = {name: mixed(values, other.details.get(name, values)) for name, values in self.details.items()}
        return replace(self, details=details, **{n: mixed(getattr(self, n), getattr(other, n)) for n in _ARRAYS})

    def take_from(self, other: "Solutions", here: Any, there: Any) -> None:
        """Copy the other's answers at the index `there` to the index `here`."""
        for name in _ARRAYS:
            getattr(self, name)[here] = getattr(other, name)[there]


_ARRAYS = ("weights", "status", "multipliers", "fallback", "iterations")


def side_by_side(parts: Sequence[Solutions], targets: int) -> Solutions:
    """Join parts that each have some columns in a row for each target."""

    def joined(arrays: list[np.ndarray]) -> Any:
        k, rest = len(arrays[0]), arrays[0].shape[2:]
        return np.concatenate([a.reshape(k, targets, -1, *rest) for a in arrays], axis=2).reshape(k, -1, *rest)

    return Solutions(*(joined([getattr(part, name) for part in parts]) for name in _ARRAYS))
