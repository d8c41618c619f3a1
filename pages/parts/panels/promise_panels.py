"""The Backtest page's time machine, and its tests of the promises."""

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.session import state
from pbr_core.advice.backtest import promise_words, time_machine_chart
from pbr_core.advice.backtest.backtest_words import subject
from pbr_core.advice.backtest.time_machine import time_machine
from pbr_core.advice.backtest.time_machine_chart import machine_figure
from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.text import for_markdown


def show(result: TrackRecord) -> None:
    if not result.comparable:
        return
    ours = subject(result)
    st.subheader("Time machine: drag the date", anchor=False)
    if (machine := state.kept("machine", time_machine, result, ours)) is None:
        layout.note("No date is followed by enough rows to have a CVaR.")
    else:
        drawn = state.kept("machine_figure", machine_figure, machine)
        chart(drawn, "time-machine", "Promise against delivery", minor=True)
        layout.notes([time_machine_chart.in_brief(machine), time_machine_chart.key(machine)])
    st.subheader("Did the promises hold?", anchor=False)
    st.markdown(for_markdown(promise_words.sentence(result, ours)))
    if len(table := promise_words.table(result)):
        with st.expander("The tests, for every method"):
            layout.table(table)
            layout.note(promise_words.KEY)
