"""What every figure shares. Figures are plain dicts: Plotly's own classes take longer to check than we take to solve.

Returns are drawn in percent. `draw.js` turns INK and PAPER into the page's text and background colours.
Users' text must pass through `text.for_plotly`. In the CSV, a trace's `series` is its name, or each point's, and its
`result` has the x or y that the drawing shifts or shortens. A figure whose axes do not name its columns has `headings`,
and one that is thinned has `rows`: every x. One with several panels has `narrow`: each axis's domain on a phone.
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
TRUE_HOVER = "True CVaR %{x:.3f}%<br>True return %{y:.3f}%<extra>%{fullData.name}</extra>"
LABELLED: Trace = {"textposition": "outside", "textfont": {"color": INK}, "cliponaxis": False}  # of bars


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


def line(name: str, x: Any, y: Any, colour: str, width: float, dash: str = "", **more: Any) -> Trace:
    pen = {"color": colour, "width": width, **({"dash": dash} if dash else {})}
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": pen, **more}


def dots(name: str, x: Any, y: Any, marker: dict[str, Any], **more: Any) -> Trace:
    return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker, **more}


def ring(size: float) -> dict[str, Any]:
    """The marker that picks out one point."""
    return {"symbol": "circle-open", "size": size, "color": INK, "line": {"width": 2}}


def bars(name: str, x: Any, y: Any, colour: str | list[str], **more: Any) -> Trace:
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": {"color": colour}, **more}


def rows(name: str, x: Any, labels: list[str], in_full: list[str], colour: str | list[str], **more: Any) -> Trace:
    """Bars that lie down, on `names_axis`. A download has their labels `in_full`."""
    return bars(name, x, labels, colour, orientation="h", result={"y": in_full}, **more)


def whiskers(name: str, x: Any, labels: list[str], in_full: list[str], width: float, size: float, hover: str) -> Trace:
    """Over `rows`. For each label, `x` has a low end, a high end and a gap."""
    drawn = line(name, x, np.repeat(labels, 3).tolist(), INK, width, mode="lines+markers", hovertemplate=hover)
    ends = {"symbol": "line-ns-open", "size": size, "color": INK}
    saved = {"result": {"y": np.repeat(in_full, 3).tolist()}, "series": [*ends_of(name), ""] * len(labels)}
    return drawn | saved | {"marker": ends}


def band(name: str, x: tuple[ArrayLike, ArrayLike], y: tuple[ArrayLike, ArrayLike], fill: str, **more: Any) -> Trace:
    """Between two curves of fractions: along the first, and back along the second."""
    across, up = (in_percent(np.r_[first, np.asarray(second)[::-1]]) for first, second in (x, y))
    return line(name, across, up, fill, 0, fill="toself", fillcolor=fill, hoverinfo="skip", **more)


def method_trace(method: Method, size: float = 7, **more: Any) -> Trace:
    """A line with markers, in the method's own colour and shape."""
    marker = {"color": method.colour, "symbol": method.marker, "size": size}
    drawn = line(for_plotly(method.label), None, None, method.colour, 2, mode="lines+markers", marker=marker)
    return drawn | {"legendgroup": method.name, **more}


def axis(title: str = "", suffix: str = "", **more: Any) -> dict[str, Any]:
    plain = {"ticksuffix": suffix, "gridcolor": GRID, "zeroline": False, "ticks": "", "automargin": True}
    return {"title": {"text": title, "standoff": 8}, **plain, **more}


def names_axis(title: str = "", **more: Any) -> dict[str, Any]:
    """From the top down."""
    return axis(title, type="category", autorange="reversed", showgrid=False, **more)


def true_axes(period: str, across: list[float], up: list[float]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Of a cloud, with its ranges as fractions."""
    x = axis(f"Risk: true CVaR per {period}", "%", range=[100 * end for end in across])
    return x, axis(f"True mean return per {period}", "%", range=[100 * end for end in up])


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 360, **layout: Any) -> Figure:
    """A user's zoom is kept for as long as `uirevision`, if given, stays the same."""
    frame = {"height": height, "margin": {"l": 8, "r": 12, "t": 12, "b": 8}, "hovermode": "closest"}
    legend = {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom"}
    return {"data": traces, "layout": {**frame, "legend": legend, "xaxis": x, "yaxis": y, **layout}}


def ends_of(name: str) -> list[str]:
    """The `series` of an interval's two ends."""
    return [f"{name}, low end", f"{name}, high end"]


def headed(drawn: Figure, *headings: str) -> Figure:
    return drawn | {"headings": headings}


def upright(
    x: float, label: str, colour: str = INK, dash: str = "dot", side: str = "left", height: float = 1
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A vertical line, and its label on the given side of it: a shape and an annotation."""
    shape = {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    note = {"x": x, "y": height, "yref": "paper", "yanchor": "top", "text": label, "showarrow": False}
    note |= {"xanchor": "right" if side == "left" else "left", "font": {"color": colour}}
    return shape | {"line": {"color": colour, "width": 1.5, "dash": dash}}, note


def curve_label(x: float, y: float, text: str, colour: str, offset: tuple[int, int], group: str = "") -> dict[str, Any]:
    """A name on the chart, `offset` pixels from its point. It is hidden with its legend `group`."""
    arrow = {"ax": offset[0], "ay": offset[1], "arrowhead": 0, "arrowwidth": 1, "arrowcolor": colour}
    words = {"text": f"<b>{text}</b>", "font": {"color": colour}, "bgcolor": PAPER, "borderpad": 1, "opacity": 0.92}
    return {"x": float(x), "y": float(y), "name": group or text, **arrow, **words}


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
