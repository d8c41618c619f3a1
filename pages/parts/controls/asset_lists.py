"""Lists by asset: the holding, expected returns, costs and mixes. A refused list changes nothing."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.uploads import uploader
from pages.parts.session import state
from pbr_core.data.reading.lists import read_positions, read_rates
from pbr_core.errors import PBRError
from pbr_core.mandate.beliefs import Means
from pbr_core.problem.by_name import in_place, places_of
from pbr_core.problem.positions import UNITS, match, refuse_unmatched
from pbr_core.scenarios.data_source import File
from pbr_core.scenarios.rules import MOST_MIXES
from pbr_core.text import as_typed, listing

Settings = tuple[dict[str, Any], Sequence[str]]  # as in a file, and notes on how they were read


def _apply(name: str, read: Callable[[], Settings], news: str) -> None:
    """It can be undone. The refusal, if any, is kept for `_refusal` to show."""
    visit = state.visit()
    try:
        settings, notes = read()
        new, complaints = visit.scenario.with_settings(settings)
    except PBRError as error:
        complaints = [str(error)]
    st.session_state[f"refused.{name}"] = complaints[0] if complaints else ""
    if complaints:
        visit.say()
    elif new != visit.scenario or notes:
        visit.replace_all(replace(visit.workspace, scenario=new), [news, *notes])


def _refusal(name: str) -> None:
    if why := st.session_state.pop(f"refused.{name}", ""):
        layout.warn(f"{why} Nothing was changed.")


def _as_lines(named: Iterable[tuple[str, float | None]]) -> str:
    return "\n".join(f"{name}\t{100 * value:.10g}%" for name, value in named if value is not None)


def _typed(
    name: str, label: str, text: str, example: str, about: str, read: Callable[[str], Settings], news: str
) -> None:
    """A box that starts with what is in force, and keeps a refused list so that it can be mended."""
    key = f"typed.{name}.{hash(text)}"

    def submit() -> None:
        _apply(name, lambda: read(st.session_state[key].strip(" \n")), news)

    with st.form(f"form.{name}", border=False):
        st.text_area(label, text, 150, key=key, placeholder=example, help=about)
        st.form_submit_button(f"Use {'this' if name == 'holding' else 'these'} {name}", on_click=submit)


def _holding_from(source: object) -> Settings:
    now = state.scenario()
    if source == "":
        return {"holding": {}}, []
    unit, prices = st.session_state.get("holding_unit") or None, now.history and now.history.last_prices
    found = read_positions(f"{source}\n" if isinstance(source, str) else source, now.asset_names, unit, prices)
    match(found.shares, now.asset_names, now.history.stopped if now.history else ())
    shares = {name: share and float(f"{share:.12g}") for name, share in found.shares}
    if found.value is None:
        return {"holding": shares}, found.notes
    sized = f"The portfolio's size is now its value, {found.value:,.0f}."
    return {"holding": shares, "size": round(found.value, 2)}, [*found.notes, sized]


def _uploaded(files: list[File]) -> None:
    ((name, content),) = files
    _apply("holding", partial(_holding_from, content), f"Your holding is now that of {name}.")


def holding() -> None:
    visit = state.visit()
    now = visit.scenario
    about = "A name and a number on each row: a weight, a percentage, money or shares. A broker's export will do."
    uploader("positions", "Your positions: CSV or Excel", _uploaded, help=about)
    with st.container(horizontal=True, gap="small"):
        with st.popover("Edit or paste" if now.mandate.holding else "Type or paste"):
            example = "\n".join(f"{name} {part}%" for name, part in zip(now.asset_names, (60, 40), strict=False))
            _typed(
                "holding",
                "Positions",
                _as_lines(now.mandate.holding),
                example,
                about,
                _holding_from,
                "Your holding has changed.",
            )
        if now.mandate.holding:
            clear = partial(_holding_from, "")
            st.button(
                "Remove", on_click=_apply, args=("holding", clear, "Your holding is removed."), help="You can undo it."
            )
        else:
            even = {name: 1 / len(now.asset_names) for name in now.asset_names}
            arguments: Any = ("holding", lambda: ({"holding": even}, []), "Your holding is now equal weights.")
            st.button("Try equal weights", on_click=_apply, args=arguments, help="The same in every asset.")
        st.selectbox(
            "The next list is in",
            ["", *UNITS],
            format_func=lambda unit: f"In {unit}" if unit else "Any unit",
            key="holding_unit",
            label_visibility="collapsed",
            width=130,
        )
    _refusal("holding")


def _rates_from(setting: str, text: str) -> Settings:
    if not text.strip():
        return {setting: {}}, []
    assets = state.scenario().asset_names
    pairs, _, notes, _ = read_rates(f"{text}\n", assets, in_percent=True)
    values = in_place("The list", pairs, assets)
    return {setting: {name: value for name, value in zip(assets, values, strict=True) if value is not None}}, notes


def expected() -> None:
    now = state.scenario()
    stated = now.mandate.expected
    means = stated.per_year(now.periods_per_year) if isinstance(stated, Means) else Means()
    own = [(name, mean.value) for name, mean in means if mean.yearly]

    risky = (name for place, name in enumerate(now.asset_names) if place != now.universe.cash)
    example = "\n".join(f"{name} {mean}%" for name, mean in zip(risky, (7, 4.5), strict=False))
    about = "An asset that you leave out keeps the usual estimate. Empty the box to go back to those."
    read = partial(_rates_from, "annual_expected")
    _typed(
        "returns",
        "Or your own, % per year",
        _as_lines(own),
        example,
        about,
        read,
        "Your expected returns have changed.",
    )
    _refusal("returns")


def costs() -> None:
    now = state.scenario()
    about = "An asset that you leave out has the sidebar's cost."
    read, example = partial(_rates_from, "costs"), f"{now.asset_names[0]} 0.25%"
    _typed("costs", "Cost of each trade, %", _as_lines(now.costs), example, about, read, "Your costs have changed.")
    _refusal("costs")


def _with_mix(form: str, assets: Sequence[str]) -> Settings:
    label, known = st.session_state[f"{form}.label"].strip(), state.scenario().settings().get("mixes", {})
    found = read_positions(st.session_state[f"{form}.weights"] + "\n", assets)
    weights, typed = refuse_unmatched(found.shares, assets).weights, places_of(dict(found.shares), assets)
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
    return {"mixes": known | {label: mix}}, found.notes


def mixes(assets: Sequence[str]) -> None:
    now = state.scenario()
    layout.note("Your holding and each named mix are a marker on Frontier, and a line in the backtest.")
    for place, (label, weights) in enumerate(now.mixes):
        with st.container(horizontal=True, vertical_alignment="center"):
            layout.note(f"{label}: {listing(f'{name} {as_typed(round(weight, 6))}' for name, weight in weights)}.")
            rest = now.mixes[:place] + now.mixes[place + 1 :]
            st.button("Remove", f"unmix-{place}", type="tertiary", on_click=partial(state.update, mixes=rest))
    form = f"mix-{hash(now.mixes)}"  # a new one is empty, and a refused one keeps its entries
    with st.form(form, border=False):
        example = "\n".join(f"{name} {part}%" for name, part in zip(assets, (60, 40), strict=False))
        st.text_input("Name of the mix", key=f"{form}.label", max_chars=40, placeholder="60/40", width=260)
        st.text_area("Its weights", key=f"{form}.weights", placeholder=example, height=100)
        st.form_submit_button(
            "Add the mix", on_click=_apply, args=("mix", partial(_with_mix, form, assets), "The mix is added.")
        )
    _refusal("mix")
