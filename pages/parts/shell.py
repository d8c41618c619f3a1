"""What surrounds every page: start-up, notices, errors and the URL."""

from pathlib import Path

import streamlit as st

from pages.parts import navigation
from pages.parts.components import starting
from pages.parts.session import leaving

_STYLE = f"<style>{Path(__file__).with_name('page.css').read_text(encoding='utf-8')}</style>"
# Streamlit adds a history entry for each change of the query. Back should go to the previous page instead.
_ONE_ENTRY_A_PAGE = """<script>
history.pushState = function (state, title, url) {
  const samePage = new URL(url, location).pathname === location.pathname;
  History.prototype[samePage ? "replaceState" : "pushState"].call(history, state, title, url);
};
</script>"""


def show() -> None:
    st.html(_STYLE)
    page = navigation.show()
    st.set_page_config(f"{page.title} · PBR Lab", str(Path(__file__).with_name("icon.svg")), layout="wide")
    waiting = st.container(key="waiting")
    waiting.html(_ONE_ENTRY_A_PAGE + leaving.script(), unsafe_allow_javascript=True)
    starting.wait_for_libraries(bar := waiting.empty())
    from pages.parts.components import download, layout, progress  # the wait loads the numerical libraries
    from pages.parts.panels import client_panels, live, notices, own_code, saving
    from pages.parts.session import binding, state
    from pbr_core.methods import own_file
    from pbr_core.scenarios import links

    own_file.refreshed()  # before a link is read
    visit, mark = state.visit(), waiting.empty()
    if page.url_path or not live.can_look_early(visit.scenario):
        starting.wait_for_solver(bar)
    arriving, new_page = visit.page is None, visit.page != page.url_path
    binding.catch_up(new_page)
    if new_page:
        visit.page = page.url_path
        visit.is_touring = False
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
