"""The one list of limits on single assets, groups and bands, each beside the portfolio's value for it."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts.components import layout, refusals
from pages.parts.session import binding, state
from pages.parts.session.binding import as_fraction, in_percent
from pbr_core.errors import PBRError
from pbr_core.mandate.limit_rows import LimitRow, adding, rows_of, with_row, without_row
from pbr_core.mandate.weight_limits import NamedGroup
from pbr_core.text import listing, percent

WIDEST = 1000.0  # percent

Slots = list[tuple[LimitRow, Any]]


def show() -> Slots:
    """Returns the places for `show_values`, since a page may draw this before it has a portfolio."""
    now = state.scenario()
    slots = [(row, _row(place, row)) for place, row in enumerate(rows_of(now.mandate))]
    _form(now.asset_names)
    return slots


def show_values(slots: Slots, weights: pd.Series) -> None:
    now = state.scenario()
    for row, slot in slots:
        if (value := row.value(weights, now.mandate, now.universe)) is not None:
            with slot:
                layout.note(f"The proposal has {f'{value:z.3g}' if row.limit.coefficients else percent(value, 1)}.")


def _form(assets: Sequence[str]) -> None:
    form = state.key(f"limit-{st.session_state.get('limits_added', 0)}")  # a refused one keeps its entries
    add = refusals.guarded("limit", _add)
    with st.form(form, border=False):
        st.multiselect("Assets to limit", assets, key=f"{form}.assets")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for end, label in (("low", "Minimum weight, %"), ("high", "Maximum weight, %")):
                st.number_input(
                    label, -WIDEST, WIDEST, None, format="%g", placeholder="None", key=f"{form}.{end}", width=150
                )
        st.text_input("Name, if a group", key=f"{form}.name", max_chars=60)
        with st.container(horizontal=True):
            # Enter presses the first of a form's buttons.
            st.form_submit_button("Limit their sum", on_click=add, args=(form, True), type="primary")
            st.form_submit_button("Limit each", on_click=add, args=(form, False))
    refusals.show("limit")


def _row(place: int, row: LimitRow) -> Any:
    """Its ends can be typed over."""
    now, limit = state.scenario(), row.limit
    words = f"{row.in_words(now.mandate)}."
    if absent := [member for member in limit.members if member not in now.asset_names]:
        effect = "Not in force" if len(absent) == len(limit.members) else "In force on the rest"
        words += f" {effect}: the data lacks {listing(absent)}."
    with st.container(gap=None):
        layout.note(words)
        slot = st.empty()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for end, label in (("low", "At least"), ("high", "At most")):
            value = getattr(limit, end) if limit.coefficients else in_percent(getattr(limit, end))
            write, unit = partial(_move_end, row, end), "" if limit.coefficients else ", %"
            shown = binding.optional(f"limit.{place}.{end}", value, write, (row.field, limit.name))
            st.number_input(label + unit, -1e8, 1e8, placeholder="None", width=110, **shown)
        st.button("Remove", f"remove-{place}", type="tertiary", on_click=_remove, args=(row,))
    return slot


def _move_end(row: LimitRow, end: str, typed: float | None) -> None:
    """The other end may have moved since this row was drawn."""
    mandate = state.scenario().mandate
    same = (each for each in rows_of(mandate) if (each.field, each.limit.name) == (row.field, row.limit.name))
    new = next(same, row).with_ends(**{end: typed if row.limit.coefficients else as_fraction(typed)})
    state.update(mandate=with_row(mandate, new))


def _remove(row: LimitRow) -> None:
    state.update(mandate=without_row(state.scenario().mandate, row))


def _add(form: str, as_group: bool) -> None:
    mandate, names = state.scenario().mandate, st.session_state[f"{form}.assets"]
    low, high = (as_fraction(st.session_state[f"{form}.{end}"]) for end in ("low", "high"))
    name = st.session_state[f"{form}.name"].strip() or _usual_name(names)
    if not names or (low, high) == (None, None):
        raise PBRError("Choose at least one asset, and give a minimum or a maximum weight.")
    if as_group and any(group.name == name and not _is_sum_of(group, names) for group in mandate.groups):
        raise PBRError(f"Another group is called {name}. Choose a new name, or remove that group.")
    singles = [LimitRow("bounds", NamedGroup(asset, (asset,), low, high)) for asset in names]
    for row in [LimitRow("groups", NamedGroup(name, tuple(names), low, high))] if as_group else singles:
        mandate = adding(mandate, row)
    state.update(mandate=mandate)
    st.session_state["limits_added"] = st.session_state.get("limits_added", 0) + 1


def _is_sum_of(group: NamedGroup, members: Sequence[str]) -> bool:
    return set(group.members) == set(members) and not group.coefficients


def _usual_name(members: Sequence[str]) -> str:
    """That of the group which has these members already, if any."""
    same = (group.name for group in state.scenario().mandate.groups if _is_sum_of(group, members))
    return next(same, " + ".join(members)[:200])
