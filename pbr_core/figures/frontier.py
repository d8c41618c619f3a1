"""The main chart: what the fitted portfolios really deliver, against the population frontier."""

from typing import Any

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.figures.style import (
    INK,
    MUTED,
    PAPER,
    POPULATION,
    POPULATION_LABEL,
    Figure,
    Trace,
    axis,
    faded,
    figure,
    in_percent,
    method_trace,
    packed,
)
from pbr_core.markets.base import Frontier
from pbr_core.methods import get_method
from pbr_core.solvers.problem import Status, is_solved
from pbr_core.studies.contours import density_contours
from pbr_core.studies.experiment import Experiment
from pbr_core.studies.scores import by_target
from pbr_core.text import percent, plural

VIEWS = {
    "clouds": "Clouds",
    "lines": "One line per sample",
    "means": "Means only",
    "target": "One target",
    "panels": "Side by side",
}
MOST_LINES = 60
WILD = 0.02  # the share of points on each side that may fall outside the axes
_HOVER = "True CVaR %{x:.3f}%<br>True return %{y:.3f}%<extra>%{fullData.name}</extra>"

Box = tuple[list[float], list[float]]  # the axes' ranges, as fractions


def frontier_figure(
    experiment: Experiment,
    curve: Frontier | None = None,
    view: str = "clouds",
    *,
    period: str = "day",
    column: int = 0,
    picked: tuple[int, int] | None = None,
    methods: list[str] | None = None,
    webgl: bool = True,
    height: int = 500,
) -> Figure:
    """`curve` is the frontier to draw, if finer than the experiment's. `column` is the target of the "target" view.

    A point's customdata is trial × targets + target. `picked` is a (trial, target) to ring.
    """
    names = methods or list(experiment.clouds)
    curve = curve or experiment.design.frontier
    columns = np.arange(experiment.compared.shape[1])
    shown = np.broadcast_to((columns == column) | (view != "target"), experiment.compared.shape)
    box = axes_box(experiment, shown, tight=view == "means")
    traces: list[Trace] = []
    panels = [[name] for name in names] if view == "panels" else [names]
    for number, members in enumerate(panels):
        drawn = _panel(experiment, curve, members, view, shown, box, picked, column)
        if number:
            drawn[0]["showlegend"] = False
        traces += [trace | {"xaxis": f"x{number + 1}" if number else "x"} for trace in drawn]
    for trace in traces if webgl and view != "target" else []:
        trace["type"] = "scattergl"  # all of them, since WebGL points are painted over any SVG line
    x_title = f"Risk: true CVaR per {period}"
    x = axis(x_title, "%", range=[100 * end for end in box[0]])
    y = axis(f"True mean return per {period}", "%", range=[100 * end for end in box[1]])
    result = figure(traces, x, y, height, uirevision=f"{view} {experiment.design.market.name}", showlegend=True)
    result["layout"]["annotations"] = _footnote(experiment, names, view, shown, box)
    for number in range(len(panels) if len(panels) > 1 else 0):
        domain = [number / len(panels) + 0.01, (number + 1) / len(panels) - 0.01]
        title = {"text": x_title if number == len(panels) // 2 else ""}
        linked = {"matches": "x", "anchor": "y"} if number else {}
        result["layout"][f"xaxis{number + 1}" if number else "xaxis"] = x | {
            "domain": domain,
            "title": title,
            **linked,
        }
    return result


def _panel(
    experiment: Experiment,
    curve: Frontier,
    names: list[str],
    view: str,
    shown: Bools,
    box: Box,
    picked: tuple[int, int] | None,
    column: int,
) -> list[Trace]:
    traces = [population_trace(curve)]
    if view == "lines":
        traces += [_sample_lines(experiment, name) for name in names]
    elif view != "means":
        # Half the samples go on in one order and half in the reverse, so that no cloud is always on top.
        even = (np.arange(experiment.trials) % 2 == 0)[:, None]
        for half, order in ((even, names), (~even, names[::-1])):
            traces += [trace for name in order for trace in _points(experiment, name, shown & half, shown.sum())]
    if view == "target":
        traces += [trace for name in names for trace in _contours(experiment, name, column, box)]
    means = [_means(experiment, name, shown, 2 if view in ("clouds", "lines") else 1) for name in names]
    traces += [layer[depth] for depth in range(3) for layer in means]
    if picked is not None and view != "means":
        traces.append(_ring(experiment, names, picked))
    return traces


def population_trace(curve: Frontier) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines" if len(curve.cvar) > 1 else "markers",
        "name": POPULATION_LABEL,
        "legendgroup": "population",
        "x": in_percent(curve.cvar),
        "y": in_percent(curve.means),
        "line": {"color": POPULATION, "width": 3},
        "marker": {"color": POPULATION, "size": 14, "symbol": "star"},
        "hovertemplate": _HOVER,
    }


