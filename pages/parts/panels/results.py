"""Results that several pages show. Each is worked out once."""

from pages.parts.components.progress import Progress
from pages.parts.session import state
from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.advice.projection.advice import Advice, advise
from pbr_core.lab.story.findings import essentials
from pbr_core.scenarios.backtests import backtest_of, with_some_history
from pbr_core.scenarios.scenario import Scenario


def advice(now: Scenario) -> Advice:
    """Raises PBRError if there is no portfolio."""
    with Progress("Judging on unseen rows") as progress:
        return state.kept("advice", advise, now.for_trading(), progress=progress, cache=state.CACHE)


def backtest(now: Scenario, progress: Progress) -> TrackRecord:
    """Of simulated years, until there is a history."""
    case = state.kept("tested", with_some_history, essentials(now)).for_a_backtest()
    return state.kept("backtest", backtest_of, case, progress=progress, cache=state.CACHE)


def known_backtest(now: Scenario) -> TrackRecord | None:
    """The last one that was run, if nothing that it depends on has changed since."""
    return state.known("backtest", backtest_of, now.for_a_backtest())
