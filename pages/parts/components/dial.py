"""The first dial, r₁ or t. Unlike `st.slider`, it reports while it is dragged, and takes any typed value."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from pages.parts.session import binding, server, state
from pbr_core.arrays import Floats
from pbr_core.lab.tuning.dial_scale import r1_positions
from pbr_core.lab.tuning.map_chart import T_TITLE, r1_title
from pbr_core.methods.dials import LEAST_RATIO

_SCRIPT = Path(__file__).with_name("dial.js").read_text(encoding="utf-8")
_HELP = {
    "r1": "The noise allowed in the estimated return, as a share of the empirical portfolio's.",
    "t": "0 is Markowitz and 1 is the empirical portfolio. Every sample can meet every value.",
}
_OF_ANOTHER = {
    "r1": "The penalty allowed, as a share of the empirical portfolio's.",
    "t": "0 is the portfolio of least penalty, and 1 the empirical portfolio. Every sample can meet every value.",
}


def dial(floors: Floats | None, figure_at: Callable[[float], str] | None) -> None:
    """`floors` shape the slider's scale. `figure_at` gives the JSON of the chart that follows the hand."""
    now = state.scenario()
    field, value = ("r1", now.r1) if now.t is None else ("t", now.t)
    preview = st.session_state.get("preview") or st.session_state.setdefault("preview", server.Preview())
    preview.figure_at, preview.revision = figure_at, preview.revision + 1

    key, report, last = binding.reporter("dial", {}, _moved)
    data = {
        "field": field,
        "label": r1_title(now.dials.penalty) if field == "r1" else T_TITLE,
        "help": (_HELP if now.dials.penalty.is_the_papers else _OF_ANOTHER)[field],
        "value": value,
        "answered": _move_in(last).get("serial"),
        "least": LEAST_RATIO if field == "r1" else 0,
        "positions": r1_positions(floors) if field == "r1" else [i / 100 for i in range(101)],
        "revision": preview.revision,
        "preview": None if figure_at is None else server.url(f"preview/{preview.token}"),
    }
    mount = st.components.v2.component("pbr_dial", js=_SCRIPT, isolate_styles=False)
    mount(key=key, data=data, on_moved_change=report)


def _move_in(report: dict[str, Any]) -> dict[str, Any]:
    return report["moved"] if isinstance(report.get("moved"), dict) else {}


def _moved(report: dict[str, Any]) -> None:
    visit, move = state.visit(), _move_in(report)
    if move.get("field") in ("r1", "t"):
        visit.put(visit.scenario.with_settings({move["field"]: move.get("value")})[0])