def axes_box(experiment: Experiment, shown: Bools, tight: bool = False) -> Box:
    """Ranges that depend on no dial, so that the axes hold still while one moves."""
    frontier, targets = experiment.design.frontier, shown[0]
    clouds = [experiment.clouds[name] for name in ("empirical", "markowitz") if name in experiment.clouds]
    ranges = []
    for best, field in ((frontier.cvar, "true_cvar"), (frontier.means, "true_mean")):
        ends = list(best[targets])
        for cloud in clouds or experiment.clouds.values():
            values, solved = getattr(cloud, field), is_solved(cloud.status) & shown
            if tight:
                mean, sd = by_target(values, experiment.compared)
                ends += [*(mean - np.nan_to_num(sd) / 2), *(mean + np.nan_to_num(sd) / 2)]
            elif solved.any():
                low, first, third, high = np.quantile(values[solved], [WILD, 0.25, 0.75, 1 - WILD])
                ends += [max(low, first - 3 * (third - first)), min(high, third + 3 * (third - first))]
        low, high = np.nanmin(ends), np.nanmax(ends)
        margin = (0.05 if targets.all() else 0.15) * (high - low) or 0.1 * abs(high) or 1e-4
        ranges.append([float(low - margin), float(high + margin)])
    return ranges[0], ranges[1]


def _points(experiment: Experiment, name: str, chosen: Bools, total: int) -> list[Trace]:
    """Solid markers, and hollow ones for trials below the floor."""
    cloud, method = experiment.clouds[name], get_method(name)
    size, opacity = (7, 0.55) if total <= 300 else (4, 0.24) if total <= 5000 else (3, 0.1)
    kinds = [(Status.OPTIMAL, "", "")] + [(Status.BELOW_FLOOR, "-open", ", below the floor")] * method.uses_dials
    traces = []
    for status, shape, suffix in kinds:
        where = chosen & (cloud.status == status)
        marker = {
            "color": method.colour,
            "symbol": method.marker + shape,
            "size": size + 2 * bool(shape),
            "opacity": opacity,
            "line": {"color": method.colour, "width": 1 if shape else 0},
        }
        traces.append(
            method_trace(
                name,
                mode="markers",
                marker=marker,
                showlegend=False,
                meta=name,
                x=in_percent(cloud.true_cvar[where]),
                y=in_percent(cloud.true_mean[where]),
                customdata=packed(np.flatnonzero(where), "i4"),
                hovertemplate=_HOVER,
            )
            | {"name": method.label + suffix}
        )
    return traces


def _broken(rows: Floats) -> Floats:
    """Rows end to end, with a gap after each."""
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()


def _sample_lines(experiment: Experiment, name: str) -> Trace:
    cloud = experiment.clouds[name]
    cvar, mean = cloud.true_cvar[:MOST_LINES], cloud.true_mean[:MOST_LINES]
    return method_trace(
        name,
        5,
        mode="lines" if cvar.shape[1] > 1 else "markers",
        line={"color": faded(get_method(name).colour, 0.3), "width": 1},
        showlegend=False,
        meta=name,
        x=in_percent(_broken(cvar)),
        y=in_percent(_broken(mean)),
        customdata=packed(_broken(np.arange(float(cvar.size)).reshape(cvar.shape))),
        hovertemplate=_HOVER,
    )


