"""The limits on a portfolio. They belong to the scenario, so every page keeps to them."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.components.boxes import ANY, percent_box
from pages.parts.controls.limit_editor import WIDEST
from pages.parts.session import binding, state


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
    about = "In any one asset, unless it has such a limit of its own."
    for end, label in (("low", "Minimum weight, %"), ("high", "Maximum weight, %")):
        value, ends = getattr(limits, end), (-WIDEST, WIDEST)
        percent_box(label, f"limits.{end}", value, ends, partial(_move_end, end), placeholder="None", help=about)
    about = "The sum of all long and short positions. 1.6 is a 130/30 fund."
    shown = binding.optional("leverage", mandate.max_leverage, binding.setter("max_leverage"))
    st.number_input("Maximum leverage", 1.0, 1e6, step=0.1, placeholder="None", help=about, **shown)


def _move_end(end: str, weight: float | None) -> None:
    _change(**{end: weight})


def turnover(only_if_in_use: bool = False) -> None:
    cap = state.scenario().mandate.max_turnover
    if not only_if_in_use or state.scenario().account.holding or cap is not None:
        about = "Purchases plus sales, as a share of the portfolio. Selling 10% to buy 10% is a turnover of 20%."
        percent_box("Maximum turnover, %", "max_turnover", cap, ANY, step=5.0, placeholder="None", help=about)
