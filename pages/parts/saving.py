"""Saving and opening scenarios, and the notices that opening one can leave."""

from functools import partial

import streamlit as st

from pages.parts import layout, state
from pages.parts.download import download
from pbr_core.errors import PBRError
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.text import for_markdown


def panel() -> None:
    folder = st.sidebar.expander("Save, open or share", key="saving", on_change="rerun")
    if not folder.open:
        return
    with folder:
        now, missing = state.as_shared(), state.missing_data()
        layout.note("The address in your browser is a link to this scenario. It never holds your data.")
        with_data = now.history is not None and st.checkbox(
            "Include my data", help="Without it, the file names the data by a fingerprint."
        )
        content = partial(save_scenario, now, with_data=with_data, missing=missing)
        download("Save scenario", content, "scenario.json", "application/json")
        st.file_uploader(
            "Open a scenario", key="scenario_file", on_change=_open, help="A file made with Save scenario."
        )


def _open() -> None:
    upload = st.session_state["scenario_file"]
    try:
        if upload is not None:
            state.adopt(open_scenario(upload.getvalue()))
    except PBRError as error:
        st.session_state["complaints"] = [f"{error} Nothing was changed."]


def notices() -> None:
    complaints, missing = st.session_state.get("complaints", []), state.missing_data()
    messages = list(complaints)
    if missing is not None:
        messages.append(
            f"This scenario needs {missing.describe()}. Load it on the Your data page, with the same assets and "
            "dates. Until then you see the built-in stocks."
        )
    if expected := st.session_state.get("expected"):
        messages.append(f"This is not the data that the scenario was made on, {expected.describe()}: results differ.")
    if messages:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("\n\n".join(map(for_markdown, messages)))
            cleared: dict[str, object] = {"complaints": [], "awaited": None, "expected": None}
            st.button("Dismiss", on_click=st.session_state.update, args=(cleared,))
