"""The Frontier page's experiment: its first trials at once, the rest with progress, and previews during a drag."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.parts.components import starting
from pages.parts.components.progress import Progress, TooLong
from pages.parts.session import state
from pbr_core.errors import PBRError
from pbr_core.figures.style import Figure, to_json
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import design_of, run_design, run_setup
from pbr_core.runtime import stopping
from pbr_core.scenarios.presets import OPENING
from pbr_core.scenarios.scenario import Scenario
from pbr_core.solvers import warmup

PREVIEW_SECONDS = 0.3  # a preview of a larger run shows the trials that fit in this time
PREVIEW_GIVES_UP = 1.5  # seconds, if not even the first are ready
EARLY_TRIALS = 40


def can_look_early(scenario: Scenario) -> bool:
    """While the fast engine compiles, the reference engine is quick enough for the first samples of the opening."""
    if not warmup.is_compiling():
        return False
    at_any_dials = OPENING.but(r1=scenario.r1, t=scenario.t, r2=scenario.r2)
    return scenario.without_page_choices() == at_any_dials.without_page_choices()


def run(scenario: Scenario, show_early: Callable[[Experiment], None], question: Any) -> Experiment:
    """All the trials; or, if they would take too long, the first few, with a question in the slot `question`.

    A chart can be placed once in a rerun. So after `show_early`, the outcome takes another.
    """
    if can_look_early(scenario):
        design = replace(design_of(scenario.setup, state.CACHE), engine="cvxpy")
        show_early(run_design(design, EARLY_TRIALS, scenario.methods, state.CACHE))
        starting.wait_for_solver(question)
        st.rerun()
    if warmup.start().is_alive():
        starting.wait_for_solver(question)
    finished = st.session_state.pop("finished", None)
    progress, shown = Progress("Solving the samples", question), False
    if finished is not None and finished[0] == scenario:
        return finished[1]

    def report(done: float, so_far: Callable[[], Experiment]) -> None:
        nonlocal shown
        progress(done, so_far)
        if progress.is_slow and not shown and 0 < done < 0.5:
            shown = True
            show_early(so_far())

    try:
        with progress:
            experiment = run_setup(scenario.setup, state.CACHE, report)
    except TooLong as halt:
        if halt.run.so_far is None:
            raise
        if shown:
            st.rerun()
        experiment = halt.run.so_far()
        with question:
            halt.ask(f"This page shows only the first {experiment.trials:,} of {scenario.trials:,} samples.")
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
        began = time.monotonic()

        def give_up() -> None:
            if time.monotonic() - began > PREVIEW_GIVES_UP:
                raise PBRError("This run is too slow to follow a drag.")

        def hurry(done: float, so_far: Callable[[], Experiment]) -> None:
            if time.monotonic() - began > PREVIEW_SECONDS and 0 < done < 0.5:
                raise _Enough(so_far())

        try:
            with stopping.watched(give_up):
                return to_json(draw(run_setup(moved.setup, state.CACHE, hurry)))
        except _Enough as enough:
            return to_json(draw(enough.args[0]))

    return figure_at
