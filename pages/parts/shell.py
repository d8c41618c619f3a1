"""What surrounds every page: start-up, notices, errors and the URL."""

import time
from pathlib import Path
from typing import Any

import streamlit as st

from pages.parts.session import leaving
from pbr_core.solvers import warmup

_STYLE = f"<style>{Path(__file__).with_name('page.css').read_text(encoding='utf-8')}</style>"
USUAL_COMPILE_SECONDS = 20
# Streamlit adds a history entry for each change of the query. Back should go to the previous page instead.
_ONE_ENTRY_A_PAGE = """<script>
history.pushState = function (state, title, url) {
  const samePage = new URL(url, location).pathname === location.pathname;
  History.prototype[samePage ? "replaceState" : "pushState"].call(history, state, title, url);
};
</script>"""


def show(page: Any) -> None:
    st.set_page_config(f"{page.title} · PBR Lab", str(Path(__file__).with_name("icon.svg")), layout="wide")
    st.html(_STYLE)
    waiting = st.container(key="waiting")
    waiting.html(_ONE_ENTRY_A_PAGE + leaving.script(), unsafe_allow_javascript=True)
    _wait_for_solver(waiting.empty())
    from pages.parts.components import download, layout, progress  # the wait loads the numerical libraries
    from pages.parts.panels import client_panels, notices, own_code, saving
    from pages.parts.session import binding, state
    from pbr_core.methods import own_file
    from pbr_core.scenarios import links

    own_file.refreshed()  # before a link is read
    visit, mark = state.visit(), waiting.empty()
    arriving, new_page = visit.page is None, visit.page != page.url_path
    binding.catch_up(new_page)
    if new_page:
        visit.page = page.url_path
        visit.unread = None  # a file that was refused is not kept beyond its page
        visit.say()
    # On arrival the address is the scenario's source, and the script above may not have run yet.
    if not arriving or any(name in st.query_params for name in links.PRIVATE):
        state.write_address()
    with download.clicks_on(page.url_path):
        with st.container(key="notices"):
            if not own_code.is_in_step():
                client_panels.mark_unsaved(mark)
                return
            client_panels.bar(page.url_path)
            notices.show()
        client_panels.mark_unsaved(mark)
        with layout.guard(), progress.watched():
            page.run()
        if page.url_path != "present":
            saving.panel()
    client_panels.mark_unsaved(mark)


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
