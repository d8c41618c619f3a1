"""What surrounds every page: start-up, notices, errors and the URL."""

import importlib
import time
from pathlib import Path
from typing import Any

import streamlit as st

from pbr_core.solvers import warmup

_STYLE = f"<style>{Path(__file__).with_name('page.css').read_text(encoding='utf-8')}</style>"
USUAL_COMPILE_SECONDS = 15


def show(page: Any) -> None:
    st.set_page_config(f"{page.title} · PBR Lab", str(Path(__file__).with_name("icon.svg")), layout="wide")
    st.html(_STYLE)
    _wait_for_solver(st.container(key="waiting").empty())
    from pages.parts import download, layout, saving, state  # after the wait, which loads the numerical libraries

    state.scenario()
    st.session_state["page_query"] = {}
    notices = st.container(key="notices")
    with download.clicks_on(page.url_path):
        with layout.guard():
            page.run()
        if page.url_path != "present":
            saving.panel()
    with notices:
        saving.notices()
    state.write_url()
    importlib.import_module("scipy.optimize")  # now that the page is up, and not when a visitor first changes the model


def _wait_for_solver(slot: Any) -> None:
    thread, began = warmup.start(), time.monotonic()
    while thread.is_alive():
        waited = time.monotonic() - began
        text = "Loading the solver…"
        if waited > 2:
            text = "Compiling the solver for this machine. This happens once, and later starts skip it…"
        slot.progress(min(waited / USUAL_COMPILE_SECONDS, 0.95), text)
        thread.join(1)
    slot.empty()
