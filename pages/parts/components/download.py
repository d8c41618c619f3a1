"""A file that is made when it is asked for, from the settings as they then stand.

`st.download_button` starts no rerun of its own, so a click that also commits a typed value gets the old file.
A plain button's rerun comes after that value's, and hands the new file to the browser.
"""

import base64
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

_SCRIPT = """
export default function ({ parentElement, data }) {
  if (parentElement.pbrSaved === data.click) return; // Streamlit may call this again for the same click
  parentElement.pbrSaved = data.click;
  const bytes = Uint8Array.from(atob(data.content), (c) => c.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: data.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
"""


def download(label: str, make: Callable[[], bytes], name: str, *, primary: bool = False) -> None:
    with st.container(gap=None, width="content"):  # so that the unseen component moves nothing
        clicked = st.button(label, type="primary" if primary else "secondary", on_click=_clicks().add, args=(label,))
        if clicked or label in _clicks():  # there is no callback if the last run did not reach the button
            data = {"content": base64.b64encode(make()).decode(), "name": name, "click": uuid.uuid4().hex}
            st.components.v2.component("pbr_download", js=_SCRIPT)(data=data, width="content")
            _clicks().discard(label)


@contextmanager
def clicks_on(page: str) -> Iterator[None]:
    """A click outlives a run that is cut short, but not its page, nor a whole run that never reached its button."""
    if st.session_state.get("downloads_page") != page:
        _clicks().clear()
    st.session_state["downloads_page"] = page
    yield
    _clicks().clear()


def _clicks() -> set[str]:
    return st.session_state.setdefault("downloads", set())
