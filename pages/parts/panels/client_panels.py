"""Whose case is open, and going from one client to the next."""

import html
import re
from dataclasses import replace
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
from pbr_core.scenarios.client import as_same_client, cash_left_behind, is_private, next_client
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
        shown, hint = binding.bound("client", now.client, _rename), now.title or "Client’s name"
        st.text_input("Client", max_chars=120, placeholder=hint, label_visibility="collapsed", width=220, **shown)
        st.button("New client", on_click=_new_client)
        save_button("Save")
        if (folder := st.popover("Open", key=state.key("opening"), on_change="rerun")).open:
            with folder:
                opener("client_file", "A client’s file")
        st.html(f'<p class="pbr-note">{html.escape(_contents(visit))}</p>', width="content")


def _rename(name: str) -> None:
    now = state.scenario()
    if now.client and now.account.holding:
        state.visit().change(now.but(client=name), ["This client is renamed. For someone else, choose New client."])
    else:
        state.update(client=name)


def _contents(visit: state.Visit) -> str:
    now = visit.scenario
    parts = ["No history yet" if now.history is None else now.history.name]
    if now.history is not None and now.history.date_range:
        parts[0] += f", to {row_name(now.history.returns.index[-1])}"
    if now.account.holding:
        parts.append(plural(len(now.account.holding), "position"))
    if visit.is_unsaved:
        parts.append("Not saved")
    elif is_private(now) and now.without() == visit.saved:
        parts.append("Saved")
    return " · ".join(parts)


def save_button(label: str, with_data: bool = True) -> None:
    visit = state.visit()

    def content() -> bytes:
        if with_data:
            visit.saved = visit.scenario.without()
        return _file_of(visit.workspace, with_data)

    download(label, content, file_name(visit.scenario))


def _file_of(workspace: Workspace, with_data: bool = True) -> bytes:
    return save_scenario(workspace.shared, with_data=with_data, missing=workspace.missing)


def file_name(case: Case, usual: str = "scenario", ending: str = "json") -> str:
    name = re.sub(r"[^\w &',()-]+", " ", case.client or case.title).strip()[:80]
    return f"{name or usual}.{ending}"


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
    visit.dismiss()
    visit.complaints, visit.saved = opened.complaints, visit.scenario.without()


def _new_client() -> None:
    visit = state.visit()
    visit.dismiss()
    visit.turn_to(Workspace(next_client(visit.scenario)), ["This is a new client: only the firm and its logo stay."])


def about_the_last() -> None:
    """Until the question is answered, nothing of the last client's is in any figure, slide or report."""
    visit = state.visit()
    if visit.maybe is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("Is this the same client? Until you say so, nothing of the last one’s is used.")
            st.button("Same client", on_click=_same_client, help="Bring back their name, goal, limits and plan.")
            st.button("Another client", on_click=_another_client)
    elif visit.unsaved and visit.page != "present":
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"The changes to {plural(len(visit.unsaved), 'earlier client')} were not saved.")
            name = file_name(visit.unsaved[-1].scenario)
            download("Save the last client", lambda: _file_of(visit.unsaved.pop()), name)
            st.button("Discard them", on_click=visit.unsaved.clear)


def _another_client() -> None:
    visit = state.visit()
    visit.maybe, visit.changes = None, visit.own_changes
    visit.say()


def _same_client() -> None:
    visit = state.visit()
    if (last := visit.maybe) is None:
        return
    holding.read_as_their_last()
    new = as_same_client(last.scenario, visit.scenario)
    visit.workspace = replace(visit.workspace, scenario=new, awaited=last.awaited)
    visit.changes = [state.Change(last, visit.workspace)]
    visit.take_back(last)
    visit.say(*settings_lost(last.scenario, new), *cash_left_behind(last.scenario.account, new.account))


def mark_unsaved(slot: Any) -> None:
    """The browser looks for this mark before it lets the tab close."""
    visit = state.visit()
    slot.html(f'<span class="{"pbr-unsaved" if visit.is_unsaved or visit.unsaved else "pbr-saved"}"></span>')
