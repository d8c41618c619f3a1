"""Money in and out, tax, and currencies. Each is offered where the client's files call for it."""

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.boxes import money_box, percent_box
from pages.parts.session import binding, state
from pbr_core.advice.trading.order_words import tax_notes
from pbr_core.client.account import TAX_RANGE
from pbr_core.text import as_typed, for_markdown


def row() -> None:
    now = state.scenario()
    paid = now.money.amount(abs(now.deposit), 6)
    label = "Add or take out money" if not now.deposit else f"{'Adding' if now.deposit > 0 else 'Taking out'} {paid}"
    with st.container(horizontal=True, gap="small"):
        with st.popover(for_markdown(label + ", with no sales" * now.account.buy_only), key="deposit"):
            _deposit()
        if now.account.has_basis:
            with st.popover(f"Tax at {as_typed(now.account.tax_rate)}", key="tax"):
                _tax()
        if now.has_other_currencies:
            with st.popover("Currencies", key="currencies"):
                currencies()


def _deposit() -> None:
    account = state.scenario().account
    about = "Either is met with the fewest trades, even where the verdict would be to hold."
    money_box("New money to invest", "deposit", max(account.deposit, 0.0), binding.setter("deposit"), help=about)
    money_box(
        "Or money to take out", "withdrawal", max(-account.deposit, 0.0), lambda sum: state.update(deposit=0.0 - sum)
    )
    if len(account.names) > 1:
        names = {name: name for name in account.names}
        shown = binding.one_of("deposit_account", names, account.paid_into, binding.setter("deposit_account"))
        st.selectbox("In the account", help="No money moves between accounts.", **shown)
    st.toggle("Sell nothing", help="Only cash and new money are spent.", **binding.field("buy_only"))


def _tax() -> None:
    account = state.scenario().account
    about = "One rate, on the gain that the orders realise. Set it to 0 if none of your money is taxed."
    percent_box("Tax on gains, %", "tax_rate", account.tax_rate, TAX_RANGE, step=1.0, help=about)
    if any(account.names):
        names = {name: name for name in account.names}
        shown = binding.some_of("untaxed", names, account.sheltered, lambda new: state.update(untaxed=tuple(new)))
        st.multiselect("Untaxed accounts", help="At first, those that are named as retirement accounts.", **shown)
    layout.notes(tax_notes(account))


def currencies() -> None:
    now = state.scenario()
    shown = binding.bound("own_currency", now.account.currency or "", lambda new: state.update(currency=new or None))
    st.text_input("The account is in", max_chars=8, placeholder="Such as EUR", help="A code or a symbol.", **shown)
    shown = binding.bound("convert", not now.account.convert, lambda are: state.update(convert=not are))
    about = "Otherwise they are converted with the exchange rates in the history, such as EURUSD=X."
    st.toggle("The history’s returns are in it already", help=about, **shown)
