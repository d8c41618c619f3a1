"""The visitor's last backtest, which the Backtest page and the report share."""

from collections.abc import Hashable

from pages.parts.session import state
from pbr_core.runtime.cache import cache_key
from pbr_core.runtime.threads import Progress
from pbr_core.scenarios.backtests import backtest_of, plan_of, tested_returns
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.backtest.track_record import TrackRecord


def known(now: Scenario) -> TrackRecord | None:
    """The last one that was run, if nothing that it depends on has changed since."""
    if "backtest" not in state.visit().results:  # the key takes a pass over the whole history
        return None
    return state.known("backtest", _key(now))


def run(now: Scenario, progress: Progress) -> TrackRecord:
    return state.kept("backtest", _key(now), lambda: backtest_of(now, progress, state.CACHE))


def _key(now: Scenario) -> Hashable:
    return now.history and cache_key((now.history, tested_returns(now).to_numpy(), now.mandate, plan_of(now)))
