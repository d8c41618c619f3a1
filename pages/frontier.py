"""How far from the best portfolio does my data put me?"""

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.download import download
from pages.parts.components.progress import TooLong
from pages.parts.controls import goal_controls, market_controls, sidebar
from pages.parts.panels import frontier_panels, live
from pages.parts.session import state
from pages.parts.session.binding import field
from pbr_core.data.export import to_csv
from pbr_core.errors import PBRError
from pbr_core.figures.style import Figure
from pbr_core.lab.simulation import experiment_words
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.frontier_chart import frontier_figure
from pbr_core.lab.simulation.runs import better_without_target, curve_of, place_benchmarks
from pbr_core.lab.simulation.tour_chart import tour_figure
from pbr_core.markets.targets import GRID_SIZE
from pbr_core.scenarios import setting_notes

HEIGHT = 470

now = state.scenario()
with st.sidebar:
    dials = sidebar.experiment()
    sidebar.plus_switch()
    goal_controls.limit_switch()
    sidebar.folded(sidebar.penalty, sidebar.samples, sidebar.target_range, sidebar.rivals, market_controls.upload)

answer = layout.title("How far from the best portfolio does my data put me?")
question = st.empty()
frontier_panels.views()
left, right = st.columns([2.9, 1], gap="medium")
chart_slot, side = left.container(), right.container()

with right:
    frontier_panels.presets(now)
with left:
    if now.view in ("target", "weights") and now.targets not in ("none", "one", "limit"):
        st.slider("Which target", 1, GRID_SIZE, help="From the lowest return target to the highest.", **field("at"))


benchmarks = (
    place_benchmarks(now.simulated.benchmarks, now.market, now.beta) if now.account.holding or now.replay.mixes else []
)


def draw(experiment: Experiment) -> Figure:
    return frontier_figure(
        experiment,
        curve_of(now.setup, state.CACHE),
        now.view,
        period=now.period,
        column=frontier_panels.column_shown(now, experiment),
        picked=frontier_panels.picked(now, experiment),
        benchmarks=benchmarks,
        height=HEIGHT,
    )


def show(experiment: Experiment) -> None:
    partial = f" (First {experiment.trials:,} of {now.trials:,} samples.)" if experiment.trials < now.trials else ""
    with chart_slot:
        column = frontier_panels.column_shown(now, experiment)
        if state.visit().is_touring and experiment.compares_the_papers_methods and experiment.compared[:, column].any():
            tour = tour_figure(experiment, curve_of(now.setup, state.CACHE), column, now.period, HEIGHT - 70)
            chart(tour, "tour", "One sample's promise and outcome, and then those of the others")
        else:
            label = "True return against true CVaR, for each method's portfolios"
            value = now.r1 if now.t is None else now.t
            chart(draw(experiment), "frontier", label, on_click=frontier_panels.remember_click, dial_value=value)
    layout.answer(
        answer,
        experiment_words.headline(experiment, now.period) + partial,
        experiment_words.below_the_headline(experiment, now.period),
    )
    dials.finish(experiment.floors, None if live.can_look_early(now) else live.previewer(now, draw))


try:
    with left:
        result = live.run(now, show, question)
except (PBRError, TooLong):
    dials.finish()
    raise
show(result)

with side:
    frontier_panels.portfolio(now, result)

with st.container():
    layout.warn(*experiment_words.unsolved_notes(result))
    if now.targets != "auto":
        free = better_without_target(now.setup, result.design, state.CACHE)
        layout.warn(*setting_notes.low_target_notes(result.design, free))
    frontier_panels.beside_tune(now)
    layout.notes(experiment_words.method_notes(result))

sources, floors = st.columns(2, gap="large")
with floors:
    frontier_panels.feasibility(now, result)

st.subheader("Scorecard", anchor=False)
layout.table(experiment_words.scorecard(result))
layout.note(" ".join([experiment_words.scorecard_key(result, now.period), *setting_notes.limit_notes(now)]))
download("Download every point", lambda: to_csv(result.points), "points.csv")
frontier_panels.market()
with sources:  # last, since it takes a second experiment
    frontier_panels.sources(now, result)
