"""The limits on a portfolio. They belong to the scenario, so every page keeps to them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.parts import controls, layout, state
from pbr_core.scenarios.holding_limits import End
from pbr_core.text import percent

WIDEST = 1000.0  # percent


def _change(**changes: Any) -> None:
    state.update(limits=replace(state.scenario().limits, **changes))


def _fraction(value: float | None) -> End:
    return None if value is None else value / 100


def overall() -> None:
    limits = state.scenario().limits
    long_only = limits.low is not None and limits.low >= 0
    st.toggle(
        "Long-only",
        help="No short sales.",
        **controls.bound("long", long_only, lambda on: _change(low=0.0 if on else None)),
    )
    for column, end, label in zip(st.columns(2), ("low", "high"), ("Least, %", "Most, %"), strict=True):
        value = getattr(limits, end)
        shown = controls.bound(
            f"limits.{end}",
            None if value is None else round(100 * value, 8),
            lambda new, end=end: _change(**{end: _fraction(new)}),  # type: ignore[misc]
        )
        column.number_input(
            label, -100 * WIDEST, 100 * WIDEST, None, format="%g", placeholder="None", help="In any one asset.", **shown
        )
    st.number_input(
        "Most gross leverage",
        1.0,
        1e6,
        None,
        step=0.1,
        placeholder="None",
        help="The sum of all long and short positions. 1.6 is a 130/30 fund.",
        **controls.bound("leverage", limits.max_leverage, lambda new: _change(max_leverage=new)),
    )


def particular(assets: Sequence[str]) -> None:
    """Bounds on single assets, and limits on groups."""
    limits = state.scenario().limits.only(assets)
    with st.form("limit", clear_on_submit=True, border=False):
        st.multiselect("Assets to limit", assets, key="limit.assets")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for end, label in (("low", "Least, %"), ("high", "Most, %")):
                st.number_input(
                    label, -WIDEST, WIDEST, None, format="%g", placeholder="None", key=f"limit.{end}", width=110
                )
            st.text_input("Name, if a group", key="limit.name", max_chars=60, width=170)
            st.form_submit_button("Limit each", on_click=_add, args=(False,))
            st.form_submit_button("Limit their sum", on_click=_add, args=(True,))
    if st.session_state.pop("limit.incomplete", False):
        layout.warn("Choose at least one asset, and give a least or a most weight.")
    listed: list[tuple[str, str, Any]] = [("assets", row[0], row) for row in limits.assets]
    listed += [("groups", f"{row[0]} ({', '.join(row[1])})", row) for row in limits.groups]
    for place, (kind, label, row) in enumerate(listed):
        ends = [
            f"{word} {percent(end, 1)}"
            for word, end in zip(("at least", "at most"), row[-2:], strict=True)
            if end is not None
        ]
        with st.container(horizontal=True, vertical_alignment="center"):
            layout.note(f"{label}: {' and '.join(ends)}")
            st.button("Remove", f"remove-{place}", type="tertiary", on_click=_remove, args=(kind, row[0]))


def _add(as_group: bool) -> None:
    limits, names = state.scenario().limits, st.session_state["limit.assets"]
    low, high = (_fraction(st.session_state[f"limit.{end}"]) for end in ("low", "high"))
    if not names or (low is None and high is None):
        st.session_state["limit.incomplete"] = True
    elif as_group:
        name = st.session_state["limit.name"].strip() or " + ".join(names)[:200]
        _change(groups=(*(group for group in limits.groups if group[0] != name), (name, tuple(names), low, high)))
    else:
        _change(assets=(*(row for row in limits.assets if row[0] not in names), *((name, low, high) for name in names)))


def _remove(kind: str, name: str) -> None:
    _change(**{kind: tuple(row for row in getattr(state.scenario().limits, kind) if row[0] != name)})
