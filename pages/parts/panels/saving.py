"""The sidebar's way to save, open or share a scenario."""

from urllib.parse import urlencode

import streamlit as st

from pages.parts.components import layout
from pages.parts.panels import client_panels
from pages.parts.session import state
from pbr_core.scenarios import links


def panel() -> None:
    folder = st.sidebar.expander("Save, open or share", key="saving", on_change="rerun")
    if not folder.open:
        return
    visit = state.visit()
    with folder:
        now, missing = visit.workspace.shared, visit.workspace.missing
        layout.note(
            "The address in your browser is a link to this scenario. It never holds your data, holding, portfolio’s "
            "size, client’s name, firm or title. A saved file holds them all."
        )
        if any(name in links.PRIVATE for name in now.settings()) and st.checkbox(
            "Show a link with my holding, size, firm and title",
            help="Whoever sees it can read them, as can browsers’ and proxies’ logs.",
        ):
            query = urlencode(links.to_query(now, missing, private=True))
            st.code(f"{(st.context.url or '').partition('?')[0]}?{query}", language=None)
        about = "Without it, the file names the data by a fingerprint."
        with_data = now.history is None or st.checkbox("Include my data", True, help=about)
        client_panels.save_button("Save scenario", with_data)
        client_panels.opener("scenario_file", "Open a scenario")
