"""The product's name and its pages, grouped by what they are for."""

from typing import Any

import streamlit as st

GROUPS = {
    "Explore the risk": {"frontier": "Frontier", "theory": "Theory", "paper": "Paper"},
    "Cure it": {"tune": "Tune"},
    "Advise a client": {
        "data": "Your data",
        "trades": "Trades",
        "years": "Years ahead",
        "backtest": "Backtest",
        "present": "Present",
    },
}


def show() -> Any:
    """Returns the page that was asked for. Streamlit's own groups are menus, which hide the pages."""
    groups = {
        label: [st.Page(f"pages/{name}.py", title=title, default=name == "frontier") for name, title in pages.items()]
        for label, pages in GROUPS.items()
    }
    asked = st.navigation(groups, position="hidden")
    with st.container(key="navigation", horizontal=True, vertical_alignment="bottom"):
        st.html('<p class="pbr-brand">PBR Lab <small>Performance-based regularization</small></p>', width="content")
        for label, pages in groups.items():
            with st.container(width="content", gap=None):
                st.html(f'<p class="pbr-group">{label}</p>')
                with st.container(horizontal=True, gap=None, width="content"):
                    for page in pages:
                        st.page_link(page)
    return asked
