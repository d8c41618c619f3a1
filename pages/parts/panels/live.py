"""The Frontier page's experiment: its first trials at once, the rest with progress, and previews during a drag."""

import time
from collections.abc import Callable

import streamlit as st

from pages.parts.components import layout
from pages.parts.session import state
from pbr_core.errors import PBRError
from pbr_core.figures.style import Figure, to_json
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.simulation.experiment import Experiment
from pbr_core.studies.simulation.runs import run_scenario

PREVIEW_SECONDS = 0.3  # a preview of a larger run shows the trials that fit in this time


def run(scenario: Scenario, show_early: Callable[[Experiment], None]) -> Experiment:
    """A chart can be placed once in a rerun. So after `show_early`, the finished experiment takes another."""
    finished = st.session_state.pop("finished", None)
    progress, shown = layout.Progress("Solving the samples"), False
    if finished is not None and finished[0] == scenario:
        return finished[1]

    def report(done: float, so_far: Callable[[], Experiment]) -> None:
        nonlocal shown
        progress(done)
        if progress.is_slow and not shown and done < 0.5:
            shown = True
            show_early(so_far())

    with progress:
        experiment = run_scenario(scenario, state.CACHE, report)
    if shown:
        st.session_state["finished"] = (scenario, experiment)
        st.rerun()
    return experiment


class _Enough(Exception):
    pass


def previewer(scenario: Scenario, draw: Callable[[Experiment], Figure]) -> Callable[[float], str]:
    """The chart's JSON at any value of the first dial. It runs outside Streamlit, so `draw` must not use it."""

    def figure_at(value: float) -> str:
        moved, complaints = scenario.with_settings({"r1" if scenario.t is None else "t": value})
        if complaints:
            raise PBRError(complaints[0])
        deadline = time.monotonic() + PREVIEW_SECONDS

        def hurry(done: float, so_far: Callable[[], Experiment]) -> None:
            if time.monotonic() > deadline and done < 0.5:
                raise _Enough(so_far())

        try:
            return to_json(draw(run_scenario(moved, state.CACHE, hurry)))
        except _Enough as enough:
            return to_json(draw(enough.args[0]))

    return figure_at
