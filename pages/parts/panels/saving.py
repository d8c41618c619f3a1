"""Saving and opening scenarios."""

from functools import partial
from urllib.parse import urlencode

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.download import download
from pages.parts.components.uploads import uploader
from pages.parts.panels import client_panels
from pages.parts.session import state
from pbr_core.errors import PBRError
from pbr_core.scenarios import links
from pbr_core.scenarios.data_source import File
from pbr_core.scenarios.files import open_scenario, save_scenario


def panel() -> None:
    with st.sidebar:
        client_panels.new_client_button()
    folder = st.sidebar.expander("Save, open or share", key="saving", on_change="rerun")
    if not folder.open:
        return
    visit = state.visit()
    with folder:
        now, missing = visit.workspace.shared, visit.workspace.missing
        layout.note(
            "The address in your browser is a link to this scenario. It never holds your data, holding, portfolio’s "
            "size, firm or title. A saved file holds all but the data."
        )
        if any(name in links.PRIVATE for name in now.settings()) and st.checkbox(
            "Show a link with my holding, size, firm and title",
            help="Whoever sees it can read them, as can browsers’ and proxies’ logs.",
        ):
            query = urlencode(links.to_query(now, missing, private=True))
            st.code(f"{(st.context.url or '').partition('?')[0]}?{query}", language=None)
        with_data = now.history is not None and st.checkbox(
            "Include my data", help="Without it, the file names the data by a fingerprint."
        )
        content = partial(save_scenario, now, with_data=with_data, missing=missing)
        download("Save scenario", content, "scenario.json", "application/json")
        uploader("scenario_file", "Open a scenario", partial(_open, visit), help="A file made with Save scenario.")


def _open(visit: state.Visit, files: list[File]) -> None:
    ((name, content),) = files
    try:
        opened = open_scenario(content)
    except PBRError as error:
        visit.complaints = [f"{error} Nothing was changed."]
        visit.say()
    else:
        visit.complaints, visit.set_aside = opened.complaints, {}
        visit.replace_all(visit.workspace.opening(opened), [f"Opened {name}, in place of your last scenario."])
