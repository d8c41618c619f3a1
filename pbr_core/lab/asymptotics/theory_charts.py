"""The theory's predictions, drawn over simulation: the paper's second figure."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.figures import style
from pbr_core.figures.style import INK, TRUE_HOVER, Figure, Trace, figure, in_percent, method_trace
from pbr_core.lab.asymptotics.scatter import Scatter
from pbr_core.lab.simulation.cloud_charts import Box, population_trace, smoothed
from pbr_core.lab.simulation.frontier_chart import beyond, tame_ends
from pbr_core.markets.known_law import Frontier
from pbr_core.methods.registry import get_method
from pbr_core.text import plural
from pbr_core.theory.asymptotics import Asymptotics

MOST_POINTS = 500  # in a cloud: these are SVG, as a page of many charts would run out of WebGL contexts
SMALL = 400  # pixels of height


def _padded(ends: Sequence[float]) -> list[float]:
    """An axis' range, which has some width even with one end or none."""
    low, high = (min(ends), max(ends)) if ends else (0.0, 0.01)
    margin = 0.06 * (high - low) or 0.1 * abs(high) or 1e-4
    return [float(low - margin), float(high + margin)]


def ellipse(limit: Asymptotics, n: int, share: float) -> Floats:
    """(2, points) CVaR and return: the curve that holds this share of a normal with the predicted moments."""
    of_mean, of_cvar = limit.scatter(n)
    correlation = float(np.clip(limit.cross / n / (of_mean * of_cvar or 1.0), -1, 1))
    angle, radius = np.linspace(0, 2 * math.pi, 73), math.sqrt(-2 * math.log(1 - share))
    return np.array(
        [
            limit.expected_cvar(n) + radius * of_cvar * np.cos(angle),
            limit.mean + radius * of_mean * np.cos(angle - math.acos(correlation)),
        ]
    )


def cloud_box(scatter: Scatter, columns: Sequence[int]) -> Box:
    """Ranges that hold these settings' clouds and ellipses, but for a few wild points."""
    ranges = []
    for side, values in enumerate((scatter.true_cvar, scatter.true_mean)):
        ends = []
        for column in columns:
            solved, limit = values[:, column][np.isfinite(values[:, column])], scatter.predicted[column]
            if len(solved):
                ends += tame_ends(solved)
            if limit is not None:
                ends += list(ellipse(limit, scatter.n, 0.9)[side])
        ranges.append(_padded(ends))
    return ranges[0], ranges[1]


def _bars(rows: pd.DataFrame, prefix: str, name: str, colour: str, width: float) -> Trace:
    """A cross of ±½ standard deviation at each row's mean."""
    x, y, across, up = (rows[prefix + key].to_numpy()[:, None] for key in ("cvar", "mean", "sd_cvar", "sd_mean"))
    arm = np.array([-0.5, 0.5, np.nan, 0, 0, np.nan])
    place = in_percent((x + across * arm).ravel()), in_percent((y + up * np.roll(arm, 3)).ravel())
    return style.line(name, *place, colour, width, hovertemplate=TRUE_HOVER)


def _frame(traces: list[Trace], curve: Frontier | None, box: Box, period: str, height: int) -> Figure:
    if curve is not None:
        traces = [smoothed(population_trace(curve)), *traces]
    x, y = style.true_axes(period, *box)
    result = figure(traces, x | {"tickangle": 0}, y, height)
    result["layout"]["legend"] |= {"itemsizing": "trace", "traceorder": "normal"}
    return result


def as_panel(whole: Figure, n: int, period: str = "day") -> Figure:
    """One of a set that share their axes and their key."""
    layout = whole["layout"]
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "xanchor": "right", "yanchor": "top"}
    size = {"text": f"n = {n:,}", "showarrow": False, "font": {"size": 14, "weight": 600}, **corner}
    layout["annotations"] = [*layout.get("annotations", []), size]
    layout["showlegend"] = False
    for name, title in (("xaxis", f"True CVaR per {period}"), ("yaxis", f"True return per {period}")):
        layout[name] |= {"nticks": 5, "title": layout[name]["title"] | {"text": title}}
    return whole


def cloud_figure(
    scatter: Scatter,
    column: int,
    curve: Frontier | None,
    box: Box,
    *,
    unpenalized: int | None = None,
    period: str = "day",
    height: int = 480,
) -> Figure:
    """One setting's cloud, under its predicted ellipses and bars. Column `unpenalized` is drawn behind it."""
    method = "pbr" if scatter.settings[column].penalized else "empirical"
    clouds = {method: column} if unpenalized is None else {"empirical": unpenalized, method: column}
    traces, outside = [], 0
    for name, place in clouds.items():
        x, y = scatter.true_cvar[:MOST_POINTS, place], scatter.true_mean[:MOST_POINTS, place]
        outside += int(beyond(box, x, y).sum())
        trace = method_trace(get_method(name), 7 if height > SMALL else 4, mode="markers", hovertemplate=TRUE_HOVER)
        trace["marker"]["opacity"] = 0.5 if name == method else 0.3
        traces.append(trace | {"x": in_percent(x), "y": in_percent(y)})
    row, limit = scatter.summary().iloc[[column]], scatter.predicted[column]
    if row["sd_mean"].notna().all():
        traces.append(_bars(row, "", "Simulated ±½ sd", get_method(method).colour, 6 if height > SMALL else 4))
    if limit is not None:
        traces.append(_bars(row, "predicted_", "Theory", INK, 1.6) | {"legendgroup": "theory"})
        for share, dash in ((0.5, "solid"), (0.9, "dot")):
            x, y = ellipse(limit, scatter.n, share)
            outline = style.line(f"Theory, {share:.0%}", in_percent(x), in_percent(y), INK, 1.2, dash, showlegend=False)
            traces.append(traces[-1] | outline)
    result = _frame(traces, curve, box, period, height)
    notes = [f"The first {MOST_POINTS} samples are drawn"] if len(scatter.status) > MOST_POINTS else []
    if outside > 0:
        notes.append(f"{plural(outside, 'point')} beyond the axes")
    if height <= SMALL:  # the main chart has said the rest
        notes = [f"{outside} outside"] if outside > 0 else []
    result["layout"]["annotations"] = style.footnote(notes)
    return result


def bars_box(scatter: Scatter) -> Box:
    table, ranges = scatter.summary(), []
    for name in ("cvar", "mean"):
        ends = [getattr(limit, name) for limit in scatter.predicted if limit is not None]
        for prefix in ("", "predicted_"):
            middle, half = table[prefix + name], table[f"{prefix}sd_{name}"] / 2
            ends += [(middle - half).min(), (middle + half).max()]
        ranges.append(_padded(ends))
    return ranges[0], ranges[1]


def bars_figure(scatter: Scatter, curve: Frontier | None, box: Box) -> Figure:
    """Every setting's simulated and predicted bars, with no clouds."""
    table = scatter.summary()
    traces = [
        _bars(table, "", "Simulated ±½ sd", get_method("empirical").colour, 4),
        _bars(table, "predicted_", "Theory", INK, 1.4),
    ]
    traces[0]["opacity"] = 0.65
    return _frame(traces, curve, box, "day", 260)
