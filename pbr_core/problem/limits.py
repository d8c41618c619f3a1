"""Limits on a portfolio: bounds per asset, caps on groups, and gross leverage."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.errors import PBRError

SLACK = 1e-9  # limits that miss by less than this are met: 3 × (1/3) must make 1
BROKEN = 1e-6  # weights that overstep a limit by less do so by some solver's tolerance


class Conflict(PBRError):
    """No portfolio meets the limits."""


@dataclass(frozen=True)
class LinearLimit(ABC):
    """low ≤ cᵀw ≤ high. Both engines, every built-in method and the true frontiers keep to any such limit."""

    name: str
    low: float
    high: float

    @abstractmethod
    def coefficients(self, p: int) -> Floats:
        """c, for p assets."""


@dataclass(frozen=True)
class Group(LinearLimit):
    members: tuple[int, ...]

    def coefficients(self, p: int) -> Floats:
        return np.isin(np.arange(p), self.members).astype(float)


@dataclass(frozen=True)
class Limits:
    """Checked limits, by asset position. An infinite end is no limit. Build one with `make_limits`."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    linear: tuple[LinearLimit, ...] = ()
    max_leverage: float = math.inf

    def inequalities(self) -> tuple[Floats, Floats]:
        """The bounds and the linear limits as Cw ≤ h."""
        p = len(self.low)
        sums = np.vstack([np.eye(p), *(limit.coefficients(p) for limit in self.linear)])
        high = np.array([*self.high, *(limit.high for limit in self.linear)])
        low = np.array([*self.low, *(limit.low for limit in self.linear)])
        matrix, ceilings = np.vstack([sums, -sums]), np.concatenate([high, -low])
        return matrix[np.isfinite(ceilings)], ceilings[np.isfinite(ceilings)]

    def broken_by(self, weights: Floats) -> Bools:
        """For (…, p) weights."""
        matrix, ceilings = self.inequalities()
        too_large = np.abs(weights).sum(axis=-1) > self.max_leverage + BROKEN
        return (weights @ matrix.T > ceilings + BROKEN).any(axis=-1) | too_large

    @property
    def leverage_can_bind(self) -> bool:
        return self.max_leverage < math.inf and min(self.low) < 0

    def reach(self, means: Floats) -> tuple[float, float]:
        """The lowest and highest mean return of a portfolio within the limits."""
        unit = float(np.abs(means).max()) or 1.0
        return self._least(means / unit) * unit, -self._least(-means / unit) * unit

    def _least(self, costs: Floats) -> float:
        """min costsᵀw, over w = long − short."""
        from scipy.optimize import linprog

        matrix, ceilings = self.inequalities()
        matrix, ones = np.hstack([matrix, -matrix]), np.ones(len(costs))
        if self.max_leverage < math.inf:
            matrix, ceilings = np.vstack([matrix, np.r_[ones, ones]]), np.r_[ceilings, self.max_leverage]
        options = {
            "presolve": False,
            "primal_feasibility_tolerance": SLACK,
            "dual_feasibility_tolerance": SLACK,
        }
        found = linprog(np.r_[costs, -costs], matrix, ceilings, np.r_[ones, -ones][None], [1], options=options)
        if found.status == 2:
            raise Conflict("No fully invested portfolio meets these limits together. Loosen one of them.")
        return float(found.fun) if found.status == 0 else -math.inf
