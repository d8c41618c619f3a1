"""The problem that each window of a backtest poses, and a method's orders in it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.fitting import Fit, allowance_for_fitting
from pbr_core.advice.backtest.plan import Plan
from pbr_core.advice.trading.accounts import NO_TRADE
from pbr_core.advice.trading.proposing import propose
from pbr_core.advice.trading.reasons import TRADE
from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.client.account import USUAL_SIZE
from pbr_core.client.book import Book
from pbr_core.data.account_cash import rate_after
from pbr_core.data.dead_assets import risky_assets
from pbr_core.data.ragged import after_gaps, enough_rows, pauses
from pbr_core.data.smoothing import smoothing_of, unsmoothed
from pbr_core.methods.cvar_to_expect import HELD
from pbr_core.methods.loss_limit import or_least_risk
from pbr_core.methods.method import Method
from pbr_core.methods.outside import BadWeights, FixedMix, as_weights, fixed_mix
from pbr_core.methods.pbr_plus import PbrPlus
from pbr_core.methods.task import Task
from pbr_core.problem.extension import FEWEST_OWN, completed
from pbr_core.problem.limits import Conflict
from pbr_core.problem.rates import usual_rate
from pbr_core.problem.risk_now import deepening, tails_now
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Solutions, batch_size
from pbr_core.solvers.tails import tails

MOST_IN_BLOCK = 20
MOST_ALLOWANCE = 2.0  # for fitting, on today's risk
OUT_OF_REACH = (Status.UNREACHABLE, Status.NO_SELECTION)


@dataclass(frozen=True, eq=False)
class Windows:
    whole: Task  # of the whole history, with NaN where an asset has no return
    plan: Plan

    @cached_property
    def assets(self) -> np.ndarray:
        return np.array(self.whole.assets, object)

    @cached_property
    def suspended(self) -> Bools:
        """(rows, p): where a price is missing for long, and comes back. The asset cannot be traded meanwhile."""
        known = ~np.isnan(self.whole.returns[0]).T
        between = np.logical_or.accumulate(known) & np.logical_or.accumulate(known[::-1])[::-1]
        return between & ~known & ~self.paused & np.isin(range(self.whole.p), self.plan.priced)

    @cached_property
    def for_fits(self) -> Task:
        """The change in a price over a gap is earned, but is no one period's return."""
        missing = np.isnan(self.whole.returns[0]).T
        spans = after_gaps(missing, missing) & np.isin(range(self.whole.p), self.plan.priced)
        return replace(self.whole, returns=np.where(spans.T, np.nan, self.whole.returns)) if spans.any() else self.whole

    @cached_property
    def benchmark(self) -> Floats | None:
        """Its return on each row. Where some of its assets do not trade, the others stand in for them."""
        tracked = self.whole.mandate.benchmark
        if tracked is None or tracked.weights is None:
            return None if tracked is None else np.array(tracked.returns)
        returns = np.where(self.paused.T, 0.0, self.whole.returns[0])
        present = tracked.weights @ ~np.isnan(returns)
        return tracked.weights @ np.nan_to_num(returns) / np.where(present > 0, present, 1.0)

    @cached_property
    def ends(self) -> Ints:
        """Each window stops just short of its end."""
        return np.arange(self.plan.window, self.whole.n, self.plan.step)

    @cached_property
    def paused(self) -> Bools:
        """(rows, p): where an asset lacks a return, but soon has one again. It is held through that."""
        return pauses(np.isnan(self.whole.returns[0]).T, self.plan.period)

    @cached_property
    def trading(self) -> Bools:
        """(windows, p): the assets that can be held after each."""
        return ~np.isnan(self.whole.returns[0].T[self.ends]) | self.paused[self.ends]

    @cached_property
    def lacking(self) -> Ints:
        """(windows, p): the rows of each on which an asset has no return."""
        return self._in_each(np.isnan(self.whole.returns[0]).T)

    def _in_each(self, marked: Bools) -> Ints:
        so_far = np.vstack([np.zeros(self.whole.p, np.int32), np.cumsum(marked, axis=0, dtype=np.int32)])
        return so_far[self.ends] - (0 if self.plan.growing else so_far[self.ends - self.plan.window])

    @cached_property
    def listed(self) -> Bools:
        """(windows, p): the assets that still trade at its end, and have enough of its rows to estimate the rest."""
        last = self.ends - 1
        alive = ~np.isnan(self.whole.returns[0].T[last]) | self.paused[last]
        if not self.plan.extend:
            return alive & (self.lacking == self._in_each(self.paused))
        rows = np.array([len(self.plan.rows(end)) for end in self.ends])
        enough = np.array([min(max(enough_rows(self.plan.period, n), FEWEST_OWN), n) for n in rows])
        return alive & (rows[:, None] - self.lacking >= enough[:, None])

    @cached_property
    def _changes(self) -> Ints:
        """(rows, p): how often each asset's return has changed so far."""
        steps = np.diff(self.whole.returns[0], axis=1, prepend=self.whole.returns[0, :, :1])
        return np.cumsum(np.abs(steps) > 1e-12, axis=1, dtype=np.int32).T

    @cached_property
    def stale(self) -> Bools:
        """(windows, p): the risky assets whose return never changes in each. They would pass for cash."""
        first = self._changes[0 if self.plan.growing else self.ends - self.plan.window]
        return (self._changes[self.ends - 1] == first) & self.listed & risky_assets(self.whole.frame())

    def blocks(self) -> list[Ints]:
        """Runs of windows that can be solved together: of one length, and with the same assets."""
        size = 1 if self.plan.growing else batch_size(self.plan.window * self.whole.p, MOST_IN_BLOCK)
        changes = 1 + np.flatnonzero((self.listed[1:] != self.listed[:-1]).any(axis=1))
        runs = np.split(np.arange(len(self.ends)), changes)
        return [run[i : i + size] for run in runs for i in range(0, len(run), size)]

    def task(self, block: Ints | list[int], held: Floats | None = None) -> Task:
        """Of a block's own rows and assets. The cap on turnover holds from the weights `held`, unless that is cash."""
        places = np.flatnonzero(self.listed[block[0]])
        task = self.for_fits.on_rows([self.plan.rows(end) for end in self.ends[block]])
        task = replace(task, timeline=None).on_assets(places)  # a window has its own today
        if self.plan.unsmooth:
            task = replace(task, returns=np.array([self._unsmoothed(each, places) for each in task.returns]))
        task = task.extended()
        task = replace(task, rates=self._rates(self.ends[block])).against_benchmark()
        if held is None or not held.any():
            return task
        return replace(task, mandate=task.mandate.starting_from(held[places]))

    def _unsmoothed(self, returns: Floats, places: Ints) -> Floats:
        """One window's returns of the assets at these places."""
        if not self.plan.unsmooth:
            return returns
        return unsmoothed(returns, smoothing_of(returns, self.assets[places].tolist()))

    @cached_property
    def smoothed(self) -> list[str]:
        """The assets whose smoothing some window undoes."""
        names, found = list(self.assets), set[int]()
        for i, end in enumerate(self.ends if self.plan.unsmooth else ()):
            found |= set(
                np.flatnonzero(smoothing_of(self.for_fits.returns[0][:, self.plan.rows(end)], names) * self.listed[i])
            )
        return [str(names[place]) for place in sorted(found)]

    def _rates(self, ends: Ints) -> Floats:
        """On cash, as each window knew it."""
        rates, year = np.array(self.plan.risk_free or (), float), self.plan.span.per_year
        known = (rate_after(rates[:end], year) for end in ends)
        return np.array([usual_rate(year) if rate is None else rate for rate in known])

    def mix_orders(self, mix: FixedMix) -> Solutions:
        """A mix needs no window. Before any of its assets trades it has no orders, and that is no failure."""
        found = Solutions.blank(len(self.ends), 1, self.whole.p)
        causes = found.details["cause"] = np.full(found.status.shape, "", object)
        for trading in np.unique(self.trading, axis=0):
            alike = (self.trading == trading).all(axis=1)
            try:
                found.weights[alike] = as_weights(mix.among(self.assets[trading]), list(self.assets))
                found.status[alike] = Status.OPTIMAL
            except BadWeights as error:
                found.status[alike], causes[alike] = Status.BAD_WEIGHTS, str(error)
        found.status[: is_solved(found.status).argmax()] = Status.OPTIMAL
        return found

    def promises(self, weights: Floats, earned: Floats) -> tuple[Floats, Floats]:
        """The VaR and the CVaR stated for (methods, windows, p) weights, which then `earned` (methods, rows) returns.

        The long run's are (2, methods, windows), each from its own window. Today's are (2, methods, rows), and follow
        what was earned up to the row before.
        """
        usual, now = np.full((2, *weights.shape[:2]), np.nan), np.full((2, *earned.shape), np.nan)
        beta, recency, first = self.whole.beta, self.whole.mandate.recency, self.plan.window
        earned = np.nan_to_num(earned if self.benchmark is None else earned - self.benchmark[first:])
        is_fitted = np.array([not fixed_mix(method) and method.meets_target for method in self.plan.methods])
        for i, end in enumerate(self.ends):
            rows, held = self.plan.rows(end), np.nan_to_num(weights[:, i]) != 0
            unknown = ~self.listed[i] & (len(rows) - self.lacking[i] < FEWEST_OWN)
            fitted, later = ~(held & ~self.listed[i]).any(axis=1), slice(end - first, end - first + self.plan.step)
            for who, assets in ((fitted, self.listed[i]), (~fitted, (self.listed[i] | held.any(axis=0)) & ~unknown)):
                if not (who := who & held.any(axis=1) & ~(held & unknown).any(axis=1)).any():
                    continue
                sample, own = self._sample(rows, np.flatnonzero(assets)), weights[who, i][:, assets]
                usual[:, who, i] = tails(-own @ self.whole.estimator(sample[None]).scenarios[0], beta)[:2]
                if not recency.fault(len(rows), beta):
                    allowance = allowance_for_fitting((np.abs(own) > HELD).sum(axis=1), len(rows), MOST_ALLOWANCE)
                    deeper = deepening(own @ sample, usual[1, who, i], beta) * np.where(is_fitted[who], allowance, 1.0)
                    now[:, who, later] = tails_now(own @ sample, recency, beta, deeper, earned[who, later][:, :-1])
        return usual, now

    def _sample(self, rows: Ints, places: Ints) -> Floats:
        """(assets, rows) with no gaps, less any benchmark."""
        reported = self.for_fits.returns[0, places, rows[0] : rows[-1] + 1]
        undone, tracked = self._unsmoothed(reported, places), self.whole.mandate.benchmark
        behind = 0.0 if self.benchmark is None else self.benchmark[rows]
        if tracked is not None and tracked.weights is not None:
            behind = behind + np.array(tracked.weights)[places] @ np.nan_to_num(undone - reported)
        return completed(pd.DataFrame(undone.T)).to_numpy().T - behind

    def is_advised(self, method: Method) -> bool:
        """Whether it is the default advice: PBR+, keeping the return or the risk of a holding."""
        return isinstance(method, PbrPlus) and None not in (self.plan.holding, self.whole.mandate.goal.holding)

    def _advised(self, fit: Fit, places: Ints, held: Floats) -> Floats:
        """What `rebalance` would leave, before tax. The money from an asset that has gone is new money."""
        plan, kept, nothing = self.plan, held[places].sum(), np.full(len(places), np.nan)
        book = Book(
            tuple(places),
            held[places] / kept,
            np.array(plan.costs)[places],
            USUAL_SIZE,
            plan.step,
            plan.span,
            nothing,
            (),
        )
        money = next((i for i, place in enumerate(places) if place == plan.money), None)
        book = replace(book, money=money, is_replayed=True, deposit=(1 - kept) * (abs(1 - kept) > NO_TRADE))
        proposal = propose(fit, book)
        return proposal.weights if proposal.verdict == TRADE else book.start

    def orders(self, task: Task, first: int, method: Method, held: Floats | None = None) -> Solutions:
        """For the task of the block that starts at window `first`, with weights for all the history's assets."""
        fit, places = Fit(task, method), np.flatnonzero(self.listed[first])
        found = fit.solutions if task.p > 1 else task.blank()
        weights = np.zeros((len(task), 1, self.whole.p))
        weights[..., places] = or_least_risk(found)
        if task.p < 2:
            found.status[:], weights[:] = Status.TOO_FEW_ASSETS, np.nan
        elif found.status[0, 0] in OUT_OF_REACH and self.whole.mandate.turnover_cap is not None:
            weights[..., places] = _part_of_the_way(task, method)
        elif held is not None and held[places].sum() > 0 and self.is_advised(method) and is_solved(found.status).all():
            weights[..., places] = self._advised(fit, places, held)
        stale = np.asarray(self.stale[first : first + len(task)].any(axis=1))
        if method.meets_target and stale.any():
            weights[stale] = np.nan
            found = replace(found, status=np.where(stale[:, None], Status.SINGULAR, found.status).astype(np.int8))
        details = {
            "cause": found.details.get("cause", np.full(found.status.shape, "", object)),
            "binds": found.details.get("binds", np.ones(found.status.shape, bool)),
        }
        return replace(found, weights=weights, details=details)


def _part_of_the_way(task: Task, method: Method) -> Floats:
    """As far toward the mandate as the cap allows. Standing still could leave it broken for ever."""
    limits = task.mandate.limits
    if limits is None or limits.holding is None:
        return np.full(task.p, np.nan)
    if not limits.is_convex:
        return limits.toward(method.meet(task.within(limits.uncapped())).weights[0, 0])
    means = task.estimates.mean[0] if method.meets_target else None
    try:
        return limits.toward(limits.nearest(means, *task.target_range))
    except Conflict:
        return np.full(task.p, np.nan)
