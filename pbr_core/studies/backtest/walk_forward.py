"""`backtest`: at each rebalancing date, fit every method on earlier rows alone, and hold what it chose."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache as once
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.api.solving import why_unsolved
from pbr_core.arrays import Floats, Ints
from pbr_core.data.history import History
from pbr_core.data.periods import detect_period, periods_per_year
from pbr_core.data.row_dates import dates_in_order
from pbr_core.errors import PBRError
from pbr_core.methods import get_method
from pbr_core.methods.method import Task, make_dials
from pbr_core.problem.inputs import as_returns, unit_notes
from pbr_core.problem.limits import Limits, make_limits
from pbr_core.problem.rates import periods_of
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress, collect
from pbr_core.scenarios.scenario import Scenario
from pbr_core.solvers.dispatch import tails
from pbr_core.solvers.programs import Samples, Solutions, Status, batch_size, is_solved
from pbr_core.studies.backtest.holding import hold
from pbr_core.studies.backtest.plan import DEFAULT_METHODS, Plan, check_plan, plan_of, usual_plan
from pbr_core.studies.backtest.track_record import Record, TrackRecord

MOST_IN_BLOCK = 20
MOST_WORK = 60_000_000  # returns in all the windows of a dashboard's backtest: a minute or two


def backtest(
    X: Any,
    window: int | None = None,
    step: int | None = None,
    beta: float = 0.95,
    target: float | None = None,
    *,
    growing: bool = False,
    cost: float = 0.001,
    methods: Sequence[str] = DEFAULT_METHODS,
    r1: float | None = None,
    t: float | None = None,
    r2: float | None = 1.0,
    bounds: Any = None,
    groups: Any = None,
    max_leverage: float | None = None,
    progress: Progress | None = None,
) -> TrackRecord:
    """Walk forward through the simple returns X, oldest first.

    Every `step` rows, each method is fitted on the `window` rows before (on all of them, if `growing`). Both
    suit the data's period if left out: 250 and 21 for days. `cost` is charged on every purchase and sale. The
    dials are those of the method "pbr". A window with no answer keeps the holding, and goes in `skipped`.
    """
    frame = as_returns(X)
    dates = dates_in_order(frame.index)
    period = X.period if isinstance(X, History) else detect_period(dates)
    per_year = X.periods_per_year if isinstance(X, History) else periods_per_year(period, dates)
    usual_window, usual_step = usual_plan(period, *frame.shape)
    if not isinstance(growing, bool | np.bool_):
        raise PBRError(f"growing must be True or False, not {checks.shown(growing)}.")
    listed = [methods] if isinstance(methods, str) or not isinstance(methods, Sequence) else methods
    if not listed:
        raise PBRError(f"methods must name at least one method, such as {DEFAULT_METHODS[0]!r}.")
    plan = Plan(
        window=usual_window if window is None else checks.whole("window", window, 1),
        step=usual_step if step is None else checks.whole("step", step, 1, 10**9),
        growing=bool(growing),
        cost=checks.number("cost (0.001 is 0.1% of each trade)", cost, 0, 0.5),
        beta=checks.level(beta),
        target=None if target is None else checks.number("target", target, -1e12, 1e12),
        dials=make_dials(r1, t, r2),
        methods=tuple(dict.fromkeys(get_method(name).name for name in listed)),
        period=period,
        periods_per_year=per_year,
        target_periods=periods_of(target),
    )
    return walk(frame, plan, make_limits(frame.columns, bounds, groups, max_leverage), progress)


def backtest_of(scenario: Scenario, progress: Progress | None = None, cache: Cache = NO_CACHE) -> TrackRecord:
    """The backtest that a scenario describes. Raises PBRError if it has no history."""
    plan = plan_of(scenario)
    frame = as_returns(scenario.history)
    ends = np.arange(plan.window, len(frame), plan.step)
    work = (int(ends.sum()) if plan.growing else plan.window * len(ends)) * frame.shape[1]
    if work > MOST_WORK:
        raise PBRError(
            f"{len(ends):,} windows of this size are too many to wait for. Rebalance less often, shorten the "
            "window, or run `pbr-lab backtest`, which has no such limit."
        )
    return walk(frame, plan, scenario.resolved_limits, progress, cache)


def walk(
    frame: pd.DataFrame, plan: Plan, limits: Limits | None, progress: Progress | None, cache: Cache = NO_CACHE
) -> TrackRecord:
    """The cache keeps each method's orders, so that a new cost, dial or rival refits only what it must."""
    check_plan(frame, plan)
    values = np.ascontiguousarray(frame.to_numpy())
    ends = np.arange(plan.window, len(values), plan.step)  # each window stops just short of its end
    size = 1 if plan.growing else batch_size(plan.window * values.shape[1], MOST_IN_BLOCK)
    blocks = [ends[i : i + size] for i in range(0, len(ends), size)]

    data = hashlib.sha256(values.tobytes()).digest(), values.shape
    key = ("orders", data, limits, plan.window, plan.growing, plan.beta, plan.target)

    def fit(block: Ints) -> tuple[Floats, Ints]:
        task = once(lambda: _task(values, block, plan, limits))

        def solve(name: str) -> Solutions:
            method = get_method(name)
            own = (block.tobytes(), name, plan.dials if method.uses_dials else None)
            return cache.clouds.get((key, own), lambda: method.fit(task(), plan.dials))

        solved = [solve(name) for name in plan.methods]
        return np.array([s.weights[:, 0] for s in solved]), np.array([s.status[:, 0] for s in solved])

    def report(share: float) -> None:
        if progress is not None:
            progress(share**2 if plan.growing else share)  # later windows are longer

    done = collect(fit, blocks, report)
    orders, statuses = (np.concatenate(parts, axis=1) for parts in zip(*done, strict=True))

    records = {}
    for name, order, status in zip(plan.methods, orders, statuses, strict=True):
        holding = hold(values[plan.window :], ends - plan.window, order, plan.cost)
        promises = [
            tails(-values[plan.rows(end)] @ weights, plan.beta)[:2] if weights.any() else (np.nan, np.nan)
            for end, weights in zip(ends.tolist(), holding.weights, strict=True)
        ]
        records[name] = Record(holding, status, *np.array(promises).T)
    skipped = _skipped(frame, ends, statuses, plan, limits)

    def target_is_low(block: Ints) -> int:
        """In how many windows the portfolio of least CVaR earns over the target, and so beats any that meets it."""
        free = _task(values, block, replace(plan, target=None), limits)
        means = cache.anchors.get(
            ("least risk", data, limits, plan.window, plan.growing, plan.beta, block.tobytes()),
            lambda: (free.anchors.empirical.weights[:, 0] * free.samples.mean).sum(axis=1),
        )
        return int((means > plan.target).sum())

    aims = plan.target is not None and plan.methods != ("equal-weights",)
    low_target = sum(collect(target_is_low, blocks)) if aims else 0
    return TrackRecord(plan, frame.index[plan.window :], frame.columns, records, skipped, low_target, unit_notes(frame))


def _task(values: Floats, ends: Sequence[int] | Ints, plan: Plan, limits: Limits | None) -> Task:
    windows = np.array([values[plan.rows(int(end))].T for end in ends], order="C")
    targets = None if plan.target is None else np.array([[plan.target]])
    return Task(Samples(windows, limits), targets, plan.beta, target_periods=plan.target_periods)


def _skipped(frame: pd.DataFrame, ends: Ints, statuses: Ints, plan: Plan, limits: Limits | None) -> pd.DataFrame:
    rows, values = [], frame.to_numpy()
    for i in np.flatnonzero(~is_solved(statuses).all(axis=0)):
        window, task = frame.iloc[plan.rows(ends[i])], _task(values, [ends[i]], plan, limits)
        failed = {name: Status(s) for name, s in zip(plan.methods, statuses[:, i], strict=True) if not is_solved(s)}
        causes = {status: why_unsolved(status, window, task) for status in set(failed.values())}
        rows += [(frame.index[ends[i]], name, status.label, causes[status]) for name, status in failed.items()]
    return pd.DataFrame(rows, columns=["date", "method", "status", "cause"])
