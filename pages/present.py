"""The same story, for an investor."""

from dataclasses import replace

import streamlit as st

from pages.parts.components import deck
from pages.parts.components.progress import Progress
from pages.parts.panels import handout
from pages.parts.session import state
from pbr_core.story.findings import essentials, find
from pbr_core.story.steps import narrate

now = state.scenario()
if state.visit().workspace.missing is not None and not st.toggle("Tell the story of the built-in stocks meanwhile"):
    st.page_link("pages/data.py", label="Load the data →")  # a verdict on other data could pass for one on theirs
    st.stop()
with Progress("Preparing the story") as progress:
    found = state.kept("findings", essentials(now), lambda: find(now, state.CACHE, progress))
story = state.kept("story", (found, now.currency, now.size, now.costs), lambda: narrate(now, found))
story = replace(story, scenario=now)

with st.container(key="stage"):
    deck.show(story, now.step, lambda number: state.update(step=number))
    with st.container(
        key="handout", horizontal=True, horizontal_alignment="right", vertical_alignment="center", gap="medium"
    ):
        handout.tools(story)
