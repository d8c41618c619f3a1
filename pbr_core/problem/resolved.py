"""A mandate as the solvers see it: by position, and per period."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbr_core.arrays import Floats, Ints
from pbr_core.problem.expected import Expected
from pbr_core.problem.limits import Limits, capped


@dataclass(frozen=True)
class ResolvedMandate:
    """It is its own cache key. `Mandate.resolve` makes one."""

    beta: float = 0.95  # the CVaR level
    limits: Limits | None = None
    targets: tuple[float, ...] | None = None  # mean returns, a portfolio for each. None is the one of least risk
    periods: float | None = None  # those of a year, if the target was typed per year: messages answer in kind
    at_least: bool = False  # a target is a minimum. `Method.meet` honours that, and `Method.fit` meets it exactly
    expected: Expected = None  # the means that targets are set on, if not the sample's
    turnover_cap: float | None = None  # that waits for weights to be measured from, as in each window of a backtest

    def at(self, targets: ArrayLike | None) -> "ResolvedMandate":
        """The same, for another target, or several, or none."""
        listed = None if targets is None else tuple(np.ravel(targets).astype(float).tolist())
        return replace(self, targets=listed, periods=None)

    def limited(self, **changes: Any) -> "ResolvedMandate":
        assert self.limits is not None
        return replace(self, limits=replace(self.limits, **changes))

    def starting_from(self, holding: Floats) -> "ResolvedMandate":
        """With the cap on turnover among its limits. They may then conflict."""
        if self.turnover_cap is None:
            return self
        return replace(self, limits=capped(self.limits, holding, self.turnover_cap), turnover_cap=None)

    def only(self, places: Ints) -> "ResolvedMandate":
        """For a portfolio of these assets alone."""
        expected = tuple(self.expected[i] for i in places) if isinstance(self.expected, tuple) else self.expected
        return replace(self, limits=self.limits and self.limits.only(places), expected=expected)

    @property
    def target_range(self) -> tuple[float, float]:
        """The mean returns that meet the first target."""
        if self.targets is None:
            return -math.inf, math.inf
        return self.targets[0], math.inf if self.at_least else self.targets[0]

    @property
    def target_array(self) -> Floats | None:
        return None if self.targets is None else np.array(self.targets)
