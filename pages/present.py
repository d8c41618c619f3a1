"""The proposal for a client, or with no history the method's story for an investor."""

import streamlit as st

from pages.parts.components import deck
from pages.parts.components.progress import Progress
from pages.parts.panels import handout, results
from pages.parts.session import state
from pbr_core.lab.story.findings import essentials, find
from pbr_core.report.steps import propose_to, reports_the_method, with_method

now = state.scenario()
if state.visit().workspace.missing is not None and not st.toggle("Tell the story of the built-in stocks meanwhile"):
    st.page_link("pages/data.py", label="Load the data →")  # a verdict on other data could pass for one on theirs
    st.stop()
told = now.but(step=1)
story = state.kept("proposal", propose_to, told, now.history and results.advice(now))
waiting = st.empty()  # in every run: a change of place would rebuild the stage, and close its settings
is_known = state.known("findings", find, essentials(now)) is not None
if now.step > len(story.steps) or (handout.wants_report() and reports_the_method(now)) or is_known:
    with waiting, Progress("Preparing the method’s story") as progress:
        found = state.kept("findings", find, essentials(now), cache=state.CACHE, progress=progress)
    story = state.kept("story", with_method, story, found)

with st.container(key="stage"):
    deck.show(story, now.step, lambda number: state.update(step=number))
    with st.container(
        key="handout", horizontal=True, horizontal_alignment="right", vertical_alignment="center", gap="medium"
    ):
        handout.tools(story)
