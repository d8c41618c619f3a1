"""The limits on a portfolio. They belong to the scenario, so every page keeps to them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.session import binding, state
from pages.parts.session.binding import as_fraction, in_percent
from pbr_core.mandate.weight_limits import NamedGroup, ends_in_words
from pbr_core.text import listing

WIDEST = 1000.0  # percent


def _change(**changes: Any) -> None:
    state.update(bounds=replace(state.scenario().mandate.bounds, **changes))


def overall() -> None:
    mandate = state.scenario().mandate
    limits = mandate.bounds
    long_only = limits.no_new_shorts if limits.low is None else limits.low >= 0
    st.toggle(
        "Long-only",
        help="No short sales." + (" Those that you hold may stay." if limits.no_new_shorts else ""),
        **binding.bound("long", long_only, lambda on: _change(low=0.0 if on else None, no_new_shorts=False)),
    )
    for end, label in (("low", "Minimum weight, %"), ("high", "Maximum weight, %")):
        shown = binding.optional(
            f"limits.{end}",
            in_percent(getattr(limits, end)),
            lambda new, end=end: _change(**{end: as_fraction(new)}),  # type: ignore[misc]
        )
        st.number_input(label, -100 * WIDEST, 100 * WIDEST, placeholder="None", help="In any one asset.", **shown)
    st.number_input(
        "Maximum leverage",
        1.0,
        1e6,
        step=0.1,
        placeholder="None",
        help="The sum of all long and short positions. 1.6 is a 130/30 fund.",
        **binding.optional("leverage", mandate.max_leverage, binding.setter("max_leverage")),
    )


def turnover(only_if_in_use: bool = False) -> None:
    mandate = state.scenario().mandate
    if only_if_in_use and not mandate.holding and mandate.max_turnover is None:
        return
    st.number_input(
        "Maximum turnover, %",
        0.0,
        1e8,
        step=5.0,
        placeholder="None",
        help="Purchases plus sales, as a share of the portfolio. Selling 10% to buy 10% is a turnover of 20%.",
        **binding.optional("turnover", in_percent(mandate.max_turnover), lambda new: cap_turnover(as_fraction(new))),
    )


def cap_turnover(cap: float | None) -> None:
    state.update(max_turnover=cap)


def particular(assets: Sequence[str]) -> None:
    """Bounds on single assets, and limits on groups."""
    form = f"limit-{st.session_state.get('limits_added', 0)}"  # a new one is empty, and a refused one keeps its entries
    with st.form(form, border=False):
        st.multiselect("Assets to limit", assets, key=f"{form}.assets")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for end, label in (("low", "Minimum weight, %"), ("high", "Maximum weight, %")):
                st.number_input(
                    label, -WIDEST, WIDEST, None, format="%g", placeholder="None", key=f"{form}.{end}", width=150
                )
            st.text_input("Name, if a group", key=f"{form}.name", max_chars=60, width=170)
            # Enter presses the first of a form's buttons.
            st.form_submit_button("Limit their sum", on_click=_add, args=(form, True), type="primary")
            st.form_submit_button("Limit each", on_click=_add, args=(form, False))
    if refusal := st.session_state.pop("limit_refused", None):
        layout.warn(refusal)
    _table(assets)


def _table(assets: Sequence[str]) -> None:
    """A row for each limit, whose ends can be typed over."""
    mandate = state.scenario().mandate
    single = [NamedGroup(name, (name,), low, high) for name, low, high in mandate.bounds.assets]
    for place, row in enumerate([*single, *mandate.groups]):
        is_group = place >= len(single)
        words = f"{row}." if is_group else f"{row.name} {ends_in_words(row.low, row.high) or 'unlimited'}."
        if absent := [member for member in row.members if member not in assets]:
            effect = "Not in force" if len(absent) == len(row.members) else "In force on the rest"
            words += f" {effect}: the data lacks {listing(absent)}."
        with st.container(horizontal=True, vertical_alignment="bottom"):
            layout.note(words)
            for end, label in (("low", "At least, %"), ("high", "At most, %")):
                value = getattr(row, end) if row.coefficients else in_percent(getattr(row, end))
                shown = binding.optional(
                    f"limit.{place}.{end}", value, partial(_move_end, is_group, row.name, end), row.name
                )
                st.number_input(
                    label.removesuffix(", %") if row.coefficients else label,
                    -1e8,
                    1e8,
                    placeholder="None",
                    width=110,
                    **shown,
                )
            st.button("Remove", f"remove-{place}", type="tertiary", on_click=_remove, args=(is_group, row.name))


def _move_end(is_group: bool, name: str, end: str, typed: float | None) -> None:
    mandate, new = state.scenario().mandate, as_fraction(typed)
    if is_group:
        is_exposure = any(row.coefficients for row in mandate.groups if row.name == name)
        change: dict[str, Any] = {end: typed if is_exposure else new}
        state.update(groups=tuple(row._replace(**change) if row.name == name else row for row in mandate.groups))
    else:
        rows = {asset: {"low": low, "high": high} for asset, low, high in mandate.bounds.assets}
        rows[name] = rows.get(name, {"low": None, "high": None}) | {end: new}
        _change(assets=tuple((asset, ends["low"], ends["high"]) for asset, ends in rows.items()))


def _add(form: str, as_group: bool) -> None:
    limits, names = state.scenario().mandate, st.session_state[f"{form}.assets"]
    ends = {end: st.session_state[f"{form}.{end}"] for end in ("low", "high")}
    name = st.session_state[f"{form}.name"].strip() or _usual_name(names)
    if not names or set(ends.values()) == {None}:
        st.session_state["limit_refused"] = "Choose at least one asset, and give a minimum or a maximum weight."
        return
    if as_group and any(group[0] == name and set(group[1]) != set(names) for group in limits.groups):
        st.session_state["limit_refused"] = f"Another group is called {name}. Choose a new name, or remove that group."
        return
    if as_group and name not in [group.name for group in limits.groups]:
        state.update(groups=(*limits.groups, NamedGroup(name, tuple(names), None, None)))
    for row, (end, typed) in product([name] if as_group else names, ends.items()):
        if typed is not None:  # an end that is left empty stays as it was
            _move_end(as_group, row, end, typed)
    st.session_state["limits_added"] = st.session_state.get("limits_added", 0) + 1


def _usual_name(members: Sequence[str]) -> str:
    """That of the group which has these members already, if any."""
    same = (group.name for group in state.scenario().mandate.groups if set(group.members) == set(members))
    return next(same, " + ".join(members)[:200])


def _remove(is_group: bool, name: str) -> None:
    mandate = state.scenario().mandate
    if is_group:
        state.update(groups=tuple(group for group in mandate.groups if group.name != name))
    else:
        _change(assets=tuple(row for row in mandate.bounds.assets if row[0] != name))
