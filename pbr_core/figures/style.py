"""What every figure shares. Figures are plain dicts: Plotly's own classes take longer to check than we take to solve.

Returns are drawn in percent. `draw.js` turns INK and PAPER into the page's text and background colours.
Users' text must pass through `text.for_plotly`. In the CSV, a trace's `series` is its name, or each point's, and its
`result` has the x or y that the drawing shifts or shortens. A figure whose axes do not name its columns has `headings`,
and one that is thinned has `rows`: every x.
"""

import base64
import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbr_core.methods.method import Method
from pbr_core.text import for_plotly

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, PAPER = "#010203", "#fefdfc"
POPULATION, POPULATION_LABEL = "#0f9f7f", "Best possible"
GRID, MUTED = "rgba(128,128,128,0.18)", "#858b94"


def packed(values: ArrayLike, dtype: str = "f4") -> dict[str, str]:
    """A typed array, of one or two dimensions. NaN leaves a gap."""
    array = np.ascontiguousarray(values, dtype=f"<{dtype}")
    shape = {"shape": ",".join(map(str, array.shape))} if array.ndim == 2 else {}
    return {"dtype": dtype, "bdata": base64.b64encode(array.tobytes()).decode(), **shape}


def in_percent(fractions: ArrayLike) -> dict[str, str]:
    return packed(100 * np.asarray(fractions, dtype=float))


def faded(colour: str, opacity: float) -> str:
    """#rrggbb with an opacity."""
    return f"rgba({','.join(str(int(colour[i : i + 2], 16)) for i in (1, 3, 5))},{opacity})"


def method_trace(method: Method, size: float = 7, **more: Any) -> Trace:
    """A line with markers, in the method's own colour and shape."""
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": for_plotly(method.label),
        "legendgroup": method.name,
        "line": {"color": method.colour, "width": 2},
        "marker": {"color": method.colour, "symbol": method.marker, "size": size},
        **more,
    }


def axis(title: str = "", suffix: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8},
        "ticksuffix": suffix,
        "gridcolor": GRID,
        "zeroline": False,
        "ticks": "",
        "automargin": True,
        **more,
    }


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 360, **layout: Any) -> Figure:
    """A user's zoom is kept for as long as `uirevision`, if given, stays the same."""
    return {
        "data": traces,
        "layout": {
            "height": height,
            "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
            "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"},
            "hovermode": "closest",
            "xaxis": x,
            "yaxis": y,
            **layout,
        },
    }


def ends_of(name: str) -> list[str]:
    """The `series` of an interval's two ends."""
    return [f"{name}, low end", f"{name}, high end"]


def headed(drawn: Figure, *headings: str) -> Figure:
    return drawn | {"headings": headings}


def upright(
    x: float, label: str, colour: str = INK, dash: str = "dot", side: str = "left", height: float = 1
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A vertical line, and its label on the given side of it: a shape and an annotation."""
    line = {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    note = {"x": x, "y": height, "yref": "paper", "yanchor": "top", "text": label, "showarrow": False}
    return (
        line | {"line": {"color": colour, "width": 1.5, "dash": dash}},
        note | {"xanchor": "right" if side == "left" else "left", "font": {"color": colour}},
    )


def curve_label(x: float, y: float, text: str, colour: str, offset: tuple[int, int], group: str = "") -> dict[str, Any]:
    """A name on the chart, `offset` pixels from its point. It is hidden with its legend `group`."""
    line = {"ax": offset[0], "ay": offset[1], "arrowhead": 0, "arrowwidth": 1, "arrowcolor": colour}
    words = {"text": f"<b>{text}</b>", "font": {"color": colour}, "bgcolor": PAPER, "borderpad": 1, "opacity": 0.92}
    return {"x": float(x), "y": float(y), "name": group or text, **line, **words}


def footnote(lines: list[str]) -> list[dict[str, Any]]:
    """Small print in the bottom right corner, if there is any."""
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 0, "xanchor": "right", "yanchor": "bottom"}
    words = {"text": "<br>".join(lines), "align": "right", "font": {"size": 12, "color": MUTED}}
    return [{"showarrow": False, **words, **corner}] if lines else []


def with_dial(
    base: Figure, label: str, frames: list[dict[str, Any]], start: int = 0, ends: tuple[str, str] = ("", "")
) -> Figure:
    """Add a slider and a play button that redraw in the browser, with no server.

    Each frame is {"value": text beside the slider, "caption": a sentence, "traces": {index: {"x": …, "y": …}}}.
    If the frames have a "report" too, there is no play button, and the page is sent that of the frame last chosen.
    """
    return base | {"dial": {"label": label, "frames": frames, "start": start, "ends": ends}}


def to_json(value: Any) -> str:
    """Strict JSON that is safe inside a script element."""
    text = json.dumps(value, separators=(",", ":"), default=lambda item: item.tolist())
    if "NaN" in text or "Infinity" in text:
        text = json.dumps(json.loads(text, parse_constant=lambda _: None), separators=(",", ":"))
    return text.replace("<", "\\u003c")
