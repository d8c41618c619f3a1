"""The Frontier page's smaller panels."""

from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.progress import Progress
from pages.parts.controls import market_controls, sidebar
from pages.parts.session import binding, state
from pbr_core.figures.weight_charts import against_optimum
from pbr_core.lab.simulation.error_sources import regret_split
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.experiment_words import split_in_words
from pbr_core.lab.simulation.floor_chart import floor_figure
from pbr_core.lab.simulation.frontier_chart import VIEWS
from pbr_core.lab.simulation.histogram import return_histogram
from pbr_core.lab.simulation.market_chart import histogram_figure
from pbr_core.lab.simulation.sample_charts import split_figure
from pbr_core.markets.catalogue import MODELS
from pbr_core.markets.long_run import DRAWS
from pbr_core.markets.targets import GRID_SIZE
from pbr_core.methods.anchors import NO_CHOICE
from pbr_core.problem.rates import rate
from pbr_core.problem.status import Status
from pbr_core.scenarios import setting_notes
from pbr_core.scenarios.presets import PRESETS, apply_preset, matching_preset
from pbr_core.scenarios.scenario import WORKING_T, Scenario
from pbr_core.text import percent, plural, share, small_percent

_RINGED = ("clouds", "lines", "target", "panels")  # the views that ring a picked point
_WITHOUT_POINTS = ("means", "promise")  # that can be clicked


def views() -> None:
    visit = state.visit()

    def choose(view: str) -> None:
        visit.is_touring = False
        state.update(view=view)

    has_limit = visit.scenario.targets == "limit"
    visit.is_touring &= not has_limit
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        label, icon = ("Back to the clouds", None) if visit.is_touring else ("Show me", ":material/play_arrow:")
        st.button(
            label,
            "tour",
            icon=icon,
            disabled=has_limit,
            type="primary",
            on_click=setattr,
            args=(visit, "is_touring", not visit.is_touring),
        )
        sidebar.choice_of("view", "View", VIEWS, choose)


def presets(now: Scenario) -> None:
    """They are experiments on the built-in stocks, so with the user's data they would throw it away."""
    if now.history is not None:
        layout.note(f"Market: {now.history.name}, {plural(len(now.asset_names), 'asset')}. {now.history.credit}")
        return
    if not now.has_built_in_stocks:
        market_controls.in_force()
        return
    visit = state.visit()

    def choose(name: str | None) -> None:
        if name is None:
            return
        before, new = visit.scenario, apply_preset(visit.scenario, name)
        if not before.mandate.stated("limit"):
            visit.put(new)
        else:  # no control on this page would show that
            news = f"This preset has no limits, so yours are removed ({before.mandate.limits_in_words()})."
            visit.change(new, [news])

    shown = binding.some_of("preset", {name: name for name in PRESETS}, matching_preset(now), choose)
    st.subheader("Other experiments", anchor=False)
    st.pills("Presets", label_visibility="collapsed", wrap=True, **shown)


def beside_tune(now: Scenario) -> None:
    """Why this page and Tune may differ, and the way to the view in which they agree."""
    aim = "no target" if now.target is None else f"one target, {rate(now.target, now.resolved.asked.periods)}"
    if now.has_one_target:
        own = state.visit().own_range
        layout.offer(
            f"Each investor seeks {'the least risk' if now.target is None else aim}, as on the Tune page.",
            "Back to my range" if own else f"Show {GRID_SIZE} targets",
            lambda: state.update(targets=own or "auto", picked=None),
            f"The paper's experiment, over {'your own' if own else 'the automatic'} range.",
        )
    else:
        aim = f"to estimate them, with {aim}" if now.known_means else aim
        text = f"This page {setting_notes.unlike_tune(now)}. Tune has {aim}, so its figures differ."
        layout.offer(text, "Match them", match_tune, "Run Tune’s experiment here.")


def match_tune() -> None:
    visit = state.visit()
    visit.own_range = None if isinstance(visit.scenario.targets, str) else visit.scenario.targets
    state.update(targets="none" if state.scenario().target is None else "one", picked=None, known_means=False)


def sources(now: Scenario, experiment: Experiment) -> None:
    st.subheader("Where does the regret come from?", anchor=False)
    layout.note(f"Regret is how far a portfolio falls short of the best one on a bad {now.period}.")
    slot = st.container()
    about = "Shifts each sample so that its mean returns are the true ones. Only the error in the risks is left."
    st.toggle("Suppose the means were known", help=about, **binding.field("known_means"))
    with slot, layout.guard():
        if experiment.trials < now.trials:
            layout.note("That takes a second run, after this one is finished.")
            return
        drawn = st.container()
        with Progress("Solving the other way") as progress:
            split = regret_split(now.setup, state.CACHE, progress)
        with drawn:
            layout.note(split_in_words(split, experiment))
            if split["cases"].any():
                bars = split_figure(split, [experiment.method(name) for name in split.index])
                chart(bars, "sources", "Each method's regret, from the risks and from the means", minor=True)


