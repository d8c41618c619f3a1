"""Lists by asset: expected returns, costs and mixes. A refused list changes nothing."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.components import layout, refusals
from pages.parts.session import state
from pbr_core.data.reading.lists.holdings import read_positions
from pbr_core.data.reading.lists.rates import read_rates
from pbr_core.errors import PBRError
from pbr_core.mandate.beliefs import Means
from pbr_core.problem.by_name import Named, in_place, places_of
from pbr_core.scenarios.rules import MOST_MIXES
from pbr_core.text import as_typed, listing


def _apply(settings: dict[str, Any], *news: str) -> None:
    """They are as in a file. It can be undone."""
    new, complaints = state.scenario().with_settings(settings)
    if complaints:
        raise PBRError(complaints[0])
    if new != state.scenario() or news[1:]:
        state.visit().change(new, news)


def as_lines(named: Iterable[tuple[str, float | None]]) -> str:
    return "\n".join(f"{name}\t{100 * value:.10g}%" for name, value in named if value is not None)


def example_of(assets: Iterable[str], percentages: tuple[float, float] = (60, 40)) -> str:
    return "\n".join(f"{name} {part}%" for name, part in zip(assets, percentages, strict=False))


def text_box(name: str, label: str, text: str, example: str, about: str, take: Callable[[str], None]) -> None:
    """It starts with what is in force, and keeps a refused list so that it can be mended."""
    key = state.key(f"typed.{name}.{hash(text)}")
    with st.form(f"form.{name}", border=False):
        st.text_area(label, text, 150, key=key, placeholder=example, help=about)
        label = f"Use {'this' if name == 'holding' else 'these'} {name}"
        st.form_submit_button(label, on_click=lambda: take(st.session_state[key].strip(" \n")))


def _rates_box(name: str, setting: str, label: str, rates: Named, example: str, about: str, news: str) -> None:
    def take(text: str) -> None:
        assets = state.scenario().asset_names
        pairs, notes = read_rates(f"{text}\n", assets, in_percent=True) if text.strip() else ([], [])
        values = zip(assets, in_place("The list", pairs, assets), strict=True) if pairs else ()
        _apply({setting: {name: value for name, value in values if value is not None}}, news, *notes)

    text_box(name, label, as_lines(rates), example, about, refusals.guarded(name, take))
    refusals.show(name)


def expected() -> None:
    now = state.scenario()
    stated = now.mandate.expected
    means = stated.per_year(now.periods_per_year) if isinstance(stated, Means) else Means()
    own = [(name, mean.value) for name, mean in means if mean.yearly]

    risky = (name for place, name in enumerate(now.asset_names) if place != now.universe.cash)
    example = example_of(risky, (7, 4.5))
    about = "An asset that you leave out keeps the usual estimate. Empty the box to go back to those."
    news = "Your expected returns have changed."
    _rates_box("returns", "annual_expected", "Or your own, % per year", tuple(own), example, about, news)


def costs() -> None:
    now = state.scenario()
    about = "An asset that you leave out has the sidebar's cost."
    example = f"{now.asset_names[0]} 0.25%"
    label, news = "Trading costs of single assets, %", "Your costs have changed."
    _rates_box("costs", "costs", label, now.account.costs, example, about, news)


def _add_mix(form: str, assets: Sequence[str]) -> None:
    label, known = st.session_state[f"{form}.label"].strip(), state.scenario().settings().get("mixes", {})
    found = read_positions(st.session_state[f"{form}.weights"] + "\n", assets)
    weights, typed = state.scenario().universe.match_whole(found.shares).weights, places_of(dict(found.shares), assets)
    mix = {assets[place]: float(f"{weights[place]:.12g}") for place in typed if place is not None}
    if not label:
        short = "/".join(f"{100 * weight:.0f}" for weight in mix.values())[:35]
        long = " / ".join(f"{name} {100 * weight:.0f}" for name, weight in mix.items())[:40]
        offered = [short, long, *(f"{short} ({number})" for number in range(2, 2 + MOST_MIXES))]
        label = next(free for free in offered if known.get(free, mix) == mix)
    elif known.get(label, mix) != mix:
        raise PBRError(f"Another mix is called {label}.", "Choose a new name, or remove that mix.")
    if label not in known and len(known) == MOST_MIXES:
        raise PBRError(f"There is room for {MOST_MIXES} mixes.", "Remove one first.")
    _apply({"mixes": known | {label: mix}}, "The mix is added.", *found.notes)


def mixes(assets: Sequence[str]) -> None:
    now = state.scenario()
    layout.note("Your holding and each named mix are a marker on Frontier, and a line in the backtest.")
    for place, (label, weights) in enumerate(now.replay.mixes):
        with st.container(horizontal=True, vertical_alignment="center"):
            layout.note(f"{label}: {listing(f'{name} {as_typed(round(weight, 6))}' for name, weight in weights)}.")
            rest = now.replay.mixes[:place] + now.replay.mixes[place + 1 :]
            st.button("Remove", f"unmix-{place}", type="tertiary", on_click=partial(state.update, mixes=rest))
    form = state.key(f"mix-{hash(now.replay.mixes)}")  # a new one is empty, and a refused one keeps its entries
    with st.form(form, border=False):
        st.text_input("Name of the mix", key=f"{form}.label", max_chars=40, placeholder="60/40", width=260)
        st.text_area("Its weights", key=f"{form}.weights", placeholder=example_of(assets), height=100)
        st.form_submit_button("Add the mix", on_click=refusals.guarded("mix", _add_mix), args=(form, assets))
    refusals.show("mix")
