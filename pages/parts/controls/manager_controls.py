"""A manager's mandate: a benchmark and bands around it, the number of positions, and groups from a table."""

from typing import Any

import streamlit as st

from pages.parts.components import layout, refusals
from pages.parts.components.boxes import ANY, percent_box
from pages.parts.components.uploads import uploader
from pages.parts.controls import asset_lists
from pages.parts.session import binding, state
from pages.parts.session.binding import as_fraction
from pbr_core.data.index_column import with_index
from pbr_core.data.reading.lists.holdings import read_positions
from pbr_core.data.reading.lists.traits import Traits, read_traits
from pbr_core.errors import PBRError
from pbr_core.mandate.goals import HOLDING
from pbr_core.mandate.limit_rows import LimitRow, adding
from pbr_core.mandate.mandate import NO_GOAL, Mandate
from pbr_core.mandate.weight_limits import Bounds, group_of
from pbr_core.scenarios.data_source import File
from pbr_core.scenarios.setting_notes import typed_goal

NONE, WEIGHTS = "\0none", "\0weights"  # no asset has such a name


def _track(benchmark: Any) -> None:
    """Equal weights' return is no goal of a tracker. And a typed goal would come to mean something else."""
    visit = state.visit()
    new, news = visit.scenario.but(benchmark=benchmark), []
    if benchmark is not None and new.mandate.aim == HOLDING and new.held is None:
        new, news = new.without_target(), ["The goal is now the least risk against it."]
    elif (benchmark is None) != (visit.scenario.mandate.benchmark is None) and (typed := typed_goal(visit.scenario)):
        new = new.but(**NO_GOAL | {"min_return": HOLDING if new.held or benchmark is None else None})
        meaning = "against the benchmark" if benchmark is None else "without the benchmark"
        news = [f"Your {typed} was set {meaning}, so it is removed. The goal is now {new.goal_in_words}."]
    said = "Your benchmark is removed." if benchmark is None else f"You are now measured {new.benchmark_in_words}."
    visit.change(new, [said, *news])


def _choose(choice: str) -> None:
    st.session_state[state.key("typing_benchmark")] = choice == WEIGHTS
    if choice not in (NONE, WEIGHTS):
        with_index(state.scenario().but(benchmark=None).sample, choice)  # it may refuse
    if choice != WEIGHTS:
        _track(None if choice == NONE else choice)


def _take_weights(source: str | bytes) -> None:
    plain = state.scenario().but(benchmark=None)
    found = read_positions(source, plain.asset_names, prices=plain.sample.last_prices)
    _track(Mandate.of(plain.universe, benchmark=found).benchmark)


def benchmark() -> None:
    now = state.scenario()
    stated, assets = now.mandate.benchmark, now.but(benchmark=None).asset_names
    options = {NONE: "None", WEIGHTS: "Weights that I give", **{name: name for name in assets}}
    chosen = stated if isinstance(stated, str) and stated in options else NONE
    if isinstance(stated, tuple) or st.session_state.get(state.key("typing_benchmark")):
        chosen = WEIGHTS
    about = "For an index, load its file together with your assets', and choose it here. It is then no asset."
    shown = binding.one_of("benchmark", options, chosen, refusals.guarded("benchmark", _choose))
    st.selectbox("Benchmark", help=about, width=320, **shown)
    if chosen == WEIGHTS:
        take = refusals.guarded("benchmark", _take_weights)
        text = asset_lists.as_lines(stated if isinstance(stated, tuple) else ())
        example = asset_lists.example_of(assets)
        asset_lists.text_box("weights", "Its weights", text, example, "", lambda typed: take(f"{typed}\n"))
        uploader("benchmark_file", "Or a file of them", lambda files: take(files[0][1]))
    refusals.show("benchmark")
    if isinstance(stated, tuple) or now.mandate.active_bounds != Bounds():
        label, width = "Each asset within this of its benchmark weight, %", now.mandate.active_bounds.high
        percent_box(label, "band", width, ANY, _set_band, placeholder="None", width=320)
    if now.benchmark_in_words:
        layout.note(f"Risk and return are measured {now.benchmark_in_words}.")


def _set_band(width: float | None) -> None:
    own = state.scenario().mandate.active_bounds.assets
    state.update(active_bounds=Bounds(None if width is None else -width, width, own))


def number() -> None:
    mandate = state.scenario().mandate
    with st.container(horizontal=True):
        shown = binding.optional("max_assets", mandate.max_assets, binding.setter("max_assets"))
        shown["format"] = "%d"
        st.number_input("Maximum number of assets", 1, 10**6, placeholder="None", width=170, **shown)
        look: dict[str, Any] = {"placeholder": "None", "help": "A position is zero, or at least this.", "width": 150}
        percent_box("Minimum position, %", "min_position", mandate.min_position, (0.0, 0.999999), _set_least, **look)


def _set_least(position: float | None) -> None:
    state.update(min_position=position or None)


def _take_traits(files: list[File]) -> None:
    state.update(traits=read_traits(files[0][1], state.scenario().asset_names))


def _limit_groups(traits: Traits) -> None:
    now, form = state.scenario(), st.session_state
    ends, mandate = (form["trait.low"], form["trait.high"]), now.mandate
    if ends == (None, None):
        raise PBRError("Give a minimum, a maximum, or both.")
    for name, members in traits.groups(form["trait.name"]).items():
        low, high = ends if isinstance(members, dict) else map(as_fraction, ends)
        group = group_of(name, (members, low, high), now.universe)
        mandate = adding(mandate, LimitRow("active_groups" if form.get("trait.band") else "groups", group))
    state.update(mandate=mandate)


def traits() -> None:
    now = state.scenario()
    about = "A header, and a row for each asset, such as AAPL,Technology,1.2 under Ticker,Sector,Beta."
    uploader(
        "traits_file",
        "Sectors and exposures: a table with a row for each asset",
        refusals.guarded("traits", _take_traits),
        help=about,
    )
    if (table := now.traits) is not None:
        layout.notes(table.notes)
        with st.form("trait", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
            about = "A column of words stands for each of its groups."
            st.selectbox("Column or group", table.names, key="trait.name", help=about, width=220)
            about = "In percent for a group. For a column of numbers, in its own unit."
            for end, label in (("low", "Minimum"), ("high", "Maximum")):
                st.number_input(label, -1e6, 1e6, None, format="%g", key=f"trait.{end}", help=about, width=120)
            if isinstance(now.mandate.benchmark, tuple):
                st.checkbox("Less the benchmark's", key="trait.band")
            st.form_submit_button("Add the limit", on_click=refusals.guarded("traits", _limit_groups), args=(table,))
        layout.note("An end that you leave empty stays as it was. Each limit is then listed under “Limits”.")
    refusals.show("traits")
