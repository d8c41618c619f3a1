"""The limits on a portfolio. They belong to the scenario, so every page keeps to them."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.parts.controls.limit_editor import WIDEST
from pages.parts.session import binding, state
from pages.parts.session.binding import as_fraction, in_percent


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
        shown = binding.optional(
            f"limits.{end}",
            in_percent(getattr(limits, end)),
            lambda new, end=end: _change(**{end: as_fraction(new)}),  # type: ignore[misc]
        )
        st.number_input(label, -100 * WIDEST, 100 * WIDEST, placeholder="None", help=about, **shown)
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
    if only_if_in_use and not state.scenario().account.holding and mandate.max_turnover is None:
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
