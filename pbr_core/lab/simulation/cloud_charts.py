"""The traces of an experiment's portfolios, at their true CVaR and return."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbr_core.arrays import Bools, Floats
from pbr_core.figures import style
from pbr_core.figures.style import INK, Trace, faded, in_percent, method_trace, packed
from pbr_core.lab.simulation.contours import density_contours
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import Benchmark
from pbr_core.lab.simulation.scores import by_target
from pbr_core.markets.known_law import Frontier
from pbr_core.methods.method import Method
from pbr_core.problem.status import Status
from pbr_core.text import for_plotly

MOST_LINES = 60
DECORATION: Trace = {"showlegend": False, "hoverinfo": "skip", "meta": "decoration"}

Box = tuple[list[float], list[float]]  # the axes' ranges, as fractions


def panel_traces(
    experiment: Experiment,
    curve: Frontier,
    names: list[str],
    view: str,
    shown: Bools,
    box: Box,
    picked: tuple[str, tuple[int, int]] | None,
    column: int,
) -> list[Trace]:
    traces = [population_trace(curve)]
    if view == "lines":
        traces += [sample_lines(experiment, name) for name in names]
    elif view != "means":
        # Half the samples go on in one order and half in the reverse, so that no cloud is always on top.
        even = (np.arange(experiment.trials) % 2 == 0)[:, None]
        for half, order in ((even, names), (~even, names[::-1])):
            traces += [trace for name in order for trace in point_traces(experiment, name, shown & half, shown.sum())]
    if view == "target" and not experiment.design.known_means:
        traces += [trace for name in names for trace in contour_traces(experiment, name, column, box)]
    means = [mean_traces(experiment, name, shown, 2 if view in ("clouds", "lines") else 1) for name in names]
    traces += [layer[depth] for depth in range(3) for layer in means]
    if picked is not None and picked[0] in names and shown[picked[1]] and view != "means":
        traces.append(ring_trace(experiment, *picked))
    return traces


def population_trace(curve: Frontier) -> Trace:
    drawn = style.line(style.POPULATION_LABEL, in_percent(curve.cvar), in_percent(curve.means), style.POPULATION, 3)
    drawn |= {"legendgroup": "population", "marker": {"color": style.POPULATION, "size": 14, "symbol": "star"}}
    return drawn | {"mode": "lines" if len(curve.cvar) > 1 else "markers", "hovertemplate": style.TRUE_HOVER}


def smoothed(trace: Trace) -> Trace:
    """For a chart that looks closely at a short stretch of the frontier, where its corners would show."""
    return trace | {"line": trace["line"] | {"shape": "spline"}}


def _at_the_truth(method: Method, size: float, cvar: ArrayLike, mean: ArrayLike, **more: Any) -> Trace:
    return method_trace(method, size, x=in_percent(cvar), y=in_percent(mean), hovertemplate=style.TRUE_HOVER) | more


def point_traces(experiment: Experiment, name: str, chosen: Bools, total: int) -> list[Trace]:
    """Solid markers, and hollow ones for trials below the floor."""
    cloud, method = experiment.clouds[name], experiment.method(name)
    size, opacity = (7, 0.55) if total <= 300 else (4, 0.24) if total <= 5000 else (3, 0.1)
    kinds = [(Status.OPTIMAL, "", "")]
    if method.uses_dials:
        kinds.append((Status.BELOW_FLOOR, "-open", ", below the floor"))
    traces = []
    for status, shape, suffix in kinds:
        where = chosen & (cloud.status == status)
        trace = _at_the_truth(method, size + 2 * bool(shape), cloud.true_cvar[where], cloud.true_mean[where], meta=name)
        edge = {"color": method.colour, "width": 1 if shape else 0}
        trace["marker"] |= {"symbol": method.marker + shape, "opacity": opacity, "line": edge}
        trace |= {"name": for_plotly(method.label) + suffix, "mode": "markers", "showlegend": False}
        traces.append(trace | {"customdata": packed(np.flatnonzero(where), "i4")})
    return traces


def _broken(rows: Floats) -> Floats:
    """Rows end to end, with a gap after each."""
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()


def sample_lines(experiment: Experiment, name: str) -> Trace:
    cloud = experiment.clouds[name]
    cvar, mean = cloud.true_cvar[:MOST_LINES], cloud.true_mean[:MOST_LINES]
    method, places = experiment.method(name), packed(_broken(np.arange(float(cvar.size)).reshape(cvar.shape)))
    trace = _at_the_truth(method, 5, _broken(cvar), _broken(mean), showlegend=False, meta=name, customdata=places)
    pen = {"color": faded(method.colour, 0.3), "width": 1}
    return trace | {"mode": "lines" if cvar.shape[1] > 1 else "markers", "line": pen}


def mean_traces(experiment: Experiment, name: str, shown: Bools, every: int) -> list[Trace]:
    """A halo that lifts the mean frontier off the clouds, ±½ sd bars at every few targets, and the frontier."""
    cloud, method = experiment.clouds[name], experiment.method(name)
    colour, label = method.colour, for_plotly(method.label)
    x, x_sd = (part[shown[0]] for part in by_target(cloud.true_cvar, experiment.compared))
    y, y_sd = (part[shown[0]] for part in by_target(cloud.true_mean, experiment.compared))
    half, flat = np.array([-0.5, 0.5]), np.zeros(2)
    bars_x = np.vstack([(x[:, None] + x_sd[:, None] * half)[::every], x[::every, None] + flat])
    bars_y = np.vstack([y[::every, None] + flat, (y[:, None] + y_sd[:, None] * half)[::every]])
    quiet: Trace = {"mode": "lines", "showlegend": False, "hoverinfo": "skip"}
    place: Trace = {"x": in_percent(x), "y": in_percent(y)}
    bars = {"x": in_percent(_broken(bars_x)), "y": in_percent(_broken(bars_y)), "name": f"{label}, ±½ sd"}
    halo = method_trace(
        method, line={"color": style.PAPER, "width": 12}, opacity=0.7, meta="decoration", **quiet, **place
    )
    means = _at_the_truth(method, 7 if len(x) > 1 else 13, x, y, series=f"{label}, mean of the samples")
    means["marker"]["line"] = {"color": style.PAPER, "width": 1}
    means |= {"line": {"color": colour, "width": 2.5}, "hovertemplate": "Mean of the samples<br>" + style.TRUE_HOVER}
    return [halo, method_trace(method, line={"color": colour, "width": 1.2}, **quiet) | bars, means]


def contour_traces(experiment: Experiment, name: str, column: int, box: Box) -> list[Trace]:
    cloud, method = experiment.clouds[name], experiment.method(name)
    found = density_contours(cloud.true_cvar[:, column], cloud.true_mean[:, column], box, (0.5, 0.9))
    if found is None:
        return []
    x, y, density, levels = found
    field = {"type": "contour", "x": in_percent(x), "y": in_percent(y), "z": packed(density), "showscale": False}
    traces = []
    for level, width, dash in zip(levels, (2.2, 1.3), ("solid", "dot"), strict=True):
        contours = {"coloring": "none", "start": level, "end": level * 1.5, "size": level}
        pen = {"color": method.colour, "width": width, "dash": dash}
        traces.append({**field, **DECORATION, "legendgroup": name, "contours": contours, "line": pen})
    return traces


def ring_trace(experiment: Experiment, name: str, place: tuple[int, int]) -> Trace:
    cloud = experiment.clouds[name]
    x, y = in_percent([cloud.true_cvar[place]]), in_percent([cloud.true_mean[place]])
    return style.dots("", x, y, style.ring(16), legendgroup=name, **DECORATION)


def benchmark_trace(benchmark: Benchmark) -> Trace:
    trace = _at_the_truth(benchmark.method, 16, [benchmark.cvar], [benchmark.mean], mode="markers")
    trace["marker"]["line"] = {"color": INK, "width": 1}
    return trace
