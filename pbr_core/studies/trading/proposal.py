"""A method's portfolio as trades from a holding, and whether to make them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.methods.loss_limit import NEAR_THE_LIMIT
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import row_means
from pbr_core.problem.goal import LossLimit, Return
from pbr_core.problem.limits import capped
from pbr_core.problem.positions import SMALL_CHANGE
from pbr_core.problem.premiums import premiums
from pbr_core.problem.rates import DAYS, ROUNDING
from pbr_core.problem.risk import cvar
from pbr_core.problem.status import Status, is_solved
from pbr_core.runtime.threads import Progress
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.allocation.refits import Refits, fit_and_refits, refits_of
from pbr_core.studies.allocation.uncertainty import bootstrap_weights
from pbr_core.studies.trading.book import Book
from pbr_core.studies.trading.judging import Saving, saving
from pbr_core.studies.trading.orders import NO_TRADE, Orders, no_orders, orders_for

SAME_RETURN = 1e-6  # of the range of the means
KEPT_RETURN = 0.01  # of the holding's: whole shares and costs may take this much of a return that is to be kept
FIRM = 0.9  # the share of resamples in which a trade's direction must hold
LEAST_SAVING = 0.005  # of the CVaR. A tail made of like crashes shows no noise, and would call any sliver certain
GIVEN_AWAY = 0.9  # of the return above cash: a trade that gives up more is not advised for its lower risk alone
ROUNDED_OFF = 0.9  # of a least position, what whole shares may leave
NEXT_TO_NOTHING = 0.005  # a turnover
SMALLER_CAPS = np.array([0.02, 0.05, 0.1, 0.2, 0.4])
MOST_AIMS, OVERSHOOT = 3, 1.1
TRADE, HOLD = "trade", "hold"


@dataclass(frozen=True, eq=False)
class Proposal:
    fit: Fit  # solved
    book: Book
    refits: Refits
    column: int = 0  # of the refits
    cut_from: float | None = None  # the turnover of the whole trade, if this is a smaller one in its place

    @cached_property
    def orders(self) -> Orders:
        """Whatever the verdict."""
        limits = self.fit.task.mandate.limits_on_orders if self.fit.method.meets_limits else None
        return orders_for(self.fit.weights.to_numpy(), self.book, limits and limits.convex())

    @property
    def advised(self) -> Orders:
        return self.orders if self.verdict == TRADE else no_orders(self.book)

    @cached_property
    def weights(self) -> Floats:
        """Those that every figure is of: in a real account, what the orders leave."""
        return self.orders.weights if self.book.rounds else self.fit.weights.to_numpy()

    @cached_property
    def saving(self) -> Saving:
        rounded = self.refits._replace(weights=self.refits.weights + (self.weights - self.fit.weights.to_numpy()))
        return saving(self.fit.task, self.book.holding, self.weights, rounded, self.column)

    @property
    def cvar(self) -> float:
        """In the sample."""
        return float(cvar(-self.weights @ self.fit.task.returns[0], self.fit.task.beta))

    @property
    def forecast(self) -> Task:
        return self.fit.task.for_stated_returns()

    @property
    def mean(self) -> float:
        return float(self.forecast.estimates.mean[0] @ self.weights)

    @property
    def past_means(self) -> tuple[float, float]:
        """The holding's return and the proposal's, if the past goes on."""
        means = row_means(self.fit.task.returns)[0]
        return float(means @ self.book.holding), float(means @ self.weights)

    @property
    def past_return_change(self) -> float:
        held, proposed = self.past_means
        return proposed - held if self.turnover else 0.0

    @property
    def changes(self) -> Floats:
        changes = self.weights - self.book.holding
        return np.where(np.abs(changes) < NO_TRADE, 0.0, changes)

    @property
    def turnover(self) -> float:
        return float(np.abs(self.changes).sum())

    @property
    def cost(self) -> float:
        return float(np.abs(self.changes) @ self.book.costs)

    @property
    def is_held_already(self) -> bool:
        return self.verdict == HOLD and self.turnover < NEXT_TO_NOTHING

    @property
    def holding_cvar(self) -> float:
        return float(cvar(-self.book.holding @ self.fit.task.returns[0], self.fit.task.beta))

    @property
    def tracking_errors(self) -> tuple[float, float]:
        """The holding's, and that to expect after the trades: per year, if that is known. NaN with no benchmark."""
        task, scale = self.fit.task, math.sqrt(self.book.periods_per_year or 1)
        if task.benchmark is None:
            return math.nan, math.nan
        return scale * float((self.book.holding @ task.returns[0]).std(ddof=1)), scale * self.saving.volatility

    @property
    def holding_mean(self) -> float:
        return float(self.forecast.estimates.mean[0] @ self.book.holding)

    @property
    def return_change(self) -> float:
        change = self.mean - self.holding_mean
        return change if self.turnover and abs(change) > SAME_RETURN * np.ptp(self.forecast.estimates.mean) else 0.0

    @property
    def keeps_the_return(self) -> bool:
        near = self.fit.task.mandate.asked.holding is not None and abs(self.return_change) <= KEPT_RETURN * abs(
            self.holding_mean
        )
        return near or not self.return_change

    @property
    def breaks_limits(self) -> bool:
        """The small change that orders leave in an account is no position."""
        limits, holding = self.fit.task.mandate.limits, self.book.holding
        if limits is None or not self.fit.method.meets_limits:
            return False
        positions = np.where(
            (np.arange(len(holding)) == self.book.money) & (np.abs(holding) < SMALL_CHANGE), 0.0, holding
        )
        return bool(
            limits.convex().broken_by(holding, self.book.slack) or limits.too_many_or_small(positions, ROUNDED_OFF)
        )

    @property
    def is_overdrawn(self) -> bool:
        """Beyond what the limits allow."""
        money, limits = self.book.money, self.fit.task.mandate.limits
        if money is None or limits is None:
            return False
        return bool(self.book.holding[money] < min(limits.low[money], 0.0) - self.book.slack)

    @property
    def earns_too_little(self) -> bool:
        slack = self.book.slack * np.abs(self.fit.task.estimates.mean).max() * np.sqrt(len(self.weights))
        return bool(self.fit.method.meets_target and self.holding_mean < self.fit.task.target_range[0] - slack)

    @property
    def risks_too_much(self) -> bool:
        goal = self.fit.task.goal
        if not isinstance(goal, LossLimit) or goal.holding or not self.fit.method.meets_target:
            return False
        limit = goal.max_cvar
        return self.holding_cvar > limit + 2 * self.book.slack * abs(limit)

    @property
    def is_out_of_bounds(self) -> bool:
        """Whether the proposal itself breaks the limits, as a method that is not held to them may."""
        fit, limits = self.fit, self.fit.task.mandate.limits
        if fit.method.meets_limits:
            return False
        return limits is not None and bool(limits.broken_by(fit.weights.to_numpy()))

    @property
    def misses_the_goal(self) -> bool:
        """As a method that ignores the goal may."""
        fit, limits = self.fit, self.fit.task.cvar_limits
        if fit.method.meets_target:
            return False
        return bool(fit.mean < fit.task.target_range[0] - ROUNDING or (limits is not None and fit.cvar > limits.item()))

    @property
    def would_break_the_loss_limit(self) -> bool:
        limits = self.fit.task.cvar_limits
        return limits is not None and self.excess_risk > NEAR_THE_LIMIT * abs(limits.item())

    @property
    def excess_risk(self) -> float:
        """The CVaR to expect, less the loss limit. A limit in figures is judged alike from any holding."""
        limits, saving = self.fit.task.cvar_limits, self.saving
        if limits is None:
            return -math.inf
        is_figure = self.fit.task.goal.holding is None and not self.cut_from
        return self.holding_cvar - (min(saving.gain, saving.unseen) if is_figure else saving.gain) - limits.item()

    @property
    def matters(self) -> bool:
        return self.saving.gain > LEAST_SAVING * abs(self.holding_cvar)

    @cached_property
    def gives_return_away(self) -> bool:
        """With no goal: whether it gives up nearly all the pay for risk, and no less of that than of the risk."""
        if self.fit.task.mandate.has_goal or self.fit.task.benchmark is not None:
            return False
        pay = premiums(self.fit.task.returns, self.book.periods_per_year)[0]
        held = float(pay @ self.book.holding)
        return held > 0 and -(pay @ self.changes) / held > max(GIVEN_AWAY, self.saving.low / (self.holding_cvar or 1.0))

    @cached_property
    def return_error(self) -> float:
        """The standard error of `return_change`."""
        return math.sqrt(max(float(self.changes @ self.fit.task.doubt @ self.changes), 0.0))

    @cached_property
    def pays(self) -> bool:
        """Both before and after rounding: cash that whole shares leave idle is no reason to trade."""
        return (
            self.turnover >= NEXT_TO_NOTHING
            and self._covers_its_cost
            and (not self.book.rounds or replace(self, book=replace(self.book, is_real=False)).pays)
        )

    @property
    def _covers_its_cost(self) -> bool:
        """Whether even the low end of the saving covers the cost, spread over the periods that it is held for.

        Within a loss limit, whether a year's added return does, less its standard error.
        """
        if isinstance(self.fit.task.mandate.goal, LossLimit):
            earns = (self.return_change - self.return_error) * (self.book.periods_per_year or DAYS) > self.cost
            return earns and not self.would_break_the_loss_limit
        return self.matters and self.saving.low > self.cost / self.book.horizon and not self.gives_return_away

    @property
    def is_needed(self) -> bool:
        helps = not self.would_break_the_loss_limit or self.saving.low > 0
        return (self.breaks_limits or self.earns_too_little or self.risks_too_much) and helps

    @property
    def verdict(self) -> str:
        allowed = self.turnover and not self.is_out_of_bounds and not self.misses_the_goal
        return TRADE if allowed and (self.is_needed or self.pays) else HOLD


