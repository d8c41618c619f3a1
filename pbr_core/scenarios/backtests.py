"""The dashboard's backtest: on simulated years until there is a history, and never too long to wait for."""

import numpy as np

from pbr_core.advice.backtest.tested import as_tested, plan_of
from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.advice.backtest.walk_forward import walk
from pbr_core.client.case import Case
from pbr_core.data.history import History
from pbr_core.errors import PBRError
from pbr_core.markets.catalogue import MODELS
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress
from pbr_core.scenarios.scenario import Scenario

SIMULATED_DAYS = 2520
MOST_WORK = 60_000_000  # returns in all the windows of a dashboard's backtest: a minute or two


def with_some_history(scenario: Scenario) -> Scenario:
    """Ten simulated years stand in until the user has data."""
    if scenario.history is not None:
        return scenario
    label, period = MODELS[scenario.model].label, scenario.period
    length = "Ten simulated years" if period == "day" else f"{SIMULATED_DAYS:,} simulated {period}s"
    returns = scenario.market.sample(SIMULATED_DAYS, scenario.seed)
    source = "" if scenario.has_built_in_stocks else f", on {scenario.source_in_words}"
    return scenario.but(history=History.from_returns(returns, period, name=f"{length} of the {label} market{source}"))


def backtest_of(case: Case, progress: Progress | None = None, cache: Cache = NO_CACHE) -> TrackRecord:
    """Raises PBRError if it has no history."""
    plan, frame = plan_of(case), as_tested(case).sample.returns
    ends = np.arange(plan.window, len(frame), plan.step)
    work = (int(ends.sum()) if plan.growing else plan.window * len(ends)) * frame.shape[1]
    if work > MOST_WORK:
        raise PBRError(
            f"{len(ends):,} windows of this size are too many to wait for.",
            "Rebalance less often, shorten the window, or run `pbr-lab backtest`, which has no such limit.",
        )
    return walk(case, progress, cache)
