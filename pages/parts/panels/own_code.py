"""Keep a page in step with the files that `--load` names."""

from functools import partial

import streamlit as st

from pages.parts.components import layout
from pages.parts.session import state
from pbr_core.methods import own_file
from pbr_core.text import for_markdown


def is_in_step() -> bool:
    """It shows what is wrong with them. False while the scenario names something that they no longer have."""
    loaded, visit = own_file.refreshed(), state.visit()
    if not loaded.paths:
        return True
    for problem in loaded.problems:
        st.error(for_markdown(problem))
    fresh, lacking = visit.scenario.with_code_as_loaded()
    if lacking:
        st.warning("This page waits for code of yours that is not loaded now. Correct its file, or go on without it.")
        layout.notes(lacking)
        with st.container(horizontal=True):
            st.button("Try again", type="primary")
            st.button("Go on without it", on_click=partial(visit.put, fresh))
    elif visit.code != loaded.revision:
        visit.code, visit.results = loaded.revision, {}
        visit.put(fresh)
    return not lacking
