"""A file that is made when it is asked for, from the settings as they then stand.

`st.download_button` starts no rerun of its own, so a click that also commits a typed value gets the old file.
A plain button's rerun comes after that value's, and hands the new file to the browser.
"""

import base64
import uuid
from collections.abc import Callable

import streamlit as st

_SCRIPT = """
export default function ({ parentElement, data }) {
  if (parentElement.pbrSaved === data.click) return; // Streamlit may call this again for the same click
  parentElement.pbrSaved = data.click;
  const bytes = Uint8Array.from(atob(data.content), (c) => c.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: data.mime }));
  Object.assign(document.createElement("a"), { href, download: data.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
"""


def download(label: str, make: Callable[[], bytes], name: str, mime: str, *, primary: bool = False) -> None:
    """The click is kept in the session, since a slow page may start itself again before it gets here."""
    wish = {"download": label}
    with st.container(horizontal=True, width="content"):  # so that the unseen component adds no row to the page
        st.button(label, type="primary" if primary else "secondary", on_click=st.session_state.update, args=(wish,))
        if st.session_state.get("download") == label:
            data = {"content": base64.b64encode(make()).decode(), "name": name, "mime": mime, "click": uuid.uuid4().hex}
            st.components.v2.component("pbr_download", js=_SCRIPT)(data=data, width="content")
            forget_click()


def forget_click() -> None:
    st.session_state.pop("download", None)
