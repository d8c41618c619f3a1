"""Paths of wealth, a year at a time. With x the log returns of a history of T years, a year's growth on a path is

    log growth = m + e·Z₁ + exp(0.3·Z₂) · (the sum of a year's blocks of x, each less its mean) + d + u·Z₃.

m is the growth that is believed today, and e its standard error: a year's standard deviation over √(T + Y). d is how
far the rate on cash is expected to have moved by that year, and u its standard error. A path keeps its three normal
numbers Z for all its years. The first year's spread starts from today's risk.

The usual fan is normal, with the history's own mean and variance and no doubt.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.interest import Interest
from pbr_core.arrays import Floats
from pbr_core.client.case import Case
from pbr_core.client.plans import SpendingPlan
from pbr_core.problem.risk import RISKLESS

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)  # nothing rarer: on real histories, "1 in 100" came far more often than that
BAD = LEVELS[0]
SAFE = 0.1  # the chance of running out, in the drawing that is called safe
MOVING_RISK = 0.3  # the standard deviation of the log of a path's spread
FEWEST_BLOCKS = 4  # in a history
ALL_LOST = -1 + 1e-12  # the least return that has a logarithm


@dataclass(frozen=True)
class Horizon(SpendingPlan):
    """A plan for a sum of money. The seed alone decides the paths, so that portfolios on one history share them."""

    size: float = 1.0
    seed: int = 0

    @staticmethod
    def of(case: Case) -> "Horizon":
        return Horizon(**vars(case.plan), size=case.invested, seed=case.seed)

    def in_its_money(self, growth: Floats, interest: Interest) -> Floats:
        """After the fee."""
        return (1 - self.fee) * growth / (1 + interest.inflation * self.real)

    @property
    def put_in(self) -> float:
        """By the end, less what was taken out."""
        return max(self.size + float(self.payments.sum()), 0.0)


@dataclass(frozen=True, eq=False)
class Fan:
    growth: Floats  # (years, paths): what one unit becomes in each year
    horizon: Horizon
    cost: float = 0.0  # paid at the start, as a share of the size

    @cached_property
    def wealth(self) -> Floats:
        """(years, paths), at each year's end, after its payment. Money that has run out is not borrowed."""
        wealth, held = np.empty_like(self.growth), self.horizon.size * (1 - self.cost)
        for year, (growth, payment) in enumerate(zip(self.growth, self.horizon.payments, strict=True)):
            held = wealth[year] = np.maximum(held * growth + payment, 0.0)
        return wealth

    @cached_property
    def quantiles(self) -> pd.DataFrame:
        return pd.DataFrame(np.quantile(self.wealth, LEVELS, axis=1).T, self._years, list(LEVELS))

    def chance_below(self, amount: float) -> pd.Series:
        """By year. Below zero stands for having run out."""
        below = self.wealth < amount if amount > 0 else np.logical_or.accumulate(self.wealth <= 0)
        return pd.Series(below.mean(axis=1), self._years, name="chance")

    def safe_flow(self, risk: float) -> float:
        """The largest steady drawing that runs out on that share of paths. Earlier payments stay as planned."""
        first = self.horizon.drawn_from - 1
        held = self.wealth[first - 1] if first else self.horizon.size * (1 - self.cost)
        with np.errstate(divide="ignore", over="ignore"):
            lasting = held / (1 / np.cumprod(self.growth[first:], axis=0)).sum(axis=0)
        return float(np.quantile(lasting, risk))

    @property
    def bad_year(self) -> float:
        """The share of the size that the first year loses, or more, on one path in twenty. Payments are apart."""
        return 1 - (1 - self.cost) * float(np.quantile(self.growth[0], BAD))

    @property
    def _years(self) -> pd.Index:
        return pd.RangeIndex(1, self.horizon.years + 1, name="year")


def log_returns(returns: Floats) -> Floats:
    return np.log1p(np.maximum(returns, ALL_LOST))


def block_rows(per_year: float, rows: int) -> int:
    """A month of days or weeks, or a quarter of months: losses come in runs."""
    length = per_year / 12 if per_year > 24 else per_year / 4
    return max(min(round(length), rows // FEWEST_BLOCKS), 1)


class Doubt(NamedTuple):
    """About a believed mean."""

    rows: float  # it is as sure as the mean of so many
    variance: float = 0.0  # beyond that, per period


def doubtful_growth(
    returns: Floats, mean: float, per_year: float, horizon: Horizon, doubt: Doubt, first_spread: float
) -> Floats:
    """`mean` is the return that is believed, per period. The first year has `first_spread` times the usual risk."""
    logs, rows = log_returns(returns), len(returns)
    length = block_rows(per_year, rows)
    sums = np.convolve(np.r_[logs, logs[: length - 1]] - logs.mean(), np.ones(length), "valid")
    blocks = max(round(per_year / length), 1)
    # Blocks of a centred history vary less than new ones would. And a year is never calmer than independent rows.
    variance = per_year * max(sums.var() / (1 - length / rows) / length, logs.var(ddof=1))
    if sums.std() > RISKLESS:
        sums *= math.sqrt(variance / (blocks * sums.var()))
    centre = per_year * (logs.mean() + math.log1p(max(mean, ALL_LOST)) - math.log1p(max(returns.mean(), ALL_LOST)))
    error = math.sqrt(variance * per_year / doubt.rows + doubt.variance * per_year**2)

    generator = np.random.default_rng(horizon.seed)
    means = centre + error * generator.standard_normal(horizon.paths)
    spreads = np.exp(MOVING_RISK * generator.standard_normal(horizon.paths))
    years = (sums[generator.integers(rows, size=(blocks, horizon.paths))].sum(axis=0) for _ in range(horizon.years))
    swings = np.array([spreads * year for year in years])
    swings[0] = first_spread * swings[0] - (first_spread**2 - 1) * variance / 2
    return np.exp(means + swings)


def growth_from_rates(interest: Interest, horizon: Horizon) -> Floats:
    """What changes in the rate on cash add, as a factor."""
    surprises = np.random.default_rng([horizon.seed, 1]).standard_normal(horizon.paths)
    return np.exp(interest.drift(horizon.years)[:, None] + interest.error(horizon.years)[:, None] * surprises)


def usual_growth(returns: Floats, per_year: float, horizon: Horizon) -> Floats:
    logs = log_returns(returns)
    noise = np.random.default_rng(horizon.seed).standard_normal((horizon.years, horizon.paths))
    return np.exp(per_year * logs.mean() + math.sqrt(per_year) * logs.std(ddof=1) * noise)


def quantile_table(fans: dict[str, Fan]) -> pd.DataFrame:
    """A row for each named fan and year."""
    table = pd.concat({name: fan.quantiles for name, fan in fans.items()}, names=["portfolio"])
    return table.rename(columns=lambda level: f"{level:.0%} end below").reset_index("year").round(2)
