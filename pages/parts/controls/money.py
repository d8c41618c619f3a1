"""The portfolio's size, and what trading costs."""

import streamlit as st

from pages.parts.session import binding, state
from pbr_core.scenarios.rules import COST_RANGE


def cost() -> None:
    st.number_input(
        "Trading cost, %",
        100 * COST_RANGE[0],
        100 * COST_RANGE[1],
        step=0.05,
        format="%g",
        help="Charged on the value of every purchase and every sale.",
        **binding.bound(
            "cost", binding.in_percent(state.scenario().cost), lambda new: state.update(cost=binding.as_fraction(new))
        ),
    )


def size() -> None:
    currency, amount = st.columns([1, 1.6])
    currency.text_input(
        "Currency", max_chars=8, help="A symbol or a code. Nothing is converted.", **binding.field("currency")
    )
    about = "Every sum of money is a share of this."
    amount.number_input("Portfolio size", 1.0, 1e15, step=1e5, format="%g", help=about, **binding.field("size"))
