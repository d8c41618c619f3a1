"""Our figures as Plotly's own class, for notebooks and scripts."""

import base64
from typing import Any

import numpy as np
from plotly import graph_objects as go

from pbr_core.figures.style import INK, PAPER, Figure

_COLOURS = {INK: "#1d2330", PAPER: "#ffffff"}


def to_plotly(figure: Figure) -> "go.Figure":
    traces = [
        {key: value for key, value in trace.items() if key not in ("series", "result")} for trace in figure["data"]
    ]
    return go.Figure(_plain(traces), _plain(figure["layout"]) | {"template": "plotly_white"})


def _plain(value: Any) -> Any:
    """With arrays unpacked, and colours fixed for a white page."""
    if isinstance(value, dict) and "bdata" in value:
        shape = [int(length) for length in value.get("shape", "-1").split(",")]
        return np.frombuffer(base64.b64decode(value["bdata"]), f"<{value['dtype']}").reshape(shape)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _COLOURS.get(value, value) if isinstance(value, str) else value