def _means(experiment: Experiment, name: str, shown: Bools, every: int) -> list[Trace]:
    """A halo that lifts the mean frontier off the clouds, ±½ sd bars at every few targets, and the frontier."""
    cloud, colour, label = experiment.clouds[name], get_method(name).colour, get_method(name).label
    x, x_sd = (part[shown[0]] for part in by_target(cloud.true_cvar, experiment.compared))
    y, y_sd = (part[shown[0]] for part in by_target(cloud.true_mean, experiment.compared))
    half, flat = np.array([-0.5, 0.5]), np.zeros(2)
    bars_x = np.vstack([(x[:, None] + x_sd[:, None] * half)[::every], x[::every, None] + flat])
    bars_y = np.vstack([y[::every, None] + flat, (y[:, None] + y_sd[:, None] * half)[::every]])
    quiet: Trace = {"mode": "lines", "showlegend": False, "hoverinfo": "skip"}
    place: Trace = {"x": in_percent(x), "y": in_percent(y)}
    bars = {"x": in_percent(_broken(bars_x)), "y": in_percent(_broken(bars_y)), "name": f"{label}, ±½ sd"}
    marker = {
        "color": colour,
        "symbol": get_method(name).marker,
        "size": 7 if len(x) > 1 else 13,
        "line": {"color": PAPER, "width": 1},
    }
    return [
        method_trace(name, line={"color": PAPER, "width": 12}, opacity=0.7, meta="decoration", **quiet, **place),
        method_trace(name, line={"color": colour, "width": 1.2}, **quiet) | bars,
        method_trace(
            name,
            line={"color": colour, "width": 2.5},
            marker=marker,
            hovertemplate="Mean of the samples<br>" + _HOVER,
            **place,
        ),
    ]


def _contours(experiment: Experiment, name: str, column: int, box: Box) -> list[Trace]:
    cloud, method = experiment.clouds[name], get_method(name)
    found = density_contours(cloud.true_cvar[:, column], cloud.true_mean[:, column], box, (0.5, 0.9))
    if found is None:
        return []
    x, y, density, levels = found
    return [
        {
            "type": "contour",
            "legendgroup": name,
            "showlegend": False,
            "showscale": False,
            "hoverinfo": "skip",
            "meta": "decoration",
            "x": in_percent(x),
            "y": in_percent(y),
            "z": packed(density),
            "contours": {"coloring": "none", "start": level, "end": level * 1.5, "size": level},
            "line": {"color": method.colour, "width": width, "dash": dash},
        }
        for level, width, dash in zip(levels, (2.2, 1.3), ("solid", "dot"), strict=True)
    ]


def _ring(experiment: Experiment, names: list[str], picked: tuple[int, int]) -> Trace:
    clouds = [experiment.clouds[name] for name in names]
    return {
        "type": "scatter",
        "mode": "markers",
        "showlegend": False,
        "hoverinfo": "skip",
        "meta": "decoration",
        "x": in_percent([cloud.true_cvar[picked] for cloud in clouds]),
        "y": in_percent([cloud.true_mean[picked] for cloud in clouds]),
        "marker": {"symbol": "circle-open", "size": 16, "color": INK, "line": {"width": 2}},
    }


def _footnote(experiment: Experiment, names: list[str], view: str, shown: Bools, box: Box) -> list[dict[str, Any]]:
    """Say what is not in sight."""
    (left, right), (bottom, top) = box
    clouds = [experiment.clouds[name] for name in names]
    outside = sum(
        int(
            (
                shown & ((c.true_cvar < left) | (c.true_cvar > right) | (c.true_mean < bottom) | (c.true_mean > top))
            ).sum()
        )
        for c in clouds
    )
    lines = []
    if view == "target" and experiment.design.targets is not None:
        target = percent(experiment.design.targets[shown[0]][0], 3)
        lines.append(f"Target {target}. Contours hold 50% (solid) and 90% (dotted)")
    if view == "lines" and experiment.trials > MOST_LINES:
        lines.append(f"Lines for the first {MOST_LINES} samples")
    if outside and view != "means":
        lines.append(f"{plural(outside, 'point')} beyond the axes")
    if not any(is_solved(cloud.status).any() for cloud in clouds):
        lines.append("No sample could be solved")
    place = {
        "xref": "paper",
        "yref": "paper",
        "x": 1,
        "y": 0,
        "xanchor": "right",
        "yanchor": "bottom",
        "align": "right",
    }
    return (
        [{"text": "<br>".join(lines), "showarrow": False, "font": {"size": 12, "color": MUTED}, **place}]
        if lines
        else []
    )
