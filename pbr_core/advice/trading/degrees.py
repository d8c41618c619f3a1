"""How far to go toward a method's portfolio, when trading has a price.

With a the method's weights, Σ its covariance over a's variance, and d = w − a, it minimises

    dᵀΣd + max(0, 2aᵀΣd) + price × turnover + worth × (costs + tax)

within the mandate. Where a has the least variance, as PBR+'s mostly has, the first two terms are just the variance
that w has beyond it. Under a loss limit, the second is the return that w gives up, and w may risk no more than a.
`worth` turns money into variance as the verdict does.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pbr_core.advice.assessment.margins import normal_depth
from pbr_core.advice.trading.accounts import NO_TRADE
from pbr_core.arrays import Bools, Floats
from pbr_core.client.book import Book
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.geometry import square_root
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.limits import Limits
from pbr_core.problem.premiums import SHARPE
from pbr_core.problem.rates import DAYS
from pbr_core.solvers.conic import OneEach, Program

PRICE = 0.07  # trading 10% of the account must take 0.7% off the variance
ONLY_IF_NEEDED, LAST_RESORT, BREACH = 30.0, 300.0, 1e4  # prices: of any trade, of an unwanted one, of a broken limit
LEAST_VARIANCE = 1e-4  # of the holding's: the unit, where the method's portfolio has next to no risk
SETTLED = 1e-6  # a weight this near its start, its aim or a bound is put on it
MOST_ROUNDS = 4
NEAR_ENOUGH = 0.003  # of a CVaR


@dataclass(frozen=True, eq=False)
class Degrees:
    """Call it with a task and the method's (K, J, p) weights. It gives those to trade to, or NaN."""

    method: Method
    book: Book
    price: float = PRICE
    money_counts: float = 1.0  # times its worth

    def __call__(self, task: Task, whole: Floats, tidy: bool = False) -> Floats:
        """With `tidy`, orders that are too small to matter are left out."""
        if (
            self.price == 0
            and self.book.is_plain
            and not (tidy and _are_small(whole - self.book.start, self.book).any())
        ):
            return whole
        covariances, found = self.method.yardstick(task)[0].estimates.covariance, whole.copy()
        for k, j in np.argwhere(np.isfinite(whole[..., 0])).tolist():
            found[k, j] = _Step(self, task, k, j, whole[k, j], covariances[k]).weights(tidy)
        return found


def _are_small(changes: Floats, book: Book) -> Bools:
    return (np.abs(changes) > NO_TRADE) & (np.abs(changes) < book.least_order) & book.is_order


