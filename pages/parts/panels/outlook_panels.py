"""The slower part of Your data: the promised frontier, and the one to expect."""

from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.components.progress import Progress
from pages.parts.controls import goal_controls
from pages.parts.session import state
from pbr_core.advice.assessment.outlook_chart import frontiers_figure
from pbr_core.advice.assessment.two_frontiers import two_frontiers
from pbr_core.advice.assessment.uncertainty import Allocation
from pbr_core.errors import PBRError
from pbr_core.scenarios.scenario import Scenario


def _take_target(point: dict[str, Any]) -> None:
    goal_controls.take_return(point.get("custom"), figures=3)


def frontiers(now: Scenario, allocation: Allocation) -> None:
    st.subheader("What would a higher target really bring?", anchor=False)
    slot = st.container()
    try:
        with Progress("Trying other targets") as progress:
            table = state.kept("frontiers", two_frontiers, allocation.fit, progress=progress)
    except PBRError as error:
        layout.note(str(error))
        return
    with slot:
        drawn = frontiers_figure(table, allocation, now.span)
        chart(drawn, "frontiers", "The promised frontier, and the one to expect", on_click=_take_target, minor=True)
        layout.note(
            "A high target may chase luck, and then delivers less than it promises. Click a point to ask for it."
        )
