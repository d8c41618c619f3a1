"""Above every page: what a link or a file left open, and what the last action changed."""

from dataclasses import replace

import streamlit as st

from pages.parts.panels import client_panels
from pages.parts.session import state
from pbr_core.client.account import OF_THE_LIST
from pbr_core.scenarios.links import PRIVATE
from pbr_core.scenarios.setting_notes import idle_target_notes
from pbr_core.scenarios.workspace import Workspace
from pbr_core.text import for_markdown, listing, percent

_HELD_BACK = {
    "window": "backtest window",
    "rebalance": "rebalancing",
    "expected": "expected returns",
    "views": "views",
    "max_cvar": "loss limit",
    "targets": "range of targets",
    "mean_tolerance": "tolerance on the return",
    "cvar_tolerance": "tolerance on the CVaR",
}


def show() -> None:
    visit = state.visit()
    if warnings := [*visit.complaints, *_about_withheld(visit), *_about_awaited(visit.workspace)]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning("\n\n".join(map(for_markdown, warnings)))
            st.button("Go on without it" if visit.workspace.missing else "Dismiss", on_click=_dismiss, args=(visit,))
    for text in idle_target_notes(visit.scenario):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(for_markdown(text))
            st.button("Drop that target", on_click=lambda: visit.put(visit.scenario.without_target()))
    client_panels.about_the_last()
    if visit.news:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(for_markdown(" ".join(visit.news)))
            if visit.can_undo_news:
                st.button("Undo", on_click=visit.undo)
            st.button("OK", on_click=visit.say)


def _about_withheld(visit: state.Visit) -> list[str]:
    """A new list stands for all of the old one, even if it has no prices."""
    if visit.withheld:
        given = {*visit.scenario.settings(), *(OF_THE_LIST if visit.scenario.account.holding else ())}
        visit.withheld = tuple(name for name in visit.withheld if name not in given)
    if not visit.withheld:
        return []
    return [
        f"For privacy, an address never holds the {listing(PRIVATE[name] for name in visit.withheld)}, so this page "
        "lacks what you gave. Enter it again, or open a saved file."
    ]


def _about_awaited(workspace: Workspace) -> list[str]:
    if workspace.awaited is None:
        return []
    named, held = workspace.awaited.reference.describe(), workspace.awaited.held_back
    waiting = [words for name, words in _HELD_BACK.items() if name in held]
    if (goal := held.get("target") or held.get("min_return")) and workspace.scenario.target is None:
        waiting.insert(0, f"target of {percent(goal.value, 3)} per period")
    if workspace.missing is None:
        left_out = f" Left out, as this data's period may differ: its {listing(waiting)}." if waiting else ""
        return [f"This is not the data that the scenario was made on, {named}: results differ.{left_out}"]
    without = f", without the scenario's {listing(waiting)}" if waiting else ""
    return [
        f"This scenario needs {named}. Load it on the Your data page. Until then you see the built-in stocks{without}."
    ]


def _dismiss(visit: state.Visit) -> None:
    visit.dismiss()
    visit.workspace = replace(visit.workspace, awaited=None)
