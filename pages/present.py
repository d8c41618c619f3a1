"""The same story, for an investor."""

import streamlit as st

from pages.parts import deck, handout, layout, state
from pbr_core.report.story import STEPS, Story, tell

now = state.scenario()
step = int(state.page_value("step", [str(number) for number in range(1, STEPS + 1)]))

story: Story | None = st.session_state.get("story")
if story is None or story.scenario != now:
    with layout.Progress("Preparing the story") as progress:
        story = st.session_state["story"] = tell(now, state.CACHE, progress)
else:
    st.empty()  # the progress bar's place, so that the deck keeps its own and is not rebuilt

with st.container(key="stage"):
    deck.show(story, step, lambda number: state.set_page_value("step", str(number)))
    with st.container(
        key="handout", horizontal=True, horizontal_alignment="right", vertical_alignment="center", gap="medium"
    ):
        handout.tools(story)
