"""Whose case is open, and going from one client to the next."""

import html
import re
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.download import download
from pages.parts.components.uploads import uploader
from pages.parts.controls import holding
from pages.parts.session import binding, state
from pbr_core.client.case import Case
from pbr_core.data.row_dates import row_name
from pbr_core.errors import PBRError
from pbr_core.scenarios.changes import settings_lost
from pbr_core.scenarios.client import as_same_client, is_private, next_client
from pbr_core.scenarios.data_source import File
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.workspace import Workspace
from pbr_core.text import plural

CLIENT_PAGES = ("data", "trades", "years", "backtest", "present")


def bar(page: str) -> None:
    visit = state.visit()
    now = visit.scenario
    if page not in CLIENT_PAGES:
        if now.history is not None or now.client:
            layout.note(f"{now.client or now.title or 'Unnamed client'} · {_contents(visit)}")
        return
    with st.container(key="client", horizontal=True, vertical_alignment="center", gap="xsmall"):
        shown = binding.field("client")
        hint = now.title or "Client’s name"
        st.text_input("Client", max_chars=120, placeholder=hint, label_visibility="collapsed", width=220, **shown)
        st.button("New client", on_click=_new_client, help="Start afresh. Only the firm and its logo stay.")
        save_button("Save")
        if (folder := st.popover("Open", key=state.key("opening"), on_change="rerun")).open:
            with folder:
                opener("client_file", "A client’s file")
        st.html(f'<p class="pbr-note">{html.escape(_contents(visit))}</p>', width="content")


def _contents(visit: state.Visit) -> str:
    now = visit.scenario
    parts = ["No history yet" if now.history is None else now.history.name]
    if now.history is not None and now.history.date_range:
        parts[0] += f", to {row_name(now.history.returns.index[-1])}"
    if now.account.holding:
        parts.append(plural(len(now.account.holding), "position"))
    if is_private(now):
        parts.append("Not saved" if visit.is_unsaved else "Saved")
    return " · ".join(parts)


def save_button(label: str, with_data: bool = True) -> None:
    visit = state.visit()

    def content() -> bytes:
        if with_data:
            visit.saved = visit.scenario.without()
        return _file_of(visit.workspace, with_data)

    download(label, content, _file_name(visit.scenario))


def _file_of(workspace: Workspace, with_data: bool = True) -> bytes:
    return save_scenario(workspace.shared, with_data=with_data, missing=workspace.missing)


def _file_name(case: Case) -> str:
    name = re.sub(r"[^\w &',()-]+", " ", case.client or case.title).strip()[:80]
    return f"{name or 'scenario'}.json"


def opener(name: str, label: str) -> None:
    uploader(name, label, _open, help="A file made with Save. It takes the place of the open case.")


def _open(files: list[File]) -> None:
    visit, ((name, content),) = state.visit(), files
    try:
        opened = open_scenario(content)
    except PBRError as error:
        visit.complaints = [f"{error} Nothing was changed."]
        visit.say()
        return
    now, new = visit.scenario, opened.scenario
    if not new.firm and new.logo is None:
        opened = replace(opened, scenario=new.but(firm=now.firm, logo=now.logo))
    visit.turn_to(visit.workspace.opening(opened), [f"Opened {name}."])
    visit.complaints, visit.saved = opened.complaints, visit.scenario.without()


def _new_client() -> None:
    visit = state.visit()
    visit.complaints = []
    visit.turn_to(Workspace(next_client(visit.scenario)), ["This is a new client. Load their history on Your data."])


def about_the_last() -> None:
    """Until the question is answered, nothing of the last client's is in any figure, slide or report."""
    visit = state.visit()
    if (last := visit.last_client) is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if last.may_be_the_same:
            st.warning("Is this the same client? Until you say so, nothing of the last one’s is used.")
            st.button("Same client", on_click=_same_client, help="Bring back their name, goal, limits and plan.")
            st.button("Another client", on_click=_another_client)
        elif last.is_unsaved:
            st.warning("The last client’s changes were not saved.")
            download("Save the last client", _saved_last, _file_name(last.workspace.scenario))
            st.button("Discard them", on_click=partial(setattr, visit, "last_client", None))


def _saved_last() -> bytes:
    visit = state.visit()
    assert visit.last_client is not None
    content, visit.last_client = _file_of(visit.last_client.workspace), None
    return content


def _another_client() -> None:
    visit = state.visit()
    visit.settle_the_last()
    visit.changes = [change for change in visit.changes if not change.is_another_client]
    visit.say()


def _same_client() -> None:
    visit = state.visit()
    if visit.last_client is None:
        return
    holding.read_as_their_last()
    last = visit.last_client.workspace
    new = as_same_client(last.scenario, visit.scenario)
    visit.workspace, visit.last_client = replace(visit.workspace, scenario=new), None
    visit.changes = [state.Change(last, visit.workspace)]
    visit.say(*settings_lost(last.scenario, new))


def mark_unsaved(slot: Any) -> None:
    """The browser looks for this mark before it lets the tab close."""
    visit = state.visit()
    is_unsaved = visit.is_unsaved or (visit.last_client is not None and visit.last_client.is_unsaved)
    slot.html(f'<span class="{"pbr-unsaved" if is_unsaved else "pbr-saved"}"></span>')
