"""Should I move from what I hold, and how far?"""

from typing import Any

import pandas as pd
import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.download import download
from pages.parts.components.progress import Progress
from pages.parts.controls import (
    account_controls,
    asset_lists,
    assumptions,
    holding,
    loading,
    mandate_controls,
    money,
    sidebar,
)
from pages.parts.controls.limit_editor import Slots, show_values
from pages.parts.panels import results, risk_panel
from pages.parts.session import state
from pbr_core.advice.assessment import level_words
from pbr_core.advice.assessment.allocation_words import as_sheet
from pbr_core.advice.assessment.fit_words import fit_notes, for_a_client
from pbr_core.advice.trading import order_words, trade_words
from pbr_core.advice.trading.agreement import agreement_of, trade_list
from pbr_core.advice.trading.proposal import Proposal
from pbr_core.advice.trading.reasons import TRADE
from pbr_core.advice.trading.turnover_chart import curve_figure
from pbr_core.advice.trading.turnover_curve import curve_through
from pbr_core.data.export import to_csv, to_excel
from pbr_core.data.history import History
from pbr_core.money import Money
from pbr_core.report.sheets import mandate_rows
from pbr_core.scenarios import setting_notes
from pbr_core.text import plural

now = state.scenario()
with st.sidebar:
    mandate_controls.in_the_sidebar(trades=True)
    money.orders()
    sidebar.folded(sidebar.beta, money.cost, money.size)
    sidebar.any_dials()
with st.container():
    holding.refusal()
answer = layout.title("Should I move from what I hold, and how far?")


def take_cap(report: dict[str, Any]) -> None:
    cap = report.get("cap", False)
    if cap is None or (type(cap) in (int, float) and 0 <= cap <= 1e6):
        state.update(max_turnover=None if cap is None else float(cap))


def show_curve(proposal: Proposal, sums: Money) -> None:
    with Progress("Trying each cap on turnover") as progress:
        curve = curve_through(proposal, progress)
    period = trade_words.period_saved_on(proposal, sums)
    drawn = curve_figure(curve, proposal, lambda row: trade_words.stop_in_words(row, curve, period, sums))
    chart(drawn, "turnover", "CVaR against turnover, promised and to expect", on_click=take_cap)


def show_orders(proposal: Proposal, sums: Money) -> None:
    with Progress("Checking each trade on resamples") as progress:
        agreement = state.kept("agreement", agreement_of, proposal, now.seed, progress=progress)
    if proposal.verdict == TRADE:
        st.subheader("The orders", anchor=False)
        table = order_words.orders_table(proposal.orders, sums, agreement)
        for account, orders in order_words.apart(table, "Account").items():
            layout.table(orders.rename_axis(columns=account or None))
        layout.notes(
            [
                *order_words.order_notes(proposal.orders, sums),
                *order_words.tax_notes(now.account),
                trade_words.trades_key(agreement),
            ]
        )
    else:
        st.subheader("There are no orders", anchor=False)

    def workbook() -> bytes:
        sheets = order_words.order_sheets(
            proposal, trade_list(proposal, agreement), sums, trade_words.trade_notes(proposal)
        )
        return to_excel(sheets | {"Assumptions": as_sheet(mandate_rows(now, proposal.fit))})

    with st.container(horizontal=True):
        download("Download CSV", lambda: to_csv(order_words.order_file(proposal, sums)), "orders.csv", primary=True)
        download("Download Excel", workbook, "orders.xlsx")
    st.page_link("pages/years.py", label="See the years ahead →")


def show(main: Any, side: Any, below: Any, slots: Slots) -> None:
    proposal, sums = None, now.money
    with main, layout.guard():
        proposal = results.advice(now).proposal
    if proposal is None:
        layout.answer(answer, "There is no proposal yet: see the message below.")
        with side:
            assumptions.if_typed()
        return
    layout.answer(answer, trade_words.answer(proposal, sums))
    show_values(slots, pd.Series(proposal.advised.weights, proposal.book.assets))
    with side:
        layout.table(trade_words.comparison(proposal, sums))
        assumptions.line(level_words.assumed_for(proposal.fit, proposal.after))
        layout.notes(trade_words.method_notes(proposal))
        layout.notes(for_a_client(fit_notes(proposal.fit, with_past=False)))
    with main:
        show_orders(proposal, sums)
        st.subheader("Would more trading, or less, pay?", anchor=False)
        show_curve(proposal, sums)
    with below:
        risk_panel.show(proposal, sums)


def the_holding(history: History) -> None:
    said = f"{history.name}: {plural(len(now.asset_names), 'asset')}."
    if now.held is not None:
        said += f" You hold {now.money.amount(now.invested - now.deposit)} in {(now.held.weights != 0).sum()} of them."
    layout.note(said)
    holding.controls()


def the_terms(*tabs: Any) -> Slots:
    slots = mandate_controls.terms(*tabs)
    with tabs[-1]:
        asset_lists.mixes(now.asset_names)
    return slots


def about_the_case() -> None:
    layout.notes([*setting_notes.data_notes(now), *setting_notes.expected_notes(now)])
    if now.mandate.has_folded_limits:
        layout.note(f"In force: {now.limits_in_words}.")


if now.history is None:
    layout.answer(
        answer, "First load a history of your assets. Then give what you hold, and get a verdict and the trades."
    )
    loading.ways_to_a_history()
elif now.held is None:
    layout.answer(answer, "Give what you hold: upload a list of positions, paste it, or type it.")
    main, side = st.columns([1.55, 1], gap="medium")
    with side:
        the_terms(*mandate_controls.tabs())
    with main:
        layout.warn(*setting_notes.idle_notes(now))
        the_holding(now.history)
        loading.example_client_button()
        about_the_case()
    holding.understood()
else:
    asking = st.container()
    with st.container():
        layout.warn(*setting_notes.idle_notes(now))
    (main, side), below = st.columns([1.55, 1], gap="medium"), st.container()
    with side:
        figures, held, *terms = mandate_controls.tabs("Figures", "Holding")
    with held:
        the_holding(now.history)
        asset_lists.costs()
    slots = the_terms(*terms)
    with figures:
        comparison = st.container()
        about_the_case()
    with main:
        account_controls.row()
    proposed, reading = main.container(), main.container()
    with asking if holding.is_refused() else reading:
        holding.understood()
    show(proposed, comparison, below, slots)