def within_reach(fit: Fit) -> Fit:
    """A holding may look safer than any portfolio is expected to be. Its return is then kept, and not its risk."""
    if fit.task.goal.holding is None or fit.status != Status.OVER_LIMIT:
        return fit
    return Fit(
        replace(fit.task, mandate=replace(fit.task.mandate, goal=Return(holding=fit.task.goal.holding, at_least=True))),
        fit.method,
    )


def propose(fit: Fit, book: Book, progress: Progress | None = None) -> Proposal:
    """The method's whole trade; or, if that would not pay, the smaller one that pays best."""
    return or_smaller(whole_trade(fit, book, progress))


def whole_trade(fit: Fit, book: Book, progress: Progress | None = None) -> Proposal:
    """Where unseen rows show PBR+ over a loss limit, it aims that much lower."""
    for _ in range(MOST_AIMS):
        found = Proposal(fit, book, refits_of(fit.task, fit.method, progress))
        if not (isinstance(fit.task.goal, LossLimit) and fit.method.states_cvar_to_expect and found.excess_risk > 0):
            break
        mandate = fit.task.mandate.aiming(margin=fit.task.goal.margin + OVERSHOOT * found.excess_risk)
        fit = Fit(replace(fit.task, mandate=mandate), fit.method)
        if not is_solved(fit.solutions.status).all():
            break
    return found


