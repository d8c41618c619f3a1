"""The Tune page's view of every penalty, on the same samples."""

from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.progress import Progress
from pages.parts.panels.tune_panels import use
from pages.parts.session import state
from pbr_core.lab.simulation.frontier_chart import frontier_figure
from pbr_core.lab.simulation.runs import curve_of, design_of, run_design
from pbr_core.lab.tuning import penalty_words
from pbr_core.lab.tuning.penalty_curves import curves_figure
from pbr_core.lab.tuning.penalty_scan import scan_penalties, those_that_work
from pbr_core.lab.tuning.tuning_words import dials_in_words
from pbr_core.methods.registry import all_penalties, get_methods
from pbr_core.runtime.threads import stage
from pbr_core.scenarios.scenario import Scenario


def show(now: Scenario) -> None:
    design = design_of(now.setup, state.CACHE, one_target=True)
    penalties, faults = those_that_work(design, now.trials, all_penalties().values(), state.CACHE)
    with Progress("Solving under each penalty") as progress:
        along = scan_penalties(design, now.trials, penalties, now.r2, state.CACHE, stage(progress, 0, 0.3))
        tuned = along.cross_validated(stage(progress, 0.3, 1))
    yours = run_design(design, now.trials, get_methods(("empirical", "pbr"), now.dials), state.CACHE)

    def take(point: dict[str, Any]) -> None:
        if point.get("meta") == "penalty" and point.get("custom") in range(len(along.found.settings)):
            use(along.found.settings[int(point["custom"])])

    layout.answer(st.container(), penalty_words.verdict(tuned, now.dials.penalty))
    left, right = st.columns([1.3, 1], gap="medium")
    with left:
        drawn = curves_figure(along, now.period, (now.dials, along.mean_of(yours.clouds["pbr"])))
        chart(drawn, "penalties", "Regret along t, for each penalty", on_click=take, minor=True)
        layout.note(
            "Click a curve to take that penalty and t. Lower is better. A bar is the standard error of the gap from "
            "the paper’s curve."
        )
    with right:
        drawn = frontier_figure(yours, curve_of(now.setup, state.CACHE), period=now.period, webgl=False, height=330)
        chart(drawn, "penalty-cloud", "The portfolios at your setting, beside the empirical ones", minor=True)
        layout.note(f"The red cloud is your setting: {dials_in_words(now.dials)}.")
        layout.note(penalty_words.from_one_sample(tuned, now.dials.penalty))
    layout.table(penalty_words.table(tuned))
    layout.warn(*faults)
    layout.notes(penalty_words.notes(tuned, now.period))
