"""The story as slides. The browser holds every step, so that moving between them waits for no server."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from pages.parts.components.chart import drawing_component
from pages.parts.session import binding, server
from pbr_core.advice.trading.order_words import apart
from pbr_core.figures.drawing import drawing_style
from pbr_core.figures.style import to_json
from pbr_core.lab.story.slide import Step
from pbr_core.report.steps import Story, WholeStory

_SCRIPT = drawing_component("deck.js")
_STYLE = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
_AWAITED = Step("awaited", "How the method was tested", "Running the simulations…", "", None)


def _as_data(step: Step) -> dict[str, Any]:
    figure = None if step.figure is None else to_json(step.figure)
    tables = {} if step.table is None else apart(step.table, step.apart_by)
    cells = [{"name": name} | rows.rename(index=str).to_dict(orient="split") for name, rows in tables.items()]
    return vars(step) | {"figure": figure, "table": None, "tables": cells}


def show(story: Story, first: int, on_step: Callable[[int], None]) -> None:
    """Steps count from 1. The deck opens on `first`, and calls `on_step` whenever the visitor moves.

    A story that lacks its appendix has one step more, which asks for it.
    """
    steps = story.steps if isinstance(story, WholeStory) else (*story.steps, _AWAITED)

    def moved(report: dict[str, Any]) -> None:
        number = report.get("step")
        if type(number) is int and 1 <= number <= len(steps):
            on_step(number)

    data = {
        "steps": [_as_data(step) for step in steps],
        "proposed": len(story.proposal),
        "first": min(first, len(steps)),
        "byline": " · ".join(filter(str.strip, (story.scenario.firm, story.scenario.title, story.scenario.client))),
        "script": server.plotly_url(),
    }
    mount = st.components.v2.component("pbr_deck", js=_SCRIPT, css=drawing_style() + _STYLE, isolate_styles=False)
    key, report, _ = binding.reporter("deck", {}, moved)
    mount(key=key, data=data, on_step_change=report)
