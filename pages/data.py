"""What should I hold, and how sure can I be?"""

import pandas as pd
import streamlit as st

from pages.parts import checking, controls, layout, limit_controls, loading, questions, state
from pages.parts.chart import chart
from pages.parts.download import download
from pbr_core.data.export import to_csv, to_excel
from pbr_core.figures.weights import MOST_BARS, holdings_figure
from pbr_core.methods import all_methods
from pbr_core.studies.allocation import LEVEL, Allocation, allocate, assumptions, describe
from pbr_core.text import percent

now, methods = state.scenario(), all_methods()
method = state.page_value("method", ["pbr", *(name for name in methods if name != "pbr")])
with st.sidebar:
    shown = controls.bound("method", method, lambda name: state.set_page_value("method", name))
    st.selectbox(
        "Method", list(methods), format_func=lambda name: methods[name].label, help=methods[method].about, **shown
    )
    controls.target()
    limit_controls.overall()
    controls.beta()
    if methods[method].uses_dials:
        controls.Dials().finish(st.session_state.get("floors"))

answer = layout.title("What should I hold, and how sure can I be?")
left, right = st.columns([1, 1.5], gap="large")
with left:
    loading.picker()
    questions.question()
    if now.history is not None:
        checking.summary(now.history)


def fitted() -> Allocation:
    """Kept in the session, so that a download or a fold does not refit it."""
    key = (now.history, method, now.beta, now.dials, now.target, now.limits, now.seed)
    kept = st.session_state.get("allocation")
    with layout.Progress("Refitting on resamples") as progress:
        if kept is None or kept[0] != key:
            kept = st.session_state["allocation"] = (key, allocate(now, method, progress))
    return kept[1]


def show(allocation: Allocation) -> None:
    table, found, honest = allocation.table, allocation.portfolio, allocation.honest
    columns = (table[name].to_numpy() for name in ("weight", "low", "high"))
    chart(holdings_figure(list(table.index), method, *columns), "holdings", "The weights, with their intervals")
    solved = allocation.resamples - allocation.unsolved
    largest = f" The {MOST_BARS} largest are drawn; the table has all." if len(table) > MOST_BARS else ""
    layout.note(f"A whisker spans {LEVEL:.0%} of the weights found on {solved} resamples of your data.{largest}")
    risks = {
        "Mean in the sample": percent(found.mean, 3),
        "CVaR promised": percent(found.cvar),
        "CVaR to expect": percent(honest.estimate) if honest else "–",
        f"Its {LEVEL:.0%} interval": f"{percent(honest.low)} to {percent(honest.high)}" if honest else "–",
    }
    layout.table(pd.Series(risks).to_frame(f"Per {now.period}"))
    layout.note("The CVaR to expect comes from rows that the optimiser did not see. It assumes a future like the past.")
    for text in allocation.notes:
        layout.note(text)
    with st.container(horizontal=True):
        download("Download CSV", lambda: to_csv(table), "weights.csv", "text/csv", primary=True)
        sheets = {"Weights": table, "Assumptions": assumptions(allocation, now)}
        download("Download Excel", lambda: to_excel(sheets), "weights.xlsx", "application/octet-stream")


if now.history is None:
    layout.answer(answer, "Load prices or returns, or try a real history. Every page will then run on it.")
    with right:
        layout.note(
            "Files can come as they were downloaded from Yahoo, Stooq, Nasdaq, Investing.com, FRED or Ken French's "
            "library, or as a spreadsheet saves them. You will see what was understood, and can change any of it."
        )
else:
    result = None
    with right, layout.guard():
        result = fitted()
        show(result)
    layout.answer(answer, describe(result, now) if result else "There is no portfolio yet: see the message below.")
    with st.expander("Choose assets and dates, and check the reading", key="reading"):
        checking.selection(now.history)
        checking.preview(now.history)
    with st.expander("Limits on single assets and groups", key="limits"):
        limit_controls.particular(list(now.history.returns.columns))
    if result is not None:
        st.subheader("Weights, and each asset's share of the CVaR", anchor=False)
        ranked = result.table.sort_values("weight", ascending=False).map(percent)
        layout.table(ranked.set_axis(["Weight", "Interval from", "Interval to", "Share of the CVaR"], axis=1))
