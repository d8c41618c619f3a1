"""Going from one client to the next."""

from dataclasses import replace

import streamlit as st

from pages.parts.session import state
from pbr_core.scenarios import client
from pbr_core.scenarios.workspace import Workspace
from pbr_core.text import listing

_OF_THE_LAST_CLIENT = ("traits_table", "typing_benchmark", "holding_unit")  # in the session


def question() -> None:
    """Until it is answered, what may be the last client's is in no figure and no report."""
    visit = state.visit()
    if not visit.set_aside:
        return
    what = listing(filter(None, (client.WORDS[name] for name in visit.set_aside)))
    st.warning(f"Is this the same client? Until you say so, the last one’s {what or 'details'} will not be used.")
    with st.container(horizontal=True):
        st.button("Same client", on_click=_same_client)
        st.button("Another client", on_click=_another_client)


def new_client_button() -> None:
    if state.scenario().history is not None:
        st.button("New client", on_click=_new_client, help="Start afresh. Only the firm and its logo stay.")


def _same_client() -> None:
    visit = state.visit()
    visit.put(client.restored(visit.scenario, visit.set_aside))
    visit.set_aside = {}


def _another_client() -> None:
    new = client.on_the_same_data(state.scenario())
    _begin(replace(state.visit().workspace, scenario=new), "The last client’s goal, limits and views are gone too.")


def _new_client() -> None:
    visit = state.visit()
    visit.listed = None
    visit.results.clear()
    _begin(Workspace(client.blank(visit.scenario)), "This is a new client. Load their history on Your data.")


def _begin(workspace: Workspace, news: str) -> None:
    for name in _OF_THE_LAST_CLIENT:
        st.session_state.pop(name, None)
    state.visit().set_aside = {}
    state.visit().replace_all(workspace, [news])