def or_smaller(whole: Proposal) -> Proposal:
    """An overdraft is no reason to trade more than repays it."""
    if whole.is_overdrawn and not whole.pays and whole.fit.method.meets_limits:
        return _repaying(whole)
    return _best_smaller(whole)


def _repaying(whole: Proposal) -> Proposal:
    """The whole trade, if the holding misses the mandate in other ways too."""
    task, method, book = whole.fit.task, whole.fit.method, whole.book
    needed = -2 * float(book.holding[book.money]) * (1 + book.slack)
    fit = Fit(task.within(capped(task.mandate.limits, book.holding, needed)), method)
    return Proposal(fit, book, refits_of(fit.task, method)) if is_solved(fit.solutions.status).all() else whole


def _best_smaller(whole: Proposal) -> Proposal:
    task, method, book = whole.fit.task, whole.fit.method, whole.book
    caps = SMALLER_CAPS[whole.turnover - NO_TRADE > SMALLER_CAPS]
    if (
        whole.verdict == TRADE
        or whole.saving.why_not
        or whole.gives_return_away
        or not (len(caps) and method.meets_limits)
    ):
        return whole
    ladder = replace(task.within(capped(task.mandate.limits, book.holding, caps[0])), caps=caps)
    weights, refits = fit_and_refits(ladder, method)
    paying = []
    for j in np.flatnonzero(np.isfinite(weights[:, 0])):
        fit = Fit(task.within(capped(task.mandate.limits, book.holding, caps[j])), method)
        smaller = Proposal(fit, book, refits, int(j), whole.turnover)
        if (isinstance(task.mandate.goal, LossLimit) or smaller.saving.low > 0) and smaller.verdict == TRADE:
            paying.append(smaller)
    best = (lambda p: p.return_change) if isinstance(task.mandate.goal, LossLimit) else (lambda p: p.saving.gain)
    return max(paying, key=best, default=whole)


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
    """A row per asset, before any rounding. A purchase is positive."""
    book, changes = proposal.book, proposal.fit.weights.to_numpy() - proposal.book.holding
    changes[np.abs(changes) < NO_TRADE] = 0.0
    columns = {
        "holding": book.holding,
        "weight": proposal.fit.weights.to_numpy(),
        "trade": changes,
        "money": changes * book.size,
        **({} if np.isnan(book.prices).all() else {"shares": changes * book.size / book.prices}),
        "cost": np.abs(changes) * book.costs * book.size,
        "agreement": agreement.shares,
        "firm": agreement.shares >= FIRM,
    }
    return pd.DataFrame(columns, proposal.fit.weights.index).rename_axis("asset")
