"""The backtest that a scenario describes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.data.history import History
from pbr_core.errors import PBRError
from pbr_core.markets.catalogue import MODELS
from pbr_core.methods.method import Method
from pbr_core.methods.registry import get_methods
from pbr_core.problem.inputs import as_returns
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.backtest.plan import Plan, usual_plan
from pbr_core.studies.backtest.risk_free import rates_of
from pbr_core.studies.backtest.track_record import TrackRecord
from pbr_core.studies.backtest.walk_forward import walk

SIMULATED_DAYS = 2520
MOST_WORK = 60_000_000  # returns in all the windows of a dashboard's backtest: a minute or two


def with_some_history(scenario: Scenario) -> Scenario:
    """Ten simulated years stand in until the user has data."""
    if scenario.history is not None:
        return as_tested(scenario)
    name = f"Ten simulated years of the {MODELS[scenario.model].label} market"
    returns = scenario.market.sample(SIMULATED_DAYS, scenario.seed)
    return replace(scenario, history=History.from_returns(returns, "day", name=name))


def as_tested(scenario: Scenario) -> Scenario:
    """With the assets that stopped trading: at the time, nobody knew that they would."""
    history = scenario.history
    if history is None or history.with_gaps is None or history.with_gaps.shape[1] == history.returns.shape[1]:
        return scenario
    return replace(scenario, history=replace(history, returns=history.with_stopped))


def tested_returns(scenario: Scenario) -> pd.DataFrame:
    history = as_tested(scenario).history
    if history is None:
        raise PBRError("A backtest needs a history of returns.", "Load one on the Your data page.")
    return history.with_gaps if scenario.keep_gaps and history.with_gaps is not None else history.returns


def plan_of(scenario: Scenario) -> Plan:
    """With the history and the mandate, this is all that a scenario's backtest depends on."""
    scenario = as_tested(scenario)
    frame, held, rate = tested_returns(scenario), scenario.held, scenario.risk_free_in_force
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
        risk_free=rates_of(rate, History(frame, period=scenario.period, periods_per_year=scenario.periods_per_year)),
    )


def backtest_of(
    scenario: Scenario, progress: Progress | None = None, cache: Cache = NO_CACHE, methods: Sequence[Method] = ()
) -> TrackRecord:
    """The backtest that a scenario describes, of its own methods or of these. Raises PBRError if it has no history."""
    scenario = as_tested(scenario)
    plan, frame = plan_of(scenario), as_returns(tested_returns(scenario))
    assert scenario.history is not None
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