class _Step:
    """For sample k, and its target or cap j. Only assets that are held, or that the method would hold, take part."""

    def __init__(self, degrees: Degrees, task: Task, k: int, j: int, whole: Floats, covariance: Floats) -> None:
        book = self.book = degrees.book
        self.degrees, self.task, self.k, self.whole = degrees, task, k, whole
        self.limits = _convex_limits(task, j, whole)
        low, high = self.limits.bounds
        places = self.places = np.flatnonzero((book.start != 0) | (np.abs(whole) > NO_TRADE) | (low > 0) | (high < 0))
        covariance, self.aim, self.start = covariance[np.ix_(places, places)], whole[places], book.start[places]
        variance, held = (float(each @ covariance @ each) for each in (self.aim, self.start))
        unit = max(variance, held * (1.0 if degrees.price >= ONLY_IF_NEEDED else LEAST_VARIANCE), 1e-18)
        self.covariance, self.means = covariance / unit, task.estimates.mean[k, places]
        self.seeks_return = isinstance(task.goal, LossLimit) and degrees.method.meets_target
        self.target = None if task.targets is None else task.targets[k % len(task.targets), j]
        if self.seeks_return:
            per_year = book.span.per_year or DAYS
            self.worth = 2 / (SHARPE * math.sqrt(unit * per_year))
            self.slope = -self.worth * per_year * self.means
        else:
            self.worth = 2 / (normal_depth(task.beta) * math.sqrt(unit) * book.horizon)
            self.slope = 2 * self.covariance @ self.aim

    def weights(self, tidy: bool) -> Floats:
        """Tidy ones leave no crumb of a position that is sold, and put any small change to work."""
        book, (unwanted, emptied) = self.book, np.zeros((2, len(self.whole)), bool)
        spends = self.task.mandate.has_small_change and self.degrees.price < ONLY_IF_NEEDED and not self.limits.holding
        found = self._within_the_loss_limit(unwanted, emptied)
        for _ in range(MOST_ROUNDS if tidy else 0):
            changes = (found - book.start) * book.is_order
            large = np.abs(changes) >= book.least_order
            crumbs = large & (changes < 0) & (found < book.least_order) & (self.whole == 0)
            crumbs = (crumbs | (~book.is_order & spends & large.any())) & (found > NO_TRADE) & ~emptied
            if not (_are_small(changes, book).any() or crumbs.any()):
                break
            unwanted |= book.is_order & ~large & (large.any() or not book.deposit)
            emptied |= crumbs
            if np.isnan(tidied := self._within_the_loss_limit(unwanted, emptied)).any():
                break
            found = tidied
        return found

    def _within_the_loss_limit(self, unwanted: Bools, emptied: Bools) -> Floats:
        """A cap on the volatility stands for it, and is moved until the CVaR is right."""
        if not self.seeks_return:
            return self._solved(unwanted, emptied, math.inf)
        most, best = self._risks(self.whole), None
        if self.degrees.price >= ONLY_IF_NEEDED and self.task.cvar_limits is not None:
            most = np.maximum(most, np.minimum(self._risks(self.book.holding), self.task.cvar_limits[self.k]))
        found, ratio = self.whole, self._risks(self.whole)[0] / most[0] if most.min() > 0 else 1.0
        for _ in range(MOST_ROUNDS):
            cap = math.sqrt(max(float(found[self.places] @ self.covariance @ found[self.places]), 0.0)) / ratio
            found = self._solved(unwanted, emptied, cap)
            ratio = float((self._risks(found) / np.maximum(most, 1e-12)).max())
            best = found if ratio < 1 + NEAR_ENOUGH else best
            if not (abs(ratio - 1) > NEAR_ENOUGH and ratio > 0):
                break
        return (found if self.book.buy_only else self.whole) if best is None else best

    def _risks(self, weights: Floats) -> Floats:
        """The CVaR; and where today's is limited too, the larger of both."""
        each = np.tile(weights, (len(self.task), 1, 1))
        usual = self.task.tails(each).cvar
        both = [usual, np.maximum(usual, self.task.cvar_now(each, usual))] if self.task.mandate.limits_now else [usual]
        return np.array(both)[:, self.k, 0]

    def _solved(self, unwanted: Bools, emptied: Bools, most_volatility: float) -> Floats:
        """Where the mandate cannot be met, as by buying alone, it is missed by as little as can be."""
        for breach in (None, BREACH):
            if (gaps := self._program(unwanted, emptied, most_volatility, breach).solved()) is not None:
                return self._settled(self.aim + gaps)
        return self.whole * np.nan

    def _settled(self, found: Floats) -> Floats:
        weights = np.zeros(len(self.whole))
        weights[self.places] = found
        free = np.ones(len(weights), bool)
        for rest in (self.book.start, *self.limits.bounds, self.whole)[::-1]:
            near = np.abs(weights - rest) < SETTLED
            weights, free = np.where(near, rest, weights), free & ~near
        weights[np.argmax(free * np.abs(weights - self.book.start))] += (1 - weights.sum()) * free.any()
        return weights

    def _program(self, unwanted: Bools, emptied: Bools, most_volatility: float, breach: float | None) -> Program:
        """Its first unknowns are d. With a price for a `breach`, every limit may be missed."""
        book, limits, aim, places = self.book, self.limits, self.aim, self.places
        program = Program(self.covariance)
        gaps, (closing, *opening) = program.first, self._trades(program, unwanted)
        program.equal({gaps: np.ones(len(aim))}, 1 - aim.sum())
        program.at_most({gaps: self.slope, program.unknowns(1.0): -1.0}, 0.0)

        def give(count: int) -> dict[range, OneEach]:
            return {} if breach is None else {program.unknowns(np.full(count, breach)): OneEach(-1.0)}

        def limit(terms: dict[range, object], ceilings: Floats | float) -> None:
            program.at_most({**terms, **give(np.size(ceilings))}, ceilings)

        low, high = limits.bounds[:, places]
        high = np.where(emptied[places], np.maximum(low, 0.0), high)
        for sign, ends in ((-1.0, low), (1.0, high)):
            bounded = np.isfinite(ends)
            limit({gaps: OneEach(sign * bounded)}, np.where(bounded, sign * (ends - aim), 1.0))
        sums, ceilings = limits.sums
        limit({gaps: sums[:, places]}, ceilings - sums[:, places] @ aim)
        if self.target is not None and self.degrees.method.meets_target and (spread := np.ptp(self.means)):
            spare = max(self.means @ aim - self.target, 0.0) if self.task.mandate.asked.at_least else 0.0
            for sign in (-1,) if self.task.mandate.asked.at_least else (-1, 1):
                limit({gaps: sign * (self.means - self.means.mean()) / spread}, spare / spread)
        if limits.holding is not None:
            traded: dict[range, object] = {each: np.ones(len(each)) for each in (closing, *opening)}
            program.at_most(traded, limits.max_turnover + abs(book.deposit))
        if limits.max_leverage < math.inf:
            shorts = program.unknowns(np.zeros(len(aim)))
            program.at_most({gaps: OneEach(-1.0), shorts: OneEach(-1.0)}, aim)
            limit({shorts: np.ones(len(aim))}, (limits.max_leverage - 1) / 2)
        for account in np.flatnonzero(book.cash < 0) if len(book.accounts) > 1 else ():
            own = (book.lots.account == account) & book.is_order[book.lots.asset]
            limit({closing: -np.sign(book.lots.share[self._lots]) * own[self._lots]}, book.cash[account])
        if most_volatility < math.inf:
            root = square_root(self.covariance)
            program.within(root, root @ aim, most_volatility, dict.fromkeys(give(1), 1.0))
        return program

    @property
    def _lots(self) -> Bools:
        return np.isin(self.book.lots.asset, self.places)

    def _trades(self, program: Program, unwanted: Bools) -> tuple[range, range, range]:
        """The unknowns for closing each lot, for buying each asset, and for selling it short."""
        book, degrees, places, lots = self.book, self.degrees, self.places, self.book.lots
        assets, shares = lots.asset[self._lots], lots.share[self._lots]
        worth, is_cash = degrees.money_counts * self.worth, ~book.is_order
        prices = degrees.price + worth * book.costs * bool(degrees.price) + LAST_RESORT * unwanted
        taxes = worth * book.tax_rate * np.maximum(lots.gain[self._lots], 0.0)  # a loss is no reason to sell
        only_if_needed = degrees.price >= ONLY_IF_NEEDED
        spending = np.where(is_cash & (only_if_needed and book.deposit < 0), 0.0, prices)
        saving = prices + LAST_RESORT * (is_cash & (only_if_needed or self.task.mandate.has_small_change))
        may_close = is_cash[assets] | (shares < 0) | (not book.buy_only)
        closing = program.unknowns(spending[assets] + taxes, np.abs(shares) * may_close)

        def opening(prices: Floats, against: Bools, allowed: Bools) -> range:
            """A position is not opened against a lot, to put off the tax on closing that."""
            dearest = np.zeros(len(prices))
            np.maximum.at(dearest, assets[against], taxes[against])
            return program.unknowns((prices + dearest)[allowed])

        may_buy = np.isin(np.arange(len(prices)), places)
        may_short = may_buy & (self.limits.bounds[0] < 0) & (not book.buy_only)
        buying, shorting = opening(saving, shares < 0, may_buy), opening(prices, shares > 0, may_short)
        rows = np.cumsum(may_buy) - 1
        moves = {closing: OneEach(np.sign(shares), rows[assets]), shorting: OneEach(1.0, rows[may_short])}
        program.equal({program.first: OneEach(1.0), buying: OneEach(-1.0), **moves}, self.start - self.aim)
        return closing, buying, shorting


def _convex_limits(task: Task, j: int, whole: Floats) -> Limits:
    """Under limits on the number or the size of positions, the method's choice of assets stands."""
    limits = task.mandate.limits_on_orders or Limits((-math.inf,) * task.p, (math.inf,) * task.p)
    limits = limits if task.caps is None else limits.with_cap(float(task.caps[j]))
    if limits.is_convex:
        return limits
    (low, high), least = limits.bounds, limits.min_position
    low = np.where(whole > NO_TRADE, np.maximum(low, least), np.where(whole < -NO_TRADE, low, 0.0))
    high = np.where(whole < -NO_TRADE, np.minimum(high, -least), np.where(whole > NO_TRADE, high, 0.0))
    return replace(limits.convex(), low=tuple(low.tolist()), high=tuple(high.tolist()))
