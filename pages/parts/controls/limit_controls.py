"""The limits on a portfolio. They belong to the scenario, so every page keeps to them."""

from collections.abc import Sequence
from dataclasses import replace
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
        help="No short sales." + " Those that you hold may stay." * limits.no_new_shorts,
        **binding.bound("long", long_only, lambda on: _change(low=0.0 if on else None, no_new_shorts=False)),
    )
    for column, end, label in zip(st.columns(2), ("low", "high"), ("Least, %", "Most, %"), strict=True):
        shown = binding.optional(
            f"limits.{end}",
            in_percent(getattr(limits, end)),
            lambda new, end=end: _change(**{end: as_fraction(new)}),  # type: ignore[misc]
        )
        column.number_input(label, -100 * WIDEST, 100 * WIDEST, placeholder="None", help="In any one asset.", **shown)
    st.number_input(
        "Most gross leverage",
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
        "Most turnover, %",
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
            for end, label in (("low", "Least, %"), ("high", "Most, %")):
                st.number_input(
                    label, -WIDEST, WIDEST, None, format="%g", placeholder="None", key=f"{form}.{end}", width=110
                )
            st.text_input("Name, if a group", key=f"{form}.name", max_chars=60, width=170)
            # Enter presses the first of a form's buttons.
            st.form_submit_button("Limit their sum", on_click=_add, args=(form, True), type="primary")
            st.form_submit_button("Limit each", on_click=_add, args=(form, False))
    if refusal := st.session_state.pop("limit_refused", None):
        layout.warn(refusal)
    limits = state.scenario().mandate
    listed = [
        ("assets", name, (name,), f"{name} {ends_in_words(low, high)}") for name, low, high in limits.bounds.assets
    ]
    for place, (kind, name, members, words) in enumerate(
        [*listed, *(("groups", group.name, group.members, str(group)) for group in limits.groups)]
    ):
        if absent := [member for member in members if member not in assets]:
            effect = "Not in force" if len(absent) == len(members) else "In force on the rest"
            words += f". {effect}: the data lacks {listing(absent)}"
        with st.container(horizontal=True, vertical_alignment="center"):
            layout.note(f"{words}.")
            st.button("Remove", f"remove-{place}", type="tertiary", on_click=_remove, args=(kind, name))


def _add(form: str, as_group: bool) -> None:
    limits, names = state.scenario().mandate, st.session_state[f"{form}.assets"]
    low, high = (as_fraction(st.session_state[f"{form}.{end}"]) for end in ("low", "high"))
    name = st.session_state[f"{form}.name"].strip() or " + ".join(names)[:200]
    if not names or (low is None and high is None):
        st.session_state["limit_refused"] = "Choose at least one asset, and give a least or a most weight."
        return
    if as_group and any(group[0] == name and set(group[1]) != set(names) for group in limits.groups):
        st.session_state["limit_refused"] = f"Another group is called {name}. Choose a new name, or remove that group."
        return
    if as_group:
        others = (group for group in limits.groups if group.name != name)
        state.update(groups=(*others, NamedGroup(name, tuple(names), low, high)))
    else:
        others_bounds = (row for row in limits.bounds.assets if row[0] not in names)
        _change(assets=(*others_bounds, *((name, low, high) for name in names)))
    st.session_state["limits_added"] = st.session_state.get("limits_added", 0) + 1


def _remove(kind: str, name: str) -> None:
    mandate = state.scenario().mandate
    if kind == "groups":
        state.update(groups=tuple(group for group in mandate.groups if group.name != name))
    else:
        _change(assets=tuple(row for row in mandate.bounds.assets if row[0] != name))
