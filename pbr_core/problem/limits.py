"""Limits on a portfolio: bounds per asset, caps on groups, gross leverage, turnover and the number of assets."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.errors import Note, PBRError

SLACK = 1e-9  # limits that miss by less than this are met: 3 × (1/3) must make 1
FAR = 1e12  # stands for no cap where a linear program needs a number
BROKEN = 1e-6  # weights that overstep a limit by less do so by some solver's tolerance
NO_PORTFOLIO = Note("No fully invested portfolio meets these limits together.", "Loosen one of them.")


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
class WeightedSum(LinearLimit):
    terms: tuple[float, ...]

    def coefficients(self, p: int) -> Floats:
        return np.array(self.terms)


class Distance(NamedTuple):
    """Σ|w − centre| ≤ radius."""

    centre: Floats
    radius: float


@dataclass(frozen=True)
class Limits:
    """Checked limits, by asset position. An infinite end is no limit."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    linear: tuple[LinearLimit, ...] = ()
    max_leverage: float = math.inf
    holding: tuple[float, ...] | None = None  # given just when the turnover from it is capped
    max_turnover: float = math.inf
    max_assets: float = math.inf  # these two are not convex: the solvers pass them over, and `Method.meet` keeps them
    min_position: float = 0.0

    @property
    def is_convex(self) -> bool:
        return self.max_assets == math.inf and not self.min_position

    def convex(self) -> "Limits":
        return replace(self, max_assets=math.inf, min_position=0.0)

    @cached_property
    def bounds(self) -> Floats:
        """(2, p): the least and the most of each asset."""
        return np.array([self.low, self.high])

    @cached_property
    def sums(self) -> tuple[Floats, Floats]:
        """The linear limits as Cw ≤ h."""
        p = len(self.low)
        matrix = np.array([limit.coefficients(p) for limit in self.linear]).reshape(-1, p)
        return between(matrix, *np.array([(limit.low, limit.high) for limit in self.linear]).reshape(-1, 2).T)

    def inequalities(self) -> tuple[Floats, Floats]:
        """The bounds and the linear limits as Cw ≤ h."""
        matrix, ceilings = between(np.eye(len(self.low)), *self.bounds)
        return np.vstack([matrix, self.sums[0]]), np.r_[ceilings, self.sums[1]]

    def distances(self) -> list[Distance]:
        """The limits on leverage and then on turnover, where they can bind."""
        levered = self.max_leverage < math.inf and min(self.low) < 0
        found = [Distance(np.zeros(len(self.low)), self.max_leverage)] if levered else []
        return found if self.holding is None else [*found, Distance(np.array(self.holding), self.max_turnover)]

    def broken_by(self, weights: Floats, slack: float = BROKEN) -> Bools:
        """For (…, p) weights."""
        (low, high), (matrix, ceilings) = self.bounds, self.sums
        broken = np.asarray(((weights < low - slack) | (weights > high + slack)).any(axis=-1))
        broken |= (weights @ matrix.T > ceilings + slack).any(axis=-1)
        for centre, radius in self.distances():
            broken |= np.abs(weights - centre).sum(axis=-1) > radius + slack
        return broken if self.is_convex else broken | self.too_many_or_small(weights)

    def too_many_or_small(self, weights: Floats, share_of_least: float = 1.0) -> Bools:
        held, small = np.abs(weights) > BROKEN, np.abs(weights) < share_of_least * self.min_position - BROKEN
        return np.asarray((held.sum(axis=-1) > self.max_assets) | (held & small).any(axis=-1))

    def only(self, places: Ints) -> "Limits":
        """For a portfolio of these assets alone. They may then conflict. Cap the turnover afterwards."""
        p = len(self.low)
        linear = (WeightedSum(c.name, c.low, c.high, tuple(c.coefficients(p)[places])) for c in self.linear)
        low, high = (tuple(ends[i] for i in places) for ends in (self.low, self.high))
        return replace(self.uncapped(), low=low, high=high, linear=tuple(linear))

    def with_cap(self, cap: float) -> "Limits":
        """Another cap on turnover, from the same holding."""
        return replace(self, max_turnover=cap)

    def toward(self, weights: Floats) -> Floats:
        """From the holding, as far as the cap allows."""
        centre, radius = self.distances()[-1]
        return centre + (weights - centre) * radius / max(np.abs(weights - centre).sum(), radius, 1e-300)

    def uncapped(self) -> "Limits":
        return replace(self, holding=None, max_turnover=math.inf)

    def reach(self, means: Floats) -> tuple[float, float]:
        """The lowest and highest mean return of a portfolio within the limits."""
        return -self.most(-means), self.most(means)

    def most(self, means: Floats) -> float:
        if not self.linear and not self.distances() and math.isfinite(spare := 1 - sum(self.low)):
            if not -SLACK <= spare <= sum(self.high) - sum(self.low) + SLACK:
                raise Conflict(NO_PORTFOLIO)
            order = np.argsort(-means)  # what the least weights leave spare fills the best assets first
            so_far = np.minimum(np.cumsum(np.subtract(self.high, self.low)[order]), spare)
            return float(means @ self.low + means[order] @ np.diff(so_far, prepend=0.0))
        unit = float(np.abs(means).max()) or 1.0
        return -self._least(-means / unit)[0] * unit

    def nearest(self, means: Floats | None = None, low: float = -math.inf, high: float = math.inf) -> Floats:
        """The portfolio of least turnover, whatever the cap, that meets the rest with a mean from low to high."""
        rest = self.with_cap(math.inf)
        return (rest if means is None else rest.earning(means, low, high)).corner(turnover_cost=1.0)

    def earning(self, means: Floats, low: float, high: float) -> "Limits":
        """With a limit on the mean return too."""
        unit = float(np.abs(means).max()) or 1.0
        return replace(
            self, linear=(*self.linear, WeightedSum("the return", low / unit, high / unit, tuple(means / unit)))
        )

    def corner(self, turnover_cost: float = 0.0) -> Floats:
        """Some portfolio within the limits, nearly all of whose assets are at one of them. Raises Conflict."""
        return self._least(np.zeros(len(self.low)), turnover_cost)[1]

    def _least(self, costs: Floats, turnover_cost: float = 0.0) -> tuple[float, Floats]:
        """The least cost, and its weights. Each distance adds p unknowns, which lie above |w − centre|."""
        from scipy import sparse
        from scipy.optimize import linprog

        (matrix, ceilings), distances, p = self.sums, self.distances(), len(costs)
        size = p * (1 + len(distances))
        weights = sparse.eye(p, size)
        rows, tops = [sparse.csr_matrix(matrix) @ weights], [ceilings]
        for place, (centre, radius) in enumerate(distances, 1):
            gaps = sparse.eye(p, size, place * p)
            rows += [weights - gaps, -weights - gaps, sparse.csr_matrix(gaps.sum(axis=0))]
            tops += [centre, -centre, np.array([min(radius, FAR)])]
        objective = np.r_[costs, np.zeros(size - p)]
        objective[-p:] += turnover_cost
        options = {"presolve": False, "primal_feasibility_tolerance": SLACK, "dual_feasibility_tolerance": SLACK}
        budget = np.ones((1, p)) @ weights
        bounds = np.vstack([self.bounds.T, np.tile([-math.inf, math.inf], (size - p, 1))])
        found = linprog(objective, sparse.vstack(rows), np.concatenate(tops), budget, [1], bounds, options=options)
        if found.status == 2:
            raise Conflict(NO_PORTFOLIO)
        return (float(found.fun), found.x[:p]) if found.status == 0 else (-math.inf, np.full(p, np.nan))


def between(matrix: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """low ≤ matrix·w ≤ high, as Cw ≤ h."""
    above, below = np.isfinite(high), np.isfinite(low)
    return np.vstack([matrix[above], -matrix[below]]), np.concatenate([high[above], -low[below]])


def capped(limits: Limits | None, holding: Floats, max_turnover: float) -> Limits:
    """The limits, and Σ|w − holding| ≤ max_turnover. Nothing is checked."""
    limits = limits or Limits((-math.inf,) * len(holding), (math.inf,) * len(holding))
    return replace(limits, holding=tuple(holding.tolist()), max_turnover=max_turnover)