def feasibility(now: Scenario, experiment: Experiment) -> None:
    st.subheader("Can the samples meet r₁?", anchor=False)
    below, r1 = experiment.share_below_floor, experiment.dials.r1
    floors, safest = experiment.floors, experiment.dials.penalty.safest
    if not (floors < NO_CHOICE).any():
        known = (floors <= 1).any()
        layout.note("The constraints leave one portfolio, so r₁ has no effect." if known else "No sample was solved.")
        return
    layout.note(
        "The dial r₁ limits the noise in a portfolio’s return. Each sample has a floor: the least r₁ that it can meet."
    )
    if r1 is None:
        layout.note("Yes, all of them: the dial t sets r₁ above each sample's own floor.")
    elif below == 0:
        layout.note("Yes: r₁ is above the floor in every case that was solved.")
    else:
        layout.note(
            f"In {share(below)} of cases r₁ is below the floor, so no portfolio meets it. PBR then takes {safest}, "
            "and its dot is hollow."
        )
    chart(floor_figure(experiment.floors, r1, 120), "floors", "The samples' floors, against r₁", minor=True)
    if below > 0.5:
        st.warning(f"PBR equals {safest} here." if below == 1 else f"PBR is mostly {safest} here.")
        st.button(f"Use t = {WORKING_T}, which every sample can meet", on_click=lambda: state.update(t=WORKING_T))


def remember_click(point: dict[str, Any]) -> None:
    if isinstance(point.get("custom"), int | float) and point.get("meta") in [m.name for m in state.scenario().methods]:
        state.update(picked=(point["meta"], int(point["custom"])))


def column_shown(now: Scenario, experiment: Experiment) -> int:
    """The target of the view "One target"."""
    return min(now.at, experiment.compared.shape[1]) - 1


def picked(now: Scenario, experiment: Experiment) -> tuple[str, tuple[int, int]] | None:
    """The method and the (trial, target) that were clicked, if this experiment has them."""
    if now.picked is None or now.picked[0] not in experiment.clouds or now.picked[1] >= experiment.compared.size:
        return None
    return now.picked[0], divmod(now.picked[1], experiment.compared.shape[1])


def portfolio(now: Scenario, experiment: Experiment) -> None:
    st.subheader("Inside one portfolio", anchor=False)
    column, clicked = column_shown(now, experiment), picked(now, experiment)
    if clicked is None:
        where = f"In {VIEWS['panels']}, click" if now.view in _WITHOUT_POINTS else "Click"
        layout.note(f"{where} a point to see its weights, and what it promised against what it delivers.")
        first = "pbr" if "pbr" in experiment.contenders else experiment.contenders[0]
        st.button("Pick one", on_click=lambda: state.update(picked=(first, column)))
        return
    st.button("Clear the pick", type="tertiary", on_click=lambda: state.update(picked=None))
    (name, place), design = clicked, experiment.design
    cloud, ringed = experiment.clouds[name], now.view in _RINGED and (now.view != "target" or place[1] == column)
    status, who = Status(cloud.status[place]), f"{experiment.method(name).label}, sample {place[0] + 1}"
    if status > Status.BELOW_FLOOR:
        layout.note(f"{who} has no portfolio at this setting: {status.cause}.")
        return
    if ringed:
        who = f"Ringed: {who}"
    if status:
        who += " (below the floor)"
    layout.note(
        f"{who}. Per {now.period}, it promised a return "
        f"of {small_percent(cloud.promised_mean[place])} and a CVaR of {percent(cloud.promised_cvar[place])}. "
        f"It delivers {small_percent(cloud.true_mean[place])} and {percent(cloud.true_cvar[place])}."
    )
    weights = against_optimum(
        design.market.assets, experiment.method(name), cloud.weights[place], design.frontier.weights[place[1]]
    )
    chart(weights, "weights", "This portfolio's weights, beside the true optimum's", minor=True)


def market() -> None:
    now = state.scenario()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("What does this market look like?", anchor=False)
        st.toggle("Log scale", help="Makes the rare, large losses visible.", **binding.field("log_scale"))
    histogram = state.CACHE.anchors.result(return_histogram, now.market, now.beta, now.seed)
    drawn = histogram_figure(histogram, now.period, now.log_scale)
    chart(drawn, "market", "A histogram of equal-weight returns", minor=True)
    about = " ".join(setting_notes.crash_notes(now)) or MODELS[now.model].about
    synthetic = " Assets beyond the tenth are synthetic." if now.has_built_in_stocks and now.assets > 10 else ""
    layout.note(
        f"{about} Of {DRAWS:,} simulated returns, {histogram.outside} lie beyond the axis. "
        f"The worst {100 * (1 - now.beta):.3g}% are in amber: VaR is the loss at which they begin, and CVaR their "
        f"average.{synthetic}"
    )
