"""The backtest that a scenario describes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.data.dead_assets import place_of_cash
from pbr_core.data.history import History
from pbr_core.data.index_column import with_index
from pbr_core.data.ragged import up_to_date
from pbr_core.errors import PBRError
from pbr_core.markets.catalogue import MODELS
from pbr_core.methods.method import Method
from pbr_core.methods.registry import get_methods
from pbr_core.problem.by_name import places_of
from pbr_core.problem.inputs import as_returns
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.backtest.plan import Plan, usual_plan
from pbr_core.studies.backtest.tested import Tested, for_testing
from pbr_core.studies.backtest.track_record import TrackRecord
from pbr_core.studies.backtest.walk_forward import walk

SIMULATED_DAYS = 2520
MOST_WORK = 60_000_000  # returns in all the windows of a dashboard's backtest: a minute or two


def with_some_history(scenario: Scenario) -> Scenario:
    """Ten simulated years stand in until the user has data."""
    if scenario.history is not None:
        return scenario
    name = f"Ten simulated years of the {MODELS[scenario.model].label} market"
    returns = scenario.market.sample(SIMULATED_DAYS, scenario.seed)
    return replace(scenario, history=History.from_returns(returns, "day", name=name))


def whole_table(scenario: Scenario) -> pd.DataFrame:
    """With the assets that stopped trading: at the time, nobody knew that they would."""
    if (history := scenario.history) is None:
        raise PBRError("A backtest needs a history of returns.", "Load one on the Your data page.")
    if history.with_gaps is None or not scenario.keep_gaps:
        return history.with_stopped
    return up_to_date(history.with_gaps, history.returns.columns)


def _tested(scenario: Scenario) -> Tested:
    table, mandate = whole_table(scenario), scenario.mandate
    assert scenario.history is not None
    named = [name for weights in (mandate.holding, *dict(scenario.mixes).values()) for name, _ in weights]
    named += mandate.named_assets
    whole = replace(scenario.history, returns=table, with_gaps=None)
    rate = replace(scenario, history=whole).risk_free_in_force
    place = places_of([rate], list(table))[0] if isinstance(rate, str) else place_of_cash(table)
    tested = for_testing(whole, rate, scenario.rate_is_asset or place in places_of(named, list(table)), mandate.holding)
    if scenario.sample.index is None:
        return tested
    return tested._replace(history=with_index(tested.history, scenario.sample.index.name))


def as_tested(scenario: Scenario) -> Scenario:
    """With the backtest's own rows and assets, for its words. The functions here take the scenario as it was."""
    return replace(scenario, history=_tested(scenario).history)


def tested_returns(scenario: Scenario) -> pd.DataFrame:
    return _tested(scenario).history.returns


def plan_of(scenario: Scenario) -> Plan:
    """With the history and the mandate, this is all that a scenario's backtest depends on."""
    history, rates = _tested(scenario)
    scenario = replace(scenario, history=history)
    frame, held = history.returns, scenario.held
    window, step = usual_plan(scenario.period, *frame.shape)
    ours = get_methods(scenario.backtested, scenario.dials)
    return Plan(
        window=scenario.window or window,
        step=scenario.rebalance or step,
        growing=scenario.growing,
        cost=scenario.cost,
        methods=(*ours, *scenario.benchmarks),
        period=scenario.period,
        periods_per_year=scenario.periods_per_year,
        holding=None if held is None else tuple(held.weights.tolist()),
        risk_free=rates,
        costs=tuple(scenario.asset_costs.tolist()) if scenario.costs else None,
        extend=scenario.extend,
    )


def backtest_of(
    scenario: Scenario, progress: Progress | None = None, cache: Cache = NO_CACHE, methods: Sequence[Method] = ()
) -> TrackRecord:
    """The backtest that a scenario describes, of its own methods or of these. Raises PBRError if it has no history."""
    plan, scenario = plan_of(scenario), as_tested(scenario)
    assert scenario.history is not None
    frame = as_returns(scenario.history.returns)
    plan = replace(plan, methods=tuple(methods) or plan.methods)
    ends = np.arange(plan.window, len(frame), plan.step)
    work = (int(ends.sum()) if plan.growing else plan.window * len(ends)) * frame.shape[1]
    if work > MOST_WORK:
        raise PBRError(
            f"{len(ends):,} windows of this size are too many to wait for.",
            "Rebalance less often, shorten the window, or run `pbr-lab backtest`, which has no such limit.",
        )
    mandate = scenario.mandate.resolve(scenario.universe, from_holding=False)
    return walk(replace(scenario.history, returns=frame), plan, mandate, progress, cache)
