"""The traces of an experiment's portfolios, at their true CVaR and return."""

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.figures.style import (
    INK,
    PAPER,
    POPULATION,
    POPULATION_LABEL,
    Trace,
    faded,
    in_percent,
    method_trace,
    packed,
)
from pbr_core.lab.simulation.contours import density_contours
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import Benchmark
from pbr_core.lab.simulation.scores import by_target
from pbr_core.markets.known_law import Frontier
from pbr_core.problem.status import Status
from pbr_core.text import for_plotly

MOST_LINES = 60
_HOVER = "True CVaR %{x:.3f}%<br>True return %{y:.3f}%<extra>%{fullData.name}</extra>"

Box = tuple[list[float], list[float]]  # the axes' ranges, as fractions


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
        marker = {
            "color": method.colour,
            "symbol": method.marker + shape,
            "size": size + 2 * bool(shape),
            "opacity": opacity,
            "line": {"color": method.colour, "width": 1 if shape else 0},
        }
        traces.append(
            method_trace(
                experiment.method(name),
                mode="markers",
                marker=marker,
                showlegend=False,
                meta=name,
                x=in_percent(cloud.true_cvar[where]),
                y=in_percent(cloud.true_mean[where]),
                customdata=packed(np.flatnonzero(where), "i4"),
                hovertemplate=_HOVER,
            )
            | {"name": for_plotly(method.label) + suffix}
        )
    return traces


def _broken(rows: Floats) -> Floats:
    """Rows end to end, with a gap after each."""
    return np.column_stack([rows, np.full(len(rows), np.nan)]).ravel()


def sample_lines(experiment: Experiment, name: str) -> Trace:
    cloud = experiment.clouds[name]
    cvar, mean = cloud.true_cvar[:MOST_LINES], cloud.true_mean[:MOST_LINES]
    return method_trace(
        experiment.method(name),
        5,
        mode="lines" if cvar.shape[1] > 1 else "markers",
        line={"color": faded(experiment.method(name).colour, 0.3), "width": 1},
        showlegend=False,
        meta=name,
        x=in_percent(_broken(cvar)),
        y=in_percent(_broken(mean)),
        customdata=packed(_broken(np.arange(float(cvar.size)).reshape(cvar.shape))),
        hovertemplate=_HOVER,
    )


def mean_traces(experiment: Experiment, name: str, shown: Bools, every: int) -> list[Trace]:
    """A halo that lifts the mean frontier off the clouds, ±½ sd bars at every few targets, and the frontier."""
    cloud, colour, label = (
        experiment.clouds[name],
        experiment.method(name).colour,
        for_plotly(experiment.method(name).label),
    )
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
        "symbol": experiment.method(name).marker,
        "size": 7 if len(x) > 1 else 13,
        "line": {"color": PAPER, "width": 1},
    }
    return [
        method_trace(
            experiment.method(name),
            line={"color": PAPER, "width": 12},
            opacity=0.7,
            meta="decoration",
            **quiet,
            **place,
        ),
        method_trace(experiment.method(name), line={"color": colour, "width": 1.2}, **quiet) | bars,
        method_trace(
            experiment.method(name),
            line={"color": colour, "width": 2.5},
            marker=marker,
            hovertemplate="Mean of the samples<br>" + _HOVER,
            series=f"{label}, mean of the samples",
            **place,
        ),
    ]


def contour_traces(experiment: Experiment, name: str, column: int, box: Box) -> list[Trace]:
    cloud, method = experiment.clouds[name], experiment.method(name)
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


def ring_trace(experiment: Experiment, name: str, place: tuple[int, int]) -> Trace:
    cloud = experiment.clouds[name]
    return {
        "type": "scatter",
        "mode": "markers",
        "legendgroup": name,
        "showlegend": False,
        "hoverinfo": "skip",
        "meta": "decoration",
        "x": in_percent([cloud.true_cvar[place]]),
        "y": in_percent([cloud.true_mean[place]]),
        "marker": {"symbol": "circle-open", "size": 16, "color": INK, "line": {"width": 2}},
    }


def benchmark_trace(benchmark: Benchmark) -> Trace:
    method = benchmark.method
    return method_trace(
        method,
        mode="markers",
        x=in_percent([benchmark.cvar]),
        y=in_percent([benchmark.mean]),
        marker={"color": method.colour, "symbol": method.marker, "size": 16, "line": {"color": INK, "width": 1}},
        hovertemplate=_HOVER,
    )
