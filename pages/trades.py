"""Should I move from what I hold, and how far?"""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.download import download
from pages.parts.components.progress import Progress
from pages.parts.controls import asset_lists, belief_controls, goal_controls, limit_controls, loading, money, sidebar
from pages.parts.session import state
from pbr_core.data.export import to_csv, to_excel
from pbr_core.figures.turnover_chart import curve_figure
from pbr_core.methods.registry import get_method
from pbr_core.problem.positions import Matched
from pbr_core.runtime.cache import cache_key
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.trading.proposal import TRADE, Proposal, agreement_of, or_smaller, trade_list, whole_trade
from pbr_core.studies.trading.turnover_curve import curve_through
from pbr_core.text import plural
from pbr_core.wording import setting_notes, trade_words
from pbr_core.wording.allocation_words import as_sheet, mandate_rows
from pbr_core.wording.fit_words import fit_notes, require_solved
from pbr_core.wording.money import Money

now = state.scenario()
with st.sidebar:
    sidebar.method()
    goal_controls.choice()
    limit_controls.turnover()
    limit_controls.overall()
    sidebar.folded(sidebar.beta, money.cost, money.size)
    if get_method(now.method).uses_dials:
        sidebar.DialControls().finish(st.session_state.get("floors"))
answer = layout.title("Should I move from what I hold, and how far?")


def proposed(held: Matched) -> Proposal:
    """Size and costs change no weight, so a new one refits nothing."""
    fit, book = (
        Fit(now.task(), get_method(now.method, now.dials)),
        now.book(held),
    )
    with Progress("Judging on unseen rows") as progress:
        key = cache_key((now.history, fit, held.weights))
        whole = replace(
            state.kept("proposal", key, lambda: whole_trade(require_solved(fit), book, progress)), book=book
        )
        return replace(state.kept("smaller", cache_key((key, book.costs)), lambda: or_smaller(whole)), book=book)


def take_cap(report: dict[str, Any]) -> None:
    cap = report.get("cap", False)
    if cap is None or (type(cap) in (int, float) and 0 <= cap <= 1e6):
        limit_controls.cap_turnover(None if cap is None else float(cap))


def show_curve(proposal: Proposal, terms: Money) -> None:
    with Progress("Trying each cap on turnover") as progress:
        curve = curve_through(proposal, progress, state.CACHE)
    drawn = curve_figure(curve, proposal, lambda row: trade_words.stop_in_words(row, curve, now.period, terms))
    chart(drawn, "turnover", "CVaR against turnover, promised and to expect", on_click=take_cap)


def show_trades(proposal: Proposal, terms: Money) -> None:
    st.subheader("The trades" if proposal.verdict == TRADE else "The trades, if you make them anyway", anchor=False)
    fit, holding = proposal.fit, proposal.book.holding
    with Progress("Checking each trade on resamples") as progress:
        key = cache_key((now.history, fit, holding, now.seed))
        agreement = state.kept("agreement", key, lambda: agreement_of(fit, holding, now.seed, progress))
    trades = trade_list(proposal, agreement)
    layout.table(trade_words.trades_table(trades, terms))
    layout.note(trade_words.trades_key(trades, agreement))

    def workbook() -> bytes:
        verdict = as_sheet(trade_words.verdict_rows(proposal, terms))
        return to_excel({"Trades": trades, "Verdict": verdict, "Assumptions": as_sheet(mandate_rows(now, fit))})

    with st.container(horizontal=True):
        download("Download CSV", lambda: to_csv(trades), "trades.csv", "text/csv", primary=True)
        download("Download Excel", workbook, "trades.xlsx", "application/octet-stream")


def show(held: Matched, main: Any, side: Any, below: Any) -> None:
    proposal, terms = None, Money(now.size * held.part, now.currency)
    with main, layout.guard():
        proposal = proposed(held)
    if proposal is None:
        layout.answer(answer, "There is no proposal yet: see the message below.")
        return
    layout.answer(answer, trade_words.answer(proposal, terms))
    with side:
        layout.table(trade_words.comparison(proposal, terms))
        layout.notes(trade_words.method_notes(proposal))
        layout.note(
            "Your data checks these weights on their own, not beside yours, so its CVaR to expect differs a little."
        )
    with main:
        show_curve(proposal, terms)
    with below:
        if proposal.turnover:
            show_trades(proposal, terms)
        layout.notes(fit_notes(proposal.fit))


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
        side = st.columns([1, 1.6])[0]
    else:
        (main, side), below = st.columns([1.4, 1], gap="medium"), st.container()
    with side:
        whole = Money(now.size, now.currency)
        held_now = (
            ""
            if now.held is None
            else f" You hold {whole.money(now.held.part)} in {(now.held.weights != 0).sum()} of them."
        )
        layout.note(f"{now.history.name}: {plural(len(now.asset_names), 'asset')}.{held_now}")
        for text in setting_notes.idle_notes(now):
            layout.warn(text)
        figures = st.container()
        asset_lists.holding()
        layout.notes(setting_notes.data_notes(now))
        layout.notes(setting_notes.expected_notes(now))
        if now.mandate.bounds.assets or now.mandate.groups:  # the sidebar shows the others
            layout.note(f"In force: {now.limits_in_words}.")
    with st.expander("Trust in past returns, and your views", key="expected"):
        belief_controls.panel()
    with st.expander("Limits on single assets and groups", key="limits"):
        limit_controls.particular(list(now.asset_names))
    with st.expander("Trading costs of single assets", key="costs"):
        asset_lists.costs()
    with st.expander("Benchmarks", key="benchmarks"):
        asset_lists.mixes(now.asset_names)
    if now.held is not None:
        show(now.held, main, figures, below)
