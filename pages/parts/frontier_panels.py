"""The Frontier page's smaller panels."""

from typing import Any

import streamlit as st

from pages.parts import controls, layout, state
from pages.parts.chart import chart
from pbr_core.figures.floor import floor_figure
from pbr_core.figures.market import histogram_figure, return_histogram
from pbr_core.figures.weights import against_optimum
from pbr_core.markets import MODELS
from pbr_core.markets.long_run import DRAWS
from pbr_core.methods import get_method
from pbr_core.methods.base import NO_CHOICE
from pbr_core.scenarios.presets import PRESETS, apply_preset, matching_preset
from pbr_core.scenarios.scenario import WORKING_T, Scenario
from pbr_core.solvers.problem import Status
from pbr_core.studies import findings
from pbr_core.studies.experiment import Experiment
from pbr_core.text import percent, plural, share


def presets(now: Scenario) -> None:
    """They are experiments on the built-in stocks, so with the user's data they would throw it away."""
    if now.history is not None:
        layout.note(
            f"Market: {now.history.name}, {plural(now.history.returns.shape[1], 'asset')}. {now.history.credit}"
        )
        return

    def choose(name: str | None) -> None:
        if name is not None:
            state.put(apply_preset(state.scenario(), name))

    st.pills(
        "Presets",
        list(PRESETS),
        label_visibility="collapsed",
        **controls.bound("preset", matching_preset(now), choose),
    )


def feasibility(now: Scenario, experiment: Experiment) -> None:
    st.subheader("Can the samples meet r₁?", anchor=False)
    below, r1 = findings.share_below_floor(experiment), experiment.dials.r1
    floors = experiment.block.floors
    if not (floors < NO_CHOICE).any():
        known = (floors <= 1).any()
        layout.note("The constraints leave one portfolio, so r₁ has no effect." if known else "No sample was solved.")
        return
    if r1 is None:
        layout.note("Yes, all of them: the dial t sets r₁ above each sample's own floor.")
    elif below == 0:
        layout.note("Yes: r₁ is above the floor in every case that was solved.")
    else:
        layout.note(f"In {share(below)} of cases r₁ is below the floor. They take Markowitz, and are drawn hollow.")
    chart(
        floor_figure(experiment.block.floors, r1, 120),
        "floors",
        "The samples' floors, against r₁",
        minor=True,
    )
    if below > 0.5:
        st.warning("PBR equals Markowitz here.")
        st.button(f"Use t = {WORKING_T}, which every sample can meet", on_click=lambda: state.update(t=WORKING_T))


def remember_click(point: dict[str, Any]) -> None:
    if isinstance(point.get("custom"), int | float) and point.get("meta") in state.scenario().methods:
        st.session_state["picked"] = (point["meta"], int(point["custom"]))


def picked(experiment: Experiment, clicked: tuple[str, int] | None) -> tuple[int, int] | None:
    """The (trial, target) that was clicked, if this experiment has it."""
    if clicked is None or clicked[0] not in experiment.clouds or not 0 <= clicked[1] < experiment.compared.size:
        return None
    return divmod(clicked[1], experiment.compared.shape[1])


def portfolio(now: Scenario, experiment: Experiment) -> None:
    st.subheader("Inside one portfolio", anchor=False)
    clicked = st.session_state.get("picked")
    place, targets = picked(experiment, clicked), experiment.compared.shape[1]
    if clicked is None or place is None:
        layout.note("Click a point to see its weights, and what it promised against what it delivers.")
        st.button("Show me one", on_click=st.session_state.update, args=({"picked": ("pbr", targets // 2)},))
        return
    cloud, design = experiment.clouds[clicked[0]], experiment.design
    status, who = Status(cloud.status[place]), f"{get_method(clicked[0]).label}, sample {place[0] + 1}"
    if status > Status.BELOW_FLOOR:
        layout.note(f"{who} has no portfolio at this setting: it is {status.label}.")
        return
    layout.note(
        f"{who}{' (below the floor)' if status else ''}. Per {now.period}, it promised a return of "
        f"{percent(cloud.promised_mean[place], 3)} and a CVaR of {percent(cloud.promised_cvar[place])}. "
        f"It delivers {percent(cloud.true_mean[place], 3)} and {percent(cloud.true_cvar[place])}."
    )
    weights = against_optimum(design.market.assets, clicked[0], cloud.weights[place], design.frontier.weights[place[1]])
    chart(weights, "weights", "This portfolio's weights, beside the true optimum's", minor=True)


@st.fragment
def market() -> None:
    now = state.scenario()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("What does this market look like?", anchor=False)
        log = st.toggle("Log scale", key="log_scale", help="Makes the rare, large losses visible.")
    key = ("histogram", now.market._key, now.beta, now.seed)
    histogram = state.CACHE.anchors.get(key, lambda: return_histogram(now.market, now.beta, now.seed))
    chart(
        histogram_figure(histogram, now.period, log),
        "market",
        "A histogram of equal-weight returns",
        minor=True,
    )
    synthetic = " Assets beyond the tenth are synthetic." if now.history is None and now.assets > 10 else ""
    layout.note(
        f"{MODELS[now.model].about} Of {DRAWS:,} simulated returns, {histogram.outside} lie beyond the axis. "
        f"The worst {100 * (1 - now.beta):.3g}% are in amber: VaR is the loss at which they begin, and CVaR their "
        f"average.{synthetic}"
    )
