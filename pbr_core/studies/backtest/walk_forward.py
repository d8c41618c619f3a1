"""At each rebalancing date, fit every method on earlier rows alone, and hold what it chose."""

from collections.abc import Sequence
from functools import cache as once
from functools import partial

import numpy as np
import pandas as pd

from pbr_core.arrays import Ints
from pbr_core.errors import PBRError
from pbr_core.methods.method import Method
from pbr_core.methods.outside import can_share_threads
from pbr_core.methods.registry import get_method
from pbr_core.methods.task import Task, make_task
from pbr_core.problem.inputs import as_returns
from pbr_core.problem.mandate import Mandate
from pbr_core.runtime.cache import NO_CACHE, Cache, cache_key
from pbr_core.runtime.threads import Progress, collect, in_order, join_blocks
from pbr_core.scenarios.scenario import Scenario
from pbr_core.solvers.programs import Solutions, batch_size
from pbr_core.solvers.tails import tails
from pbr_core.studies.backtest.holding import hold
from pbr_core.studies.backtest.plan import Plan, check_plan, plan_of
from pbr_core.studies.backtest.track_record import Record, TrackRecord

MOST_IN_BLOCK = 20
MOST_WORK = 60_000_000  # returns in all the windows of a dashboard's backtest: a minute or two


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
    return walk(frame, plan, scenario.mandate, progress, cache)


def walk(
    frame: pd.DataFrame, plan: Plan, mandate: Mandate, progress: Progress | None, cache: Cache = NO_CACHE
) -> TrackRecord:
    """The cache keeps each method's orders, so that a new cost, dial or rival refits only what it must."""
    check_plan(frame, plan, mandate)
    whole, values = make_task(frame, mandate), np.ascontiguousarray(frame.to_numpy())
    ends = np.arange(plan.window, len(values), plan.step)  # each window stops just short of its end
    size = 1 if plan.growing else batch_size(plan.window * whole.p, MOST_IN_BLOCK)
    blocks = [ends[i : i + size] for i in range(0, len(ends), size)]
    run = partial(in_order, workers=None if can_share_threads(plan.methods) else 1)

    def fit(task: Task, methods: Sequence[Method], progress: Progress | None = None) -> dict[str, Solutions]:
        key = cache_key(task)

        def fit_block(block: Ints) -> dict[str, Solutions]:
            rows = np.array([plan.rows(end) for end in block])
            windows, place = once(lambda: task.on_rows(rows)), cache_key(rows)
            return {m.name: cache.clouds.get((key, place, m), partial(lambda m: m.fit(windows()), m)) for m in methods}

        return join_blocks(collect(fit_block, blocks, progress, run))

    def report(share: float) -> None:
        if progress is not None:
            progress(share**2 if plan.growing else share)  # later windows are longer

    records = {}
    for name, orders in fit(whole, plan.methods, report).items():
        holding = hold(values[plan.window :], ends - plan.window, orders.weights[:, 0], plan.cost)
        promises = [
            tails(-values[plan.rows(end)] @ weights, mandate.beta)[:2] if weights.any() else (np.nan, np.nan)
            for end, weights in zip(ends, holding.weights, strict=True)
        ]
        records[name] = Record(holding, orders, *np.array(promises).T)
    low_target = 0
    if mandate.targets is not None and any(method.meets_target for method in plan.methods):
        # Where the portfolio of least CVaR earns more than the target, it beats any that meets it.
        (free,) = fit(whole.without_target(), [get_method("empirical")]).values()
        means = np.array([values[plan.rows(end)].mean(axis=0) for end in ends])
        low_target = int(((free.weights[:, 0] * means).sum(axis=1) > mandate.targets[0]).sum())
    return TrackRecord(plan, whole, frame.index[plan.window :], records, low_target)
