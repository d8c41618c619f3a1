"""Should I move from what I hold, and how far?"""

from typing import Any

import pandas as pd
import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.download import download
from pages.parts.components.progress import Progress
from pages.parts.controls import (
    asset_lists,
    assumptions,
    belief_controls,
    goal_controls,
    holding,
    limit_controls,
    limit_editor,
    loading,
    manager_controls,
    money,
    sidebar,
)
from pages.parts.panels import results
from pages.parts.session import state
from pbr_core.advice.assessment import level_words
from pbr_core.advice.assessment.allocation_words import as_sheet
from pbr_core.advice.assessment.fit_words import fit_notes
from pbr_core.advice.trading import order_words, trade_words
from pbr_core.advice.trading.agreement import agreement_of, trade_list
from pbr_core.advice.trading.proposal import Proposal
from pbr_core.advice.trading.reasons import TRADE
from pbr_core.advice.trading.turnover_chart import curve_figure
from pbr_core.advice.trading.turnover_curve import curve_through
from pbr_core.data.export import to_csv, to_excel
from pbr_core.money import Money
from pbr_core.report.sheets import mandate_rows
from pbr_core.scenarios import setting_notes
from pbr_core.text import plural

now = state.scenario()
with st.sidebar:
    sidebar.method()
    goal_controls.choice()
    limit_controls.turnover()
    limit_controls.overall()
    money.orders()
    sidebar.folded(sidebar.beta, money.cost, money.size)
    if now.chosen_method.uses_dials:
        sidebar.DialControls().finish(st.session_state.get("floors"))
with st.container():
    holding.refusal()
answer = layout.title("Should I move from what I hold, and how far?")


def take_cap(report: dict[str, Any]) -> None:
    cap = report.get("cap", False)
    if cap is None or (type(cap) in (int, float) and 0 <= cap <= 1e6):
        limit_controls.cap_turnover(None if cap is None else float(cap))


def show_curve(proposal: Proposal, sums: Money) -> None:
    with Progress("Trying each cap on turnover") as progress:
        curve = curve_through(proposal, progress)
    drawn = curve_figure(curve, proposal, lambda row: trade_words.stop_in_words(row, curve, now.period, sums))
    chart(drawn, "turnover", "CVaR against turnover, promised and to expect", on_click=take_cap)


def show_orders(proposal: Proposal, sums: Money) -> None:
    with Progress("Checking each trade on resamples") as progress:
        agreement = state.kept("agreement", agreement_of, proposal, now.seed, progress=progress)
    if proposal.verdict == TRADE:
        st.subheader("The orders", anchor=False)
        layout.table(order_words.orders_table(proposal.orders, sums, agreement))
        layout.notes([*order_words.order_notes(proposal.orders, sums), trade_words.trades_key(agreement)])
    else:
        st.subheader("There are no orders", anchor=False)

    def workbook() -> bytes:
        sheets = order_words.order_sheets(
            proposal, trade_list(proposal, agreement), sums, trade_words.trade_notes(proposal)
        )
        return to_excel(sheets | {"Assumptions": as_sheet(mandate_rows(now, proposal.fit))})

    with st.container(horizontal=True):
        download(
            "Download CSV",
            lambda: to_csv(order_words.order_file(proposal, sums)),
            "orders.csv",
            "text/csv",
            primary=True,
        )
        download("Download Excel", workbook, "orders.xlsx", "application/octet-stream")


def show(main: Any, side: Any, below: Any, slots: limit_editor.Slots) -> None:
    proposal, sums = None, now.money
    with main, layout.guard():
        proposal = results.advice(now).proposal
    if proposal is None:
        layout.answer(answer, "There is no proposal yet: see the message below.")
        with side:
            assumptions.if_typed()
        return
    layout.answer(answer, trade_words.answer(proposal, sums))
    limit_editor.show_values(slots, pd.Series(proposal.advised.weights, proposal.book.assets))
    with side:
        layout.table(trade_words.comparison(proposal, sums))
        assumptions.line(level_words.assumed_for(proposal.fit, proposal.after))
        layout.notes(trade_words.method_notes(proposal))
    with main:
        show_curve(proposal, sums)
    with below:
        show_orders(proposal, sums)
        st.page_link("pages/years.py", label="See both in the years ahead →")
        layout.notes(fit_notes(proposal.fit, with_past=False))


if now.history is None:
    layout.answer(
        answer, "First load a history of your assets. Then give what you hold, and get a verdict and the trades."
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.page_link("pages/data.py", label="Load your own →")
        loading.example_buttons()
else:
    if now.held is None:
        layout.answer(answer, "Give what you hold: upload a list of positions, paste it, or type it.")
        side, reading = st.columns([1, 1.6])[0], st.container()
    else:
        (main, side), reading, below = st.columns([1.4, 1], gap="medium"), st.container(), st.container()
    with side:
        held_now = ""
        if now.held is not None:
            held_now = f" You hold {now.money.money(1)} in {(now.held.weights != 0).sum()} of them."
        layout.note(f"{now.history.name}: {plural(len(now.asset_names), 'asset')}.{held_now}")
        for text in setting_notes.idle_notes(now):
            layout.warn(text)
        figures = st.container()
        holding.controls()
        layout.notes(setting_notes.data_notes(now))
        layout.notes(setting_notes.expected_notes(now))
        if now.mandate.has_folded_limits:
            layout.note(f"In force: {now.limits_in_words}.")
    with reading:
        holding.understood()
    with st.expander("Trust in past returns, and your views", key="expected"):
        belief_controls.panel()
    with st.expander("Limits on single assets and groups", key="limits"):
        slots = limit_editor.editor()
    manager_controls.folds()
    with st.expander("Trading costs of single assets", key="costs"):
        asset_lists.costs()
    with st.expander("Mixes to compare with", key="benchmarks"):
        asset_lists.mixes(now.asset_names)
    if now.held is not None:
        show(main, figures, below, slots)
