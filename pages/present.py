"""The same story, for an investor."""

from dataclasses import replace

import streamlit as st

from pages.parts.components import deck, layout
from pages.parts.panels import handout
from pages.parts.session import state
from pbr_core.story.steps import tell

now = state.scenario()
with layout.Progress("Preparing the story") as progress:
    story = state.kept("story", now.without_page_choices(), lambda: tell(now, state.CACHE, progress))
story = replace(story, scenario=now)

with st.container(key="stage"):
    deck.show(story, now.step, lambda number: state.update(step=number))
    with st.container(
        key="handout", horizontal=True, horizontal_alignment="right", vertical_alignment="center", gap="medium"
    ):
        handout.tools(story)
