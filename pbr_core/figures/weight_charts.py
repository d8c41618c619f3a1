"""Portfolios, asset by asset."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.figures import style
from pbr_core.figures.style import Figure, Trace, axis, figure, in_percent
from pbr_core.methods.method import Method
from pbr_core.text import for_plotly

LONGEST_LABEL = 22
MOST_BARS = 40


def asset_labels(assets: Sequence[Any]) -> list[str]:
    """Short, literal, and distinct: Plotly would merge equal labels into one bar."""
    labels: list[str] = []
    for name in map(str, assets):
        label = for_plotly(name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…")
        while label in labels:
            label += "\u200b"
        labels.append(label)
    return labels


def full_names(assets: Iterable[Any]) -> list[str]:
    return [for_plotly(str(name)) for name in assets]


def against_optimum(assets: Sequence[Any], method: Method, weights: Floats, best: Floats) -> Figure:
    shown: Trace = {
        "result": {"x": full_names(assets)},
        "hovertemplate": "%{x}: %{y:.1f}%<extra>%{fullData.name}</extra>",
    }
    traces = [
        style.bars(for_plotly(method.label), asset_labels(assets), in_percent(weights), method.colour, **shown),
        style.bars(style.POPULATION_LABEL, asset_labels(assets), in_percent(best), style.POPULATION, **shown),
    ]
    x = axis(type="category", tickfont={"size": 10}, fixedrange=True)
    y = axis("Weight", "%", zeroline=True, zerolinecolor=style.GRID, fixedrange=True)
    return style.headed(figure(traces, x, y, 200), "Asset", "Weight (%)")


def _drawn(weights: Floats) -> Ints:
    order = np.argsort(-np.abs(weights), kind="stable")[:MOST_BARS]
    return order[np.argsort(-weights[order], kind="stable")]


def with_goal_slider(drawn: Figure, weights: Floats, stops: Sequence[tuple[str, Floats, Any]], start: int) -> Figure:
    """For the `holdings_figure` of these weights, with whiskers. A stop has a label, weights and a goal."""
    frames = [
        {
            "value": label,
            "caption": "",
            "traces": {} if place == start else {0: {"x": in_percent(other[_drawn(weights)])}, 1: {"x": [None]}},
            "report": {"goal": goal},
        }
        for place, (label, other, goal) in enumerate(stops)
    ]
    return style.with_dial(drawn, "Return to aim for", frames, start)


def holdings_figure(
    assets: Sequence[Any], method: Method, weights: Floats, spans: tuple[Floats, Floats, str] | None = None
) -> Figure:
    """The largest holdings first. `spans` are the low and high ends of their intervals, and what those hold."""
    order = _drawn(weights)
    labels, names = (spell([assets[i] for i in order]) for spell in (asset_labels, full_names))
    hover = "%{y}: %{x:.2f}%<extra></extra>"
    traces = [style.rows("Weight", in_percent(weights[order]), labels, names, method.colour, hovertemplate=hover)]
    if spans is not None:
        low, high, name = spans
        ends = in_percent(np.column_stack([low[order], high[order], np.full(len(order), np.nan)]).ravel())
        traces.append(style.whiskers(name, ends, labels, names, 1.2, 7, "%{y}: %{x:.2f}%<extra>Interval</extra>"))
    x = axis("Weight", "%", zeroline=True, zerolinecolor=style.GRID)
    y = style.names_axis(dtick=1, fixedrange=True)
    return style.headed(figure(traces, x, y, max(240, 100 + 24 * len(order))), "Weight (%)", "Asset")
