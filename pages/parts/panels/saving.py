"""Saving and opening scenarios."""

from functools import partial
from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.download import download
from pages.parts.session import binding, state
from pbr_core.errors import PBRError
from pbr_core.scenarios.files import open_scenario, save_scenario


def panel() -> None:
    folder = st.sidebar.expander("Save, open or share", key="saving", on_change="rerun")
    if not folder.open:
        return
    visit = state.visit()
    with folder:
        now, missing = visit.workspace.shared, visit.workspace.missing
        shown = " It does show your holding." * bool(now.holding)
        layout.note(f"The address in your browser is a link to this scenario. It never holds your data.{shown}")
        with_data = now.history is not None and st.checkbox(
            "Include my data", help="Without it, the file names the data by a fingerprint."
        )
        content = partial(save_scenario, now, with_data=with_data, missing=missing)
        download("Save scenario", content, "scenario.json", "application/json")
        key, report, _ = binding.reporter("scenario_file", None, partial(_open, visit), visit.uploads)
        st.file_uploader("Open a scenario", key=key, on_change=report, help="A file made with Save scenario.")


def _open(visit: state.Visit, upload: Any) -> None:
    if upload is None:
        return
    visit.uploads += 1
    try:
        opened = open_scenario(upload.getvalue())
    except PBRError as error:
        visit.complaints = [f"{error} Nothing was changed."]
    else:
        visit.complaints = opened.complaints
        visit.replace_all(visit.workspace.opening(opened), [f"Opened {upload.name}, in place of your last scenario."])
