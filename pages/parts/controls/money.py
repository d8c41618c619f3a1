"""The portfolio's size, and what trading costs."""

import streamlit as st

from pages.parts.components.boxes import percent_box
from pages.parts.session import binding, state
from pbr_core.scenarios.rules import COST_RANGE, MOST_MONEY


def cost() -> None:
    about = "Charged on the value of every purchase and every sale."
    percent_box("Trading cost, %", "cost", state.scenario().account.cost, COST_RANGE, step=0.05, help=about)


def size() -> None:
    now = state.scenario()
    shown = binding.bound("size", now.account.size, lambda new: state.update(size=new, size_is_own=True))
    currency, amount = st.columns([1, 1.6])
    symbol = binding.bound("currency", now.symbol, binding.setter("currency"))
    currency.text_input("Currency", max_chars=8, help="A symbol or a code.", **symbol)
    about = "Every sum of money is a share of this."
    amount.number_input("Portfolio size", 1.0, MOST_MONEY, step=1e5, format="%.15g", help=about, **shown)


def orders() -> None:
    about = "Otherwise orders are in whole shares, or a whole position."
    st.toggle("Parts of a share", help=about, **binding.field("fractional"))
