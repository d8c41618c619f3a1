"""A chart that updates in place. `st.plotly_chart` remounts on each change, which flashes and loses the zoom."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from pages.parts.session import server
from pbr_core.figures.drawing import drawing_script, drawing_style
from pbr_core.figures.style import Figure, to_json


def drawing_component(name: str) -> str:
    """The JavaScript of a component that draws figures."""
    own = [Path(__file__).with_name(file).read_text(encoding="utf-8") for file in ("load_plotly.js", name)]
    return "".join([drawing_script(), *own])


_SCRIPT = drawing_component("chart.js")
_STYLE = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")


def chart(
    figure: Figure,
    name: str,
    label: str,
    *,
    on_click: Callable[[dict[str, Any]], None] | None = None,
    minor: bool = False,
    dial_value: float | None = None,
) -> None:
    """`name` is unique on the page, and names the downloads. `label` describes the chart to a screen reader.

    `on_click` gets the point's x, y, custom and meta. A `minor` chart lets the main one paint first.
    `dial_value` marks the chart that follows the dial, with the value that this figure shows.
    """
    key = f"chart-{name}"

    def clicked() -> None:
        point = st.session_state[key].get("click")
        if on_click is not None and isinstance(point, dict):
            on_click(point)

    data = {
        "figure": to_json(figure),
        "name": name,
        "label": label,
        "clickable": on_click is not None,
        "minor": minor,
        "dialValue": dial_value,
        "script": server.plotly_url(),
    }
    mount = st.components.v2.component("pbr_chart", js=_SCRIPT, css=drawing_style() + _STYLE, isolate_styles=False)
    mount(key=key, data=data, on_click_change=clicked)
