"""What should I hold, and how sure can I be?"""

from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.download import download
from pages.parts.components.progress import Progress, TooLong
from pages.parts.controls import assumptions, checking, goal_controls, loading, mandate_controls, questions, sidebar
from pages.parts.controls.limit_editor import show_values
from pages.parts.panels import outlook_panels
from pages.parts.session import state
from pbr_core.advice.assessment import allocation_words
from pbr_core.advice.assessment.assessment import LEVEL
from pbr_core.advice.assessment.failures import require_solved
from pbr_core.advice.assessment.fit_words import for_a_client, short_sales_note
from pbr_core.advice.assessment.fitting import Fit, fit_of
from pbr_core.advice.assessment.level_words import assumed_for
from pbr_core.advice.assessment.now_words import now_notes
from pbr_core.advice.assessment.uncertainty import Allocation, allocate
from pbr_core.data.export import to_csv, to_excel
from pbr_core.data.history import History
from pbr_core.errors import as_note
from pbr_core.figures.weight_charts import MOST_BARS, holdings_figure
from pbr_core.problem.estimates import FEW_ASSETS
from pbr_core.report.sheets import workbook
from pbr_core.scenarios.setting_notes import expected_notes, idle_notes

now = state.scenario()
with st.sidebar:
    mandate_controls.in_the_sidebar()
    sidebar.beta()
    sidebar.any_dials()

answer = layout.title("What should I hold, and how sure can I be?")
question = st.empty()


def fitted() -> Fit:
    fit = state.kept("fit", fit_of, now.for_a_fit(), cache=state.CACHE)
    if slow := short_sales_note(fit):
        layout.warn(slow)
    with Progress("Fitting the portfolio"):
        return require_solved(fit)


def show_weights(fit: Fit) -> None:
    """While the resamples are worked out, or wait for the visitor's word."""
    st.container()  # the warnings' place, so that the chart keeps its own
    drawn = holdings_figure(list(fit.weights.index), fit.method, fit.weights.to_numpy())
    chart(goal_controls.with_slider(drawn, now, fit), "holdings", "The weights", on_click=goal_controls.take)


def resample(fit: Fit) -> None:
    """The page is then drawn again, with its whiskers."""
    try:
        with Progress("Refitting on resamples", question) as progress:
            state.kept("allocation", allocate, fit, now.seed, progress=progress)
        st.rerun()
    except TooLong as halt:
        layout.answer(
            answer,
            f"{allocation_words.what_it_holds(fit)} Checking what to expect of it takes long, and waits for Go on.",
        )
        with question:
            halt.ask()
        download("Download CSV", lambda: to_csv(fit.weights.rename_axis("asset").to_frame()), "weights.csv")


def show(allocation: Allocation, figures: Any) -> None:
    table, found = allocation.table, allocation.fit
    weights, low, high = (table[name].to_numpy() for name in ("weight", "low", "high"))
    notes = for_a_client(allocation_words.allocation_notes(allocation))
    warnings = [note for note in notes if as_note(note).level == "warning"]
    with st.container():
        layout.warn(*warnings)
    drawn = holdings_figure(list(table.index), found.method, weights, (low, high, f"{LEVEL:.0%} of resamples"))
    drawn = goal_controls.with_slider(drawn, now, found)
    chart(drawn, "holdings", "The weights, with their intervals", on_click=goal_controls.take)
    solved = allocation.resamples - allocation.unsolved
    largest = f" The {MOST_BARS} largest are drawn; the table has all." if len(table) > MOST_BARS else ""
    layout.note(f"A whisker spans {LEVEL:.0%} of the weights found on {solved} resamples of your data.{largest}")
    with st.container(horizontal=True):
        download("Download CSV", lambda: to_csv(table), "weights.csv")
        download("Download Excel", lambda: to_excel(workbook(allocation, now)), "weights.xlsx")
    with st.container(horizontal=True):
        if now.held is not None:
            st.page_link("pages/trades.py", label="How far is it worth trading toward these weights? →")
        st.page_link("pages/years.py", label="What could a year bring? →")
    with figures:
        layout.table(allocation_words.outlook_table(allocation, now.span))
        assumptions.line(assumed_for(found, allocation.assessment))
        layout.notes([*now_notes(allocation.assessment, now.period), *allocation_words.interval_notes(allocation)])
        layout.notes(text for text in notes if text not in warnings)
        if now.mandate.has_folded_limits:
            layout.note(f"In force: {now.limits_in_words}.")
        layout.notes([*expected_notes(now), *idle_notes(now)])


def ask_for_data() -> None:
    layout.answer(answer, "Load prices or returns, or try an example. Every page will then run on it.")
    own, example = st.columns([1.5, 1], gap="large")
    with own:
        loading.picker()
        questions.question()
        layout.note(
            "Files can come as they were downloaded from Yahoo, Stooq, Nasdaq, Investing.com, FRED or Ken French's "
            "library, or as a spreadsheet saves them. You will see what was understood, and can change any of it."
        )
        loading.undo_button()
        if now.assumptions is not None:
            st.page_link("pages/frontier.py", label="See the market of your assumptions →")
    with example:
        st.subheader("No files at hand?", anchor=False)
        layout.note("One click gives an invented client on a real history, with orders, a plan and a report.")
        loading.example_client_button()


def the_data(history: History) -> None:
    """Folded away, unless more of it is needed."""
    with st.expander("See how the data was read, or change it", expanded=len(now.asset_names) < 2):
        loaded, other = st.columns(2, gap="large")
        with loaded:
            checking.summary()
        with other:
            loading.picker()
        checking.selection(history)
        checking.preview(now.sample)
    with st.container():
        questions.question()
        checking.warnings()


if now.history is None:
    ask_for_data()
else:
    fit = result = None
    if len(now.asset_names) > FEW_ASSETS:  # the wait is long enough for the last answer to mislead
        answer = answer.empty()
        layout.answer(answer, f"Working on your {len(now.asset_names):,} assets…")
    the_data(now.history)
    main, side = st.columns([1.4, 1], gap="medium")
    with side:
        figures, *terms = mandate_controls.tabs("Figures")
    with main, layout.guard():
        fit = fitted()
        if result := state.known("allocation", allocate, fit, now.seed):
            show(result, figures)
        else:
            show_weights(fit)
    if result is not None:
        layout.answer(answer, allocation_words.in_brief(result, now.span))
    elif fit is not None:
        answer = answer.empty()  # `resample` may have more to say
        layout.answer(answer, f"{allocation_words.what_it_holds(fit)} What to expect of it is still being checked.")
    else:
        layout.answer(answer, "There is no portfolio yet: see the message below.")
        with main:
            assumptions.if_typed()
    slots = mandate_controls.terms(*terms)
    if fit is not None:
        show_values(slots, fit.weights)
    if result is not None:
        frontiers = st.container()
        st.subheader("Weights, and each asset's share of the CVaR", anchor=False)
        layout.table(allocation_words.ranked_weights(result))
        with frontiers, layout.guard():
            outlook_panels.frontiers(now, result)
    elif fit is not None:
        with figures, layout.guard():  # beside the chart, its bar moves nothing
            resample(fit)
