"""What a forecast assumes, and the means to change it on the spot."""

from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.boxes import percent_box
from pages.parts.session import binding, state
from pbr_core.client.plans import INFLATION_RANGE
from pbr_core.mandate.cash_rate import RATE_RANGE
from pbr_core.problem.rates import Rate

_LOOK: dict[str, Any] = {"step": 0.5, "width": 170, "placeholder": None}


def line(said: list[str]) -> None:
    """Under a forecast of returns."""
    for text in said:
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            layout.note(text)
            with st.popover("Change the rate", type="tertiary"):
                cash_rate()


def if_typed() -> None:
    """Where there is no portfolio: the rate may be what put the goal out of reach."""
    if state.scenario().typed_rate is not None:
        cash_rate()


def set_rate(rate: float | None) -> None:
    state.update(risk_free=None if rate is None else Rate(rate, yearly=True))


def cash_rate() -> None:
    now = state.scenario()
    about = (
        "Today's rate, on top of which risk is paid. Clear it for the latest of the history's cash, or 3%. "
        "A backtest takes a rate given here for all its years."
    )
    look = _LOOK | {"help": about, "disabled": not now.periods_per_year}
    percent_box("Cash earns, % per year", "cash_rate", now.rate_in_force, RATE_RANGE, set_rate, **look)


def years_ahead() -> None:
    """The rate, inflation, and the money that sums are in."""
    now = state.scenario()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        cash_rate()
        about = (
            "Until you set it, it is 2%, or two points below a rate of over 4%. Over the years, the rate on cash "
            "moves to between 1 and 2 points above it."
        )
        percent_box("Inflation, % per year", "inflation", now.inflation_in_force, INFLATION_RANGE, help=about, **_LOOK)
        about = "Payments then keep pace with inflation. Otherwise each sum is in the money of its own year."
        st.toggle("In today’s money", help=about, **binding.field("real"))
