"""What a forecast assumes, and the means to change it on the spot."""

import streamlit as st

from pages.parts.components import layout
from pages.parts.session import binding, state
from pbr_core.client.plans import INFLATION_RANGE
from pbr_core.mandate.cash_rate import RATE_RANGE
from pbr_core.problem.rates import Rate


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


def set_rate(in_percent: float | None) -> None:
    rate = binding.as_fraction(in_percent)
    state.update(risk_free=None if rate is None else Rate(rate, yearly=True))


def cash_rate() -> None:
    now = state.scenario()
    st.number_input(
        "Cash earns, % per year",
        100 * RATE_RANGE[0],
        100 * RATE_RANGE[1],
        step=0.5,
        disabled=not now.periods_per_year,
        help="Today's rate, on top of which risk is paid. Clear it for the latest of the history's cash, or 3%. "
        "A backtest takes a rate given here for all its years.",
        width=170,
        **binding.optional("cash_rate", binding.in_percent(now.rate_in_force), set_rate),
    )


def years_ahead() -> None:
    """The rate, inflation, and the money that sums are in."""
    now = state.scenario()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        cash_rate()
        st.number_input(
            "Inflation, % per year",
            100 * INFLATION_RANGE[0],
            100 * INFLATION_RANGE[1],
            step=0.5,
            help="Until you set it, it is 2%, or two points below a rate of over 4%. Over the years, the rate on cash "
            "moves to between 1 and 2 points above it.",
            width=170,
            **binding.optional(
                "inflation",
                binding.in_percent(now.inflation_in_force),
                lambda new: state.update(inflation=binding.as_fraction(new)),
            ),
        )
        about = "Payments then keep pace with inflation. Otherwise each sum is in the money of its own year."
        st.toggle("In today’s money", help=about, **binding.field("real"))
