"""Would it have helped?"""

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.download import download
from pages.parts.components.progress import Progress
from pages.parts.controls import asset_lists, goal_controls, limit_controls, manager_controls, sidebar
from pages.parts.panels import backtest_panels, promise_panels, results
from pages.parts.session import state
from pbr_core.advice.backtest import backtest_charts as figures
from pbr_core.advice.backtest import backtest_tables as tables
from pbr_core.advice.backtest import backtest_words
from pbr_core.advice.backtest.tested import as_tested, plan_of, whole_table
from pbr_core.data.export import to_csv
from pbr_core.scenarios.backtests import with_some_history
from pbr_core.text import for_markdown

VIEWS = {
    "growth": "Growth",
    "drawdown": "Drawdown",
    "promise": "Promised CVaR",
    "breaches": "VaR breaches",
    "turnover": "Turnover",
    "weights": "Weights",
}

now = state.scenario()
answer = layout.title("Would it have helped?")
given = with_some_history(now)
tested, plan = as_tested(given), plan_of(given)
with st.sidebar:
    backtest_panels.plan_controls(plan)
    sidebar.beta()
    goal_controls.choice()
    limit_controls.turnover()
    backtest_panels.gaps(given)
    with st.expander("Methods"):
        backtest_panels.methods()
    with st.expander("Risk-free rate"):
        backtest_panels.risk_free(given)
    with st.expander("PBR’s penalty, and its untuned dials"):
        sidebar.DialControls().finish()
        sidebar.penalty()

if now.history is None:
    backtest_panels.source(tested, given, simulated=True)
sidebar.choice_of("chart", "Chart", VIEWS)
left, right = st.columns([2.3, 1], gap="medium")
chart_slot = left.container()
with left, Progress("Walking forward") as progress:
    result = results.backtest(now, progress)
rival = backtest_words.rival(result, now.against)
layout.answer(answer, *backtest_words.headline(result, now.history is None, rival))
with right:
    about = "The headline, the chart and the gaps all follow it."
    against = backtest_panels.method_choice("Compared with", "against", result, about, rival)
    every = st.toggle("Draw every method", key="every-line")

with left:
    label, draw = VIEWS[now.chart], figures.BY_METHOD.get(now.chart)
    if draw is None:
        whose = backtest_panels.method_choice(
            "Whose weights", "whose", result, "The weights just after each rebalancing.", result.plan.names[0]
        )
    if now.history is not None:
        backtest_panels.source(tested, given, simulated=False)

with chart_slot:
    drawn = figures.weights_figure(result, whose) if draw is None else draw(result)
    if draw is not None and result.comparable and not every:
        drawn = figures.only(drawn, (backtest_words.subject(result), against))
    chart(drawn, "backtest", f"{label}, by method")

with right:
    st.subheader("Is the gap in CVaR real?", anchor=False)
    if against not in result.comparable:
        backtest_panels.no_gap(result, against)
    else:
        gaps = figures.differences_figure(result, against)
        chart(gaps, "differences", "Differences in CVaR, with their intervals", minor=True)
        layout.note(
            "Lines are 95% intervals from a block bootstrap. One that crosses zero could be luck."
            if result.long_enough
            else "Too few rows lie in the tail for an interval. Shorten the window, or lower β."
        )

promise_panels.show(result)

st.subheader("Track record", anchor=False)
layout.table(tables.summary_table(result))
layout.notes([tables.summary_key(result), *backtest_words.notes(result)])
if against in result.comparable:
    st.subheader(f"Differences from {for_markdown(plan.method(against).label)}, with 95% intervals", anchor=False)
    layout.table(tables.differences_table(result, against))
if len(episodes := tables.episodes_table(result)):
    st.subheader("The worst episodes", anchor=False)
    layout.table(episodes)
    layout.note(tables.EPISODES_KEY)
with st.expander("Mixes, costs, a benchmark and limits on positions", key="more-terms"):
    left, right = st.columns(2, gap="large")
    with left:
        asset_lists.mixes(given.asset_names if now.history is None else tuple(whole_table(given)))
        asset_lists.costs()
    if now.history is not None:
        with right:
            manager_controls.benchmark()
            manager_controls.number()
            manager_controls.traits()
backtest_panels.skipped(result)
download("Download the returns", lambda: to_csv(tables.scored_rows(result), index=True), "backtest-returns.csv")
