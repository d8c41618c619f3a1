"""The controls of the pages that hold one portfolio."""

from typing import Any

import streamlit as st

from pages.parts.controls import belief_controls, goal_controls, limit_controls, limit_editor, manager_controls, sidebar


def in_the_sidebar(trades: bool = False) -> None:
    sidebar.method()
    goal_controls.choice()
    limit_controls.overall()
    limit_controls.turnover(only_if_in_use=not trades)


def tabs(*first: str) -> list[Any]:
    """The page's own tabs, and then those of `terms`."""
    with st.container(key="terms"):
        return list(st.tabs([*first, "Limits", "Views", "Benchmark"]))


def terms(limits: Any, views: Any, benchmark: Any) -> limit_editor.Slots:
    """What moves the weights, in tabs beside them."""
    with limits:
        slots = limit_editor.show()
        manager_controls.number()
        manager_controls.traits()
    with views:
        belief_controls.show()
    with benchmark:
        manager_controls.benchmark()
    return slots
