"""A method's portfolio as trades from a holding, and whether to make them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.problem.rates import ROUNDING
from pbr_core.problem.risk import cvar
from pbr_core.runtime.threads import Progress
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.allocation.refits import refits_of
from pbr_core.studies.allocation.uncertainty import bootstrap_weights
from pbr_core.studies.backtest.plan import DAILY_PLAN, USUAL_PLANS
from pbr_core.studies.trading.judging import Saving, saving

NO_TRADE = 1e-7  # a smaller change of weight is the solver's rounding
FIRM = 0.9  # the share of resamples in which a trade's direction must hold
LEAST_SAVING = 0.005  # of the CVaR. A tail made of like crashes shows no noise, and would call any sliver certain
USUAL_SIZE = 1e6
TRADE, HOLD = "trade", "hold"


@dataclass(frozen=True, eq=False)
class Book:
    """What is held, and what it costs to change."""

    holding: Floats  # (p,)
    costs: Floats  # (p,) as a share of the value traded
    size: float  # in money
    horizon: int  # the periods until the next rebalancing, over which a cost is spread
    period: str
    periods_per_year: float | None
    prices: Floats | None = None  # (p,) the last ones


def make_book(
    holding: Floats,
    costs: Floats,
    size: float,
    period: str,
    periods_per_year: float | None,
    prices: pd.Series | None = None,
    horizon: int | None = None,
) -> Book:
    """`prices` are in the order of the assets. The horizon is by default a backtest's usual step."""
    horizon = horizon or USUAL_PLANS.get(period, DAILY_PLAN)[1]
    return Book(holding, costs, size, horizon, period, periods_per_year, None if prices is None else prices.to_numpy())


@dataclass(frozen=True, eq=False)
class Proposal:
    fit: Fit  # solved
    book: Book
    saving: Saving

    @property
    def changes(self) -> Floats:
        changes = self.fit.weights.to_numpy() - self.book.holding
        return np.where(np.abs(changes) < NO_TRADE, 0.0, changes)

    @property
    def turnover(self) -> float:
        return float(np.abs(self.changes).sum())

    @property
    def cost(self) -> float:
        return float(np.abs(self.changes) @ self.book.costs)

    @property
    def holding_cvar(self) -> float:
        return float(cvar(-self.book.holding @ self.fit.task.returns[0], self.fit.task.beta))

    @property
    def holding_mean(self) -> float:
        return float(self.fit.task.estimates.mean[0] @ self.book.holding)

    @property
    def return_change(self) -> float:
        return float(self.fit.task.estimates.mean[0] @ self.changes)

    @property
    def breaks_limits(self) -> bool:
        limits = self.fit.task.mandate.limits
        return limits is not None and self.fit.method.meets_limits and bool(limits.broken_by(self.book.holding))

    @property
    def earns_too_little(self) -> bool:
        return self.fit.method.meets_target and self.holding_mean < self.fit.task.mandate.target_range[0] - ROUNDING

    @property
    def matters(self) -> bool:
        return self.saving.gain > LEAST_SAVING * abs(self.holding_cvar)

    @property
    def pays(self) -> bool:
        """Whether even the low end of the saving covers the cost, spread over the periods that it is held for."""
        return self.matters and self.saving.low > self.cost / self.book.horizon

    @property
    def verdict(self) -> str:
        return TRADE if self.turnover and (self.breaks_limits or self.earns_too_little or self.pays) else HOLD


def propose(fit: Fit, book: Book, progress: Progress | None = None) -> Proposal:
    refits = refits_of(fit.task, fit.method, progress)
    return Proposal(fit, book, saving(fit.task, book.holding, fit.weights.to_numpy(), refits))


@dataclass(frozen=True, eq=False)
class Agreement:
    shares: Floats  # (p,) of the resamples, those that trade the asset the same way; NaN if it is not traded
    resamples: int
    unsolved: int  # these count as disagreeing


def agreement_of(fit: Fit, holding: Floats, seed: int, progress: Progress | None = None) -> Agreement:
    return agreement_in(bootstrap_weights(fit, seed, progress), fit, holding)


def agreement_in(draws: Floats, fit: Fit, holding: Floats) -> Agreement:
    changes = fit.weights.to_numpy() - holding
    shares = ((draws - holding) * np.sign(changes) >= NO_TRADE).mean(axis=0)
    return Agreement(np.where(np.abs(changes) < NO_TRADE, np.nan, shares), len(draws), int(np.isnan(draws[:, 0]).sum()))


def trade_list(proposal: Proposal, agreement: Agreement) -> pd.DataFrame:
    """A row per asset. A purchase is positive."""
    book, changes = proposal.book, proposal.changes
    columns = {
        "holding": book.holding,
        "weight": proposal.fit.weights.to_numpy(),
        "trade": changes,
        "money": changes * book.size,
        **({} if book.prices is None else {"shares": changes * book.size / book.prices}),
        "cost": np.abs(changes) * book.costs * book.size,
        "agreement": agreement.shares,
        "firm": agreement.shares >= FIRM,
    }
    return pd.DataFrame(columns, proposal.fit.weights.index).rename_axis("asset")
