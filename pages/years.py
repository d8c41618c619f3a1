"""What could this portfolio bring, and how bad can a year be?"""

from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.download import download
from pages.parts.controls import (
    assumptions,
    belief_controls,
    loading,
    mandate_controls,
    money,
    plan_controls,
)
from pages.parts.panels import results
from pages.parts.session import binding, state
from pbr_core.advice.projection import year_words
from pbr_core.advice.projection.advice import Advice
from pbr_core.advice.projection.fan import Horizon, quantile_table
from pbr_core.advice.projection.fan_chart import calendar_figure, fan_figure
from pbr_core.advice.projection.past import require_a_year
from pbr_core.data.export import to_csv
from pbr_core.money import Money
from pbr_core.scenarios import setting_notes

now = state.scenario()
with st.sidebar:
    money.size()
    mandate_controls.in_the_sidebar()
answer = layout.title("What could this portfolio bring, and how bad can a year be?")


def show_ahead(advice: Advice, sums: Money, main: Any) -> None:
    horizon = Horizon.of(now)
    fans = [(prospect, prospect.fan(horizon)) for prospect in advice.prospects]
    first, fan = fans[0]
    usual = first.usual_fan(horizon) if now.usual_fan else None
    layout.answer(answer, year_words.answer(first, fan, sums))
    with main:
        chart(fan_figure(fans, sums, usual, 380), "fan", "The range of the portfolio's value, by year")
        layout.note(year_words.assumed(first, horizon))
    assumptions.years_ahead()
    left, right = st.columns([1.8, 1], gap="medium")
    with left:
        layout.table(year_words.ahead_table(fans, sums, now.plan.wanted, usual))
        layout.notes([year_words.chart_key(advice.prospects, fan.horizon), *year_words.assumptions(first, horizon)])
    with right:
        about = "The usual Monte Carlo takes the history's return and risk as known."
        st.toggle("Compare with the usual forecast", help=about, **binding.field("usual_fan"))
        if usual is not None:
            layout.note(year_words.usual_note(first, fan, usual, sums))
        layout.notes(year_words.advice_notes(advice, sums))
        st.page_link("pages/trades.py", label="See the trades →" if advice.has_holding else "Give your holding →")
        layout.notes(
            [*setting_notes.idle_notes(now), *setting_notes.data_notes(now), *setting_notes.expected_notes(now)]
        )
        named = {prospect.label: each for prospect, each in fans} | ({year_words.USUAL: usual} if usual else {})
        download("Download CSV", lambda: to_csv(quantile_table(named)), "years-ahead.csv", primary=True)


def show_past(advice: Advice, sums: Money) -> None:
    st.subheader("How did these very weights do in the past?", anchor=False)
    layout.note(f"{year_words.worst_years(advice.prospects)} {year_words.HINDSIGHT}")
    chart(calendar_figure(advice.prospects), "calendar-years", "The return in each calendar year", minor=True)
    for column, prospect in zip(st.columns(2, gap="medium"), advice.prospects, strict=False):
        with column:
            layout.note(f"{prospect.label}: the deepest falls, from a peak to the lowest point.")
            layout.table(year_words.falls_table(prospect, sums))


if now.history is None:
    layout.answer(answer, "First load a history of your assets. Then see the range of the years ahead, in money.")
    loading.ways_to_a_history()
else:
    found = None
    main, side = st.columns([2, 1], gap="medium")
    with side:
        plan_controls.show()
    with st.container(), layout.guard():
        require_a_year(len(now.sample.returns), now.periods_per_year)
        found = results.advice(now)
        show_ahead(found, now.money, main)
        show_past(found, now.money)
    if found is None:
        layout.answer(answer, "There is nothing to project yet: see the message below.")
        assumptions.years_ahead()  # the rate may be what put the goal out of reach
    with st.expander("Trust in past returns, and your views", key="expected"):
        belief_controls.show()
