"""A mandate as the solvers see it: by position, and per period."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbr_core.arrays import Floats, Ints
from pbr_core.problem.benchmark import Benchmark
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.goal import LEAST_RISK, Goal, LossLimit, Return
from pbr_core.problem.limits import Limits, capped
from pbr_core.problem.risk_now import UNDATED, Recency


@dataclass(frozen=True)
class ResolvedMandate:
    """It is its own cache key. `Mandate.resolve` makes one."""

    beta: float = 0.95  # the CVaR level
    limits: Limits | None = None
    goal: Goal = LEAST_RISK
    expected: Beliefs | None = None  # the means that targets are set on, if not the sample's
    forecast: Beliefs | None = None  # those of a forecast, which are shrunk even where the goal has no need of that
    turnover_cap: float | None = None  # that waits for weights to be measured from, as in each window of a backtest
    has_small_change: bool = False  # the last asset is cash that orders leave, and no position
    benchmark: Benchmark | None = None  # risk and return are then those of the difference from it
    recency: Recency = UNDATED

    @property
    def has_goal(self) -> bool:
        """Other than the least risk."""
        return self.goal != LEAST_RISK

    @property
    def asked(self) -> Return:
        """The goal if it is a return; otherwise a return with no target."""
        return self.goal if isinstance(self.goal, Return) else Return()

    @property
    def limits_now(self) -> bool:
        return isinstance(self.goal, LossLimit) and self.goal.now

    @property
    def is_shrunk(self) -> bool:
        return self.expected is not None and self.expected.prior_years > 0

    @property
    def forecasts_by_prior(self) -> bool:
        """A target on the history's means is answered in kind."""
        has_prior = self.forecast is not None and self.forecast.prior_years > 0
        return self.is_shrunk or (has_prior and not self.asked.targets)

    def believing(self, **changes: Any) -> "ResolvedMandate":
        return replace(self, expected=replace(self.expected or Beliefs(), **changes))

    def at(self, targets: ArrayLike | None) -> "ResolvedMandate":
        """The same, for another target, or several, or none."""
        if targets is None:
            return replace(self, goal=LEAST_RISK)
        listed = tuple(np.ravel(targets).astype(float).tolist())
        return replace(self, goal=Return(targets=listed, at_least=self.asked.at_least))

    def aiming(self, **changes: Any) -> "ResolvedMandate":
        """With other fields in its goal."""
        return replace(self, goal=replace(self.goal, **changes))

    def limited(self, **changes: Any) -> "ResolvedMandate":
        assert self.limits is not None
        return replace(self, limits=replace(self.limits, **changes))

    @property
    def limits_on_orders(self) -> Limits | None:
        """Whole shares may leave any small change."""
        if self.limits is None or not self.has_small_change:
            return self.limits
        return replace(self.limits, high=(*self.limits.high[:-1], math.inf))

    def without_idle_limits(self) -> "ResolvedMandate":
        """With None for limits that rule nothing out."""
        limits = self.limits
        if limits is None or len(limits.sums[1]) or not limits.is_convex:
            return self
        return self if np.isfinite([*limits.bounds.ravel(), limits.max_leverage]).any() else replace(self, limits=None)

    def starting_from(self, holding: Floats) -> "ResolvedMandate":
        """With the cap on turnover among its limits. They may then conflict."""
        if self.turnover_cap is None:
            return self
        return replace(self, limits=capped(self.limits, holding, self.turnover_cap), turnover_cap=None)

    def only(self, places: Ints) -> "ResolvedMandate":
        """For a portfolio of these assets alone."""
        limits, expected = self.limits and self.limits.only(places), self.expected and self.expected.only(places)
        benchmark = self.benchmark and self.benchmark.only(places)
        limits = benchmark.banded(limits) if benchmark and limits else limits
        forecast = self.forecast and self.forecast.only(places)
        part = replace(self, limits=limits, expected=expected, forecast=forecast, benchmark=benchmark)
        if self.has_small_change and self.limits is not None and len(self.limits.low) - 1 not in places:
            part = replace(part, has_small_change=False)
        if self.goal.holding is None:
            return part
        held = np.array(self.goal.holding)[places]
        held = held / held.sum() if held.sum() > 0 else np.full(len(places), 1 / len(places))
        return part.aiming(holding=tuple(held.tolist()))

    @property
    def needs_search(self) -> bool:
        """Whether the assets to hold must be searched for, which takes dozens of solves in every fit."""
        return self.limits is not None and not self.limits.is_convex

    @property
    def target_array(self) -> Floats | None:
        return np.array(self.asked.targets) if self.asked.targets else None
