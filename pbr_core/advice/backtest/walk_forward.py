"""At each rebalancing date, fit every method on earlier rows alone, and hold what it chose."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache as once
from functools import partial

import numpy as np

from pbr_core.advice.backtest.holding import Holding, hold
from pbr_core.advice.backtest.plan import check_plan
from pbr_core.advice.backtest.tested import as_tested, plan_of
from pbr_core.advice.backtest.track_record import Record, TrackRecord
from pbr_core.advice.backtest.windows import Windows
from pbr_core.arrays import Floats, Ints
from pbr_core.client.case import Case
from pbr_core.methods.method import Method
from pbr_core.methods.outside import fixed_mix, runner_for
from pbr_core.methods.registry import get_method
from pbr_core.methods.task import make_task
from pbr_core.problem.inputs import check_size
from pbr_core.problem.status import is_solved
from pbr_core.runtime.cache import NO_CACHE, Cache, cache_key
from pbr_core.runtime.threads import Progress, collect, join_blocks
from pbr_core.solvers.programs import Solutions

DOUBTS = ("frozen", "stale", "split", "extreme", "near-duplicate")  # of gaps and delistings it gives its own account


def walk(case: Case, progress: Progress | None = None, cache: Cache = NO_CACHE) -> TrackRecord:
    """The cache keeps each method's orders, so that a new cost, dial or rival refits only what it must."""
    plan, case = plan_of(case), as_tested(case)
    case.require_its_currency()
    history, mandate = case.sample, case.mandate.resolve(case.universe, from_holding=False)
    frame = history.returns
    check_size(*frame.shape)
    check_plan(frame, plan, mandate)
    plan = replace(plan, priced=tuple(np.flatnonzero(frame.columns.isin(history.priced)).tolist()))
    windows = Windows(make_task(frame, mandate, extend=False, estimator=case.estimator), plan)
    opening = None if plan.holding is None else np.array(plan.holding) * windows.trading[0]
    later, starts = np.where(windows.paused | windows.suspended, 0.0, frame)[plan.window :], windows.ends - plan.window
    follow = partial(
        hold,
        later,
        starts,
        cost=np.array(plan.costs),
        risk_free=plan.later_rates(),
        opening=opening,
        stuck=windows.suspended[windows.ends],
    )
    is_capped = mandate.turnover_cap is not None
    in_turn = [method for method in plan.methods if (method.meets_limits and is_capped) or windows.is_advised(method)]

    def report(share: float, stage: int = 0) -> None:
        if progress is not None:  # later windows of a growing backtest are longer
            progress((stage + share ** (1 + plan.growing)) / (1 + len(in_turn)))

    def in_time_order(method: Method, stage: int) -> tuple[Holding, Solutions]:
        placed: list[Solutions] = []

        def order(i: int, held: Floats) -> Floats:
            placed.append(windows.orders(windows.task([i], held), i, method, held))
            report(len(placed) / len(starts), stage)
            return placed[-1].weights[0, 0]

        holding = follow(order)
        after_ruin = [windows.orders(windows.task([i]), i, method) for i in range(len(placed), len(starts))]
        return holding, join_blocks(placed + after_ruin)

    def as_placed(orders: Solutions) -> tuple[Holding, Solutions]:
        return follow(lambda i, _: orders.weights[i, 0]), orders

    others = [method for method in plan.methods if method not in in_turn and not fixed_mix(method)]
    found = {name: as_placed(orders) for name, orders in _all_at_once(windows, others, report, cache).items()}
    found |= {m.name: as_placed(windows.mix_orders(mix)) for m in plan.methods if (mix := fixed_mix(m))}
    for stage, method in enumerate(in_turn, 1):
        key = cache_key((windows.whole, replace(plan, methods=(method,))))
        found[method.name] = cache.clouds.get(key, partial(in_time_order, method, stage))
    holdings = [found[name][0] for name in plan.names]
    usual, now = windows.promises(np.array([h.weights for h in holdings]), np.array([h.returns for h in holdings]))
    records = {name: Record(*found[name], *usual[:, i], *now[:, i]) for i, name in enumerate(plan.names)}
    doubts = tuple(finding.message for finding in history.findings if finding.kind in DOUBTS)
    return TrackRecord(plan, windows.whole, frame.index[plan.window :], records, _low_targets(windows, cache), doubts)


def _all_at_once(
    windows: Windows, methods: Sequence[Method], progress: Progress | None, cache: Cache
) -> dict[str, Solutions]:
    """For orders that do not depend on what is held."""
    key, plan = cache_key(windows.whole), windows.plan

    def fit_block(block: Ints) -> dict[str, Solutions]:
        task = once(lambda: windows.task(block))
        place = cache_key(
            (windows.ends[block], plan.window, plan.growing, windows.listed[block[0]], plan.priced, plan.unsmooth)
        )
        return {
            m.name: cache.clouds.get((key, place, m), partial(lambda m: windows.orders(task(), block[0], m), m))
            for m in methods
        }

    return join_blocks(collect(fit_block, windows.blocks(), progress, runner_for(methods)))


def _low_targets(windows: Windows, cache: Cache) -> int:
    """Where the portfolio of least CVaR earns more than an exact target, it beats any that meets it."""
    whole, plan = windows.whole, windows.plan
    if whole.targets is None or whole.mandate.asked.at_least or not any(method.meets_target for method in plan.methods):
        return 0
    as_minimum = Windows(replace(whole, mandate=whole.mandate.aiming(at_least=True)), plan)
    (found,) = _all_at_once(as_minimum, [get_method("empirical")], None, cache).values()
    return int((is_solved(found.status) & ~found.details["binds"]).sum())
