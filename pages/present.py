"""The proposal for a client, or with no history the method's story for an investor."""

from dataclasses import replace

import streamlit as st

from pages.parts.components import deck
from pages.parts.components.progress import Progress
from pages.parts.panels import advising, handout
from pages.parts.session import state
from pbr_core.story.findings import essentials, find
from pbr_core.story.steps import Story, propose_to, with_method

now = state.scenario()
if state.visit().workspace.missing is not None and not st.toggle("Tell the story of the built-in stocks meanwhile"):
    st.page_link("pages/data.py", label="Load the data →")  # a verdict on other data could pass for one on theirs
    st.stop()
story = Story(now)
if now.history is not None:
    story = propose_to(now, advising.advice(now))
waiting = st.empty()  # in every run: a change of place would rebuild the stage, and close its settings
if now.step > len(story.steps) or handout.wants_report() or state.known("findings", essentials(now)):
    with waiting, Progress("Preparing the method’s story") as progress:
        found = state.kept("findings", essentials(now), lambda: find(now, state.CACHE, progress))
    story = state.kept("story", (found, replace(now, step=1)), lambda: with_method(story, found))

with st.container(key="stage"):
    deck.show(story, now.step, lambda number: state.update(step=number))
    with st.container(
        key="handout", horizontal=True, horizontal_alignment="right", vertical_alignment="center", gap="medium"
    ):
        handout.tools(story)
