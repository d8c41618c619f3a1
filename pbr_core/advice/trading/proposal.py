"""A method's portfolio as trades from a holding, and whether to make them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pbr_core.advice.assessment.assessment import Assessment, Interval
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.trading.accounts import NO_TRADE
from pbr_core.advice.trading.orders import Orders, orders_for
from pbr_core.advice.trading.reasons import HOLD, NOTHING_TO_OFFER, TRADE, Reason
from pbr_core.advice.trading.saving import held_beside, is_steadier, saving
from pbr_core.arrays import Floats
from pbr_core.client.book import Book
from pbr_core.methods.loss_limit import NEAR_THE_LIMIT
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.positions import SMALL_CHANGE
from pbr_core.problem.premiums import premiums
from pbr_core.problem.rates import DAYS, ROUNDING
from pbr_core.problem.risk import SAME_RISK
from pbr_core.problem.risk_now import MUCH

SAME_RETURN = 1e-6  # of the range of the means
KEPT_RETURN = 0.01  # of the holding's: whole shares and costs may take this much of a return that is to be kept
LEAST_SAVING = 0.005  # of the CVaR. A tail made of like crashes shows no noise, and would call any sliver certain
GIVEN_AWAY = 0.9  # of the return above cash: a trade that gives up more is not advised for its lower risk alone
ROUNDED_OFF = 0.9  # of a least position, what whole shares may leave
NOISE = 1.645  # standard errors: a 90% interval
NEXT_TO_NOTHING = 0.005  # a turnover


@dataclass(frozen=True, eq=False)
class Proposal:
    fit: Fit  # solved
    book: Book
    unrounded: Assessment  # of the weights to trade to, which lie toward the fit's
    is_cut: bool = False  # a larger trade would not clearly have paid
    decided: Reason | None = None  # where money that comes or goes has settled the verdict

    @cached_property
    def orders(self) -> Orders:
        """Whatever the verdict."""
        limits = self.fit.mandate.limits_on_orders if self.fit.method.meets_limits else None
        return orders_for(self.unrounded.weights, self.book, limits and limits.convex())

    @property
    def advised(self) -> Orders:
        return self.orders if self.verdict == TRADE else Orders(self.book, np.zeros(self.book.by_account.shape))

    @cached_property
    def weights(self) -> Floats:
        """Those that every figure is of: in a real account, what the orders leave."""
        return self.orders.weights if self.book.rounds else self.unrounded.weights

    @cached_property
    def after(self) -> Assessment:
        """The refits are moved as rounding moves the weights."""
        refits = self.unrounded.refits
        if not self.book.rounds:
            return self.unrounded
        moved = refits and refits._replace(weights=refits.weights + (self.weights - self.unrounded.weights))
        return replace(self.unrounded, weights=self.weights, refits=moved)

    @cached_property
    def before(self) -> Assessment:
        return held_beside(self.after, self.book.holding)

    @cached_property
    def saving(self) -> Interval:
        return saving(self.before, self.after)

    @property
    def past_return_change(self) -> float:
        return self.after.past_mean - self.before.past_mean if self.turnover else 0.0

    @property
    def changes(self) -> Floats:
        changes = self.weights - self.book.start
        return np.where(np.abs(changes) < NO_TRADE, 0.0, changes)

    @property
    def turnover(self) -> float:
        return float(np.abs(self.changes).sum())

    @property
    def cost(self) -> float:
        return float(np.abs(self.changes) @ self.book.costs)

    @property
    def tax(self) -> float:
        """As a share of the size, as the cost is."""
        return self.orders.tax / self.book.size if self.book.taxed else 0.0

    @property
    def whole_cost(self) -> float:
        return self.cost + self.tax

    @property
    def is_held_already(self) -> bool:
        return self.reason in NOTHING_TO_OFFER

    @property
    def has_offer(self) -> bool:
        """Whether there is a portfolio to set beside the holding, whatever the verdict."""
        return not (self.is_held_already or self.is_out_of_bounds)

    @property
    def return_change(self) -> float:
        change = self.after.mean - self.before.mean
        return change if self.turnover and abs(change) > SAME_RETURN * np.ptp(self.after.means) else 0.0

    @property
    def keeps_the_return(self) -> bool:
        is_near = abs(self.return_change) <= KEPT_RETURN * abs(self.before.mean)
        return not self.return_change or (is_near and self.fit.mandate.asked.holding is not None)

    @property
    def breaks_limits(self) -> bool:
        """The small change that orders leave in an account is no position."""
        limits, holding = self.fit.mandate.limits, self.book.holding
        if limits is None or not self.fit.method.meets_limits:
            return False
        positions = np.where(~self.book.is_order & (np.abs(holding) < SMALL_CHANGE), 0.0, holding)
        return bool(
            limits.convex().broken_by(holding, self.book.slack) or limits.too_many_or_small(positions, ROUNDED_OFF)
        )

    @property
    def leaves_limits_broken(self) -> bool:
        limits = self.fit.mandate.limits_on_orders
        return limits is not None and bool(limits.uncapped().broken_by(self.unrounded.weights, self.book.slack))

    @property
    def is_overdrawn(self) -> bool:
        """Beyond what the limits allow."""
        money, limits = self.book.money, self.fit.mandate.limits
        if money is None or limits is None:
            return False
        return bool(self.book.holding[money] < min(limits.low[money], 0.0) - self.book.slack)

    @property
    def earns_too_little(self) -> bool:
        slack = self.book.slack * self.fit.means.abs().max() * np.sqrt(len(self.weights))
        return bool(self.fit.method.meets_target and self.before.mean < self.fit.target - slack)

    @property
    def _limit_is_a_figure(self) -> bool:
        """And not this holding's own risk. A backtest keeps to the first holding's, which has since moved."""
        return self.fit.mandate.goal.holding is None or self.book.is_replayed

    @property
    def risks_too_much(self) -> bool:
        limit, held = self.fit.loss_limit, self.limited(self.before.promised_cvar, self.before.cvar_now)
        is_over = held > limit + 2 * self.book.slack * abs(limit)
        return is_over and self._limit_is_a_figure and self.fit.method.meets_target

    @property
    def is_needed(self) -> bool:
        """To meet the mandate."""
        return self.breaks_limits or self.risks_too_much or self.earns_too_little

    @property
    def is_out_of_bounds(self) -> bool:
        """Whether the proposal itself breaks the limits, as a method that is not held to them may."""
        fit, limits = self.fit, self.fit.mandate.limits
        if fit.method.meets_limits:
            return False
        return limits is not None and bool(limits.broken_by(fit.weights.to_numpy()))

    @property
    def misses_the_goal(self) -> bool:
        """As a method that ignores the goal may."""
        fit = self.fit
        return not fit.method.meets_target and (fit.mean < fit.target - ROUNDING or fit.cvar > fit.loss_limit)

    @property
    def would_break_the_loss_limit(self) -> bool:
        return self.excess_risk > NEAR_THE_LIMIT * abs(self.fit.loss_limit)

    @property
    def excess_risk(self) -> float:
        """The CVaR to expect, less the loss limit. A limit at the holding's risk is at what is expected of that."""
        is_figure = self._limit_is_a_figure or self.fit.loss_limit == math.inf
        limit, limit_now = (self.fit.loss_limit,) * 2 if is_figure else (self.before.cvar, self.before.cvar_now)
        return self.limited(self.after.cvar - limit, self.after.cvar_now - limit_now)

    def limited(self, long_run: float, now: float) -> float:
        """Of two like figures, the one that the loss limit goes by."""
        return max(long_run, now) if self.fit.mandate.limits_now else long_run

    @property
    def adds_risk_in_a_storm(self) -> bool:
        """Whether it adds to either risk, while today's is over the loss limit before or after it.

        A trade that keeps the holding's risk may miss it by a little.
        """
        before, after = self.before, self.after
        slack = SAME_RISK if self.fit.mandate.goal.holding is None else NEAR_THE_LIMIT
        adds = after.cvar_now - before.cvar_now > slack * abs(before.cvar_now) or (
            after.cvar - before.cvar > slack * abs(before.cvar) and before.cvar_now > self.fit.loss_limit
        )
        return adds and max(before.cvar_now, after.cvar_now) > (1 + SAME_RISK) * self.fit.loss_limit

    @property
    def matters(self) -> bool:
        return self.saving.estimate > LEAST_SAVING * abs(self.before.cvar)

    @cached_property
    def gives_return_away(self) -> bool:
        """With no goal: whether it gives up nearly all the pay for risk, and no less of that than of the risk."""
        if self.fit.mandate.has_goal or self.fit.is_relative:
            return False
        pay = premiums(self.fit.task.estimates.scenarios, self.book.span.per_year)[0]
        held = float(pay @ self.book.holding)
        return held > 0 and -(pay @ self.changes) / held > max(GIVEN_AWAY, self.saving.low / (self.before.cvar or 1.0))

    @cached_property
    def return_error(self) -> float:
        """The standard error of `return_change`."""
        return math.sqrt(max(float(self.changes @ self.fit.task.doubt @ self.changes), 0.0))

    @property
    def shortfall_is_noise(self) -> bool:
        error = self.before.returns.std(ddof=1) / math.sqrt(self.fit.rows)
        return self.earns_too_little and self.fit.target - self.before.mean < NOISE * error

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
        """Whether the saving covers the cost and the tax, spread over the periods that it is held for.

        Within a loss limit, whether a year's added return does, less its standard error.
        """
        if isinstance(self.fit.mandate.goal, LossLimit):
            earns = (self.return_change - self.return_error) * (self.book.span.per_year or DAYS) > self.whole_cost
            return earns and not self.would_break_the_loss_limit
        return self.matters and self._sure_saving > self.whole_cost / self.book.horizon and not self.gives_return_away

    @cached_property
    def _sure_saving(self) -> float:
        """The low end of its interval; or all of it, where the unseen rows as a whole bear it out."""
        is_borne_out = self.saving.estimate > 0 and is_steadier(self.before, self.after)
        return self.saving.estimate if is_borne_out else self.saving.low

    @property
    def verdict(self) -> str:
        return self.reason.verdict

    @cached_property
    def reason(self) -> Reason:
        if self.decided is not None:
            forced = None if self.book.buy_only or self.decided.verdict == HOLD else self._by_the_mandate()
            return forced if forced and forced.verdict == TRADE else self.decided
        if not self.turnover:
            return self._to_stay()
        reason = self._by_the_mandate() or (self._to_trade() if self.pays else self._to_hold())
        return self._to_stay() if reason.verdict == HOLD and self.turnover < NEXT_TO_NOTHING else reason

    def _to_stay(self) -> Reason:
        """Where next to nothing is proposed."""
        if not self.turnover and np.abs(self.unrounded.weights - self.book.holding).max() > NO_TRADE:
            return Reason.UNDER_A_SHARE
        if (whole := np.abs(self.fit.weights.to_numpy() - self.book.holding)).sum() < NEXT_TO_NOTHING:
            return Reason.HELD_ALREADY if whole.max() > NO_TRADE else Reason.NO_CHANGE
        return Reason.NO_SALES if self.book.buy_only else Reason.BUYS_LITTLE

    def _by_the_mandate(self) -> Reason | None:
        if self.is_out_of_bounds:
            return Reason.WOULD_BREAK_LIMITS
        if self.misses_the_goal:
            return Reason.WOULD_MISS_GOAL
        is_needed = self.breaks_limits or self.risks_too_much
        if self.would_break_the_loss_limit and not (is_needed and self.saving.low > 0):
            return Reason.WOULD_BREAK_LOSS_LIMIT
        if self.adds_risk_in_a_storm:
            return Reason.OVER_LIMIT_NOW
        if self.risks_too_much:
            return Reason.NEARER_LOSS_LIMIT if self.would_break_the_loss_limit else Reason.OVER_LOSS_LIMIT
        if self.breaks_limits:
            return Reason.OVERDRAWN if self.is_overdrawn else Reason.OUTSIDE_LIMITS
        return Reason.EARNS_TOO_LITTLE if self.earns_too_little else None

    def _to_trade(self) -> Reason:
        goal = self.fit.mandate.goal
        if isinstance(goal, LossLimit):
            return Reason.MORE_RETURN
        if self.after.cvar_now > max(MUCH * self.before.cvar_now, self.before.cvar):
            return Reason.ADDS_RISK_NOW
        keeps = goal.holding and (self.keeps_the_return or self.return_change > 0)
        return Reason.LESS_RISK if keeps else Reason.BEYOND_NOISE

    def _to_hold(self) -> Reason:
        if isinstance(self.fit.mandate.goal, LossLimit):
            return Reason.RETURN_MAY_NOT_PAY
        if self.after.why_unchecked:
            return Reason.UNCHECKED
        if not self._sure_saving > 0:
            return Reason.ADDS_RISK if self.saving.high < 0 else Reason.NOISE
        if self.gives_return_away:
            return Reason.GIVES_RETURN_AWAY
        return Reason.SAVING_MAY_NOT_PAY if self.matters else Reason.TOO_SMALL
