"""What a client asks about: the years ahead, and a replay of the past."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.methods.method import Method
from pbr_core.methods.registry import PAPER_METHODS, PLUS
from pbr_core.problem.by_name import Named

PATHS, MOST_YEARS = 10_000, 60
INFLATION_RANGE, FEE_RANGE = (-0.1, 1.0), (0.0, 0.2)
DEFAULT_METHODS: tuple[str, ...] = (*PAPER_METHODS, "pbr-tuned", "equal-weights", PLUS)
USUAL_PLANS = {"week": (156, 4), "month": (120, 3), "quarter": (60, 1), "year": (30, 1)}  # window, step
DAILY_PLAN = (250, 21)


Flow = float | tuple[tuple[int, float], ...]
"""What is paid in at the end of each year, or in stages: each a first year, and its sum. A drawing is negative."""


def as_flow(given: Any) -> Flow:
    """From a number, or a mapping of first years to sums."""
    if not isinstance(given, Mapping | pd.Series | tuple):
        return checks.number("flow", given, -1e18, 1e18)
    stages = {}
    for year, amount in dict(given).items():
        first = int(year) if isinstance(year, str) and year.isdecimal() and len(year) < 9 else year  # as JSON has it
        first = checks.whole("The first year of a stage", first, 1, MOST_YEARS)
        stages[first] = checks.number(f"The payment from year {first}", amount, -1e18, 1e18)
    return stages.get(1, 0.0) if stages.keys() <= {1} else tuple(sorted(stages.items()))


@dataclass(frozen=True)
class SpendingPlan:
    years: int = 10
    flow: Flow = 0.0
    fee: float = 0.0  # the share of the money that comes off each year
    wanted: float | None = None  # the sum to end above. None is what was put in
    inflation: float | None = None  # a year. None is the usual, given the rate on cash
    real: bool = True  # sums and payments are in today's money. Otherwise each is in that of its own year
    paths: int = PATHS

    @property
    def stages(self) -> dict[int, float]:
        """By first year, from year 1. Some may begin after the last year."""
        return {1: 0.0} | (dict(self.flow) if isinstance(self.flow, tuple) else {1: self.flow})

    @property
    def payments(self) -> Floats:
        """At the end of each year."""
        return pd.Series(self.stages, dtype=float).reindex(range(1, self.years + 1), method="ffill").to_numpy()

    @property
    def draws(self) -> bool:
        return bool((self.payments < 0).any())

    @property
    def drawn_from(self) -> int:
        """The first year with a drawing; or else that after the last payment in, if there is one; or else 1."""
        if self.draws:
            return 1 + int(np.argmax(self.payments < 0))
        return 1 + int(np.flatnonzero(self.payments).max(initial=-1) + 1) % self.years


@dataclass(frozen=True)
class Replay:
    """The backtest. None suits the window and the step to the history's period."""

    window: int | None = None
    rebalance: int | None = None
    growing: bool = False
    backtested: tuple[str | Method, ...] = DEFAULT_METHODS
    mixes: tuple[tuple[str, Named], ...] = ()  # to compare with: a label, and weights
    keep_gaps: bool = True  # assets come and go, and no row is dropped for them
    rate_is_asset: bool = False  # the asset that `risk_free` names can be held too
