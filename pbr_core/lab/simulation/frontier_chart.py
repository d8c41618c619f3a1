"""The main chart: what the fitted portfolios really deliver, against the population frontier."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.figures import style
from pbr_core.figures.style import Figure, Trace, curve_label, figure, footnote, headed, upright
from pbr_core.lab.simulation.cloud_charts import MOST_LINES, Box, benchmark_trace, panel_traces
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import Benchmark
from pbr_core.lab.simulation.sample_charts import population_label, promise_view, weights_view
from pbr_core.lab.simulation.scores import by_target
from pbr_core.markets.known_law import Frontier
from pbr_core.markets.market import EXACT
from pbr_core.methods.empirical import Empirical
from pbr_core.methods.markowitz import Markowitz
from pbr_core.methods.method import Method
from pbr_core.methods.outside import Outside
from pbr_core.methods.pbr_plus import PbrPlus
from pbr_core.methods.robust_markowitz import RobustMarkowitz
from pbr_core.problem.status import is_solved
from pbr_core.text import for_plotly, percent, plural

VIEWS = {
    "panels": "Side by side",
    "clouds": "Overlaid",
    "lines": "Lines",
    "means": "Means only",
    "target": "One target",
    "weights": "Weights",
    "promise": "Promise",
}
ONE_VALUE = 1e-6  # figures that differ by less, as those on one target do, span no range
WILD = 0.02  # the share of points on each side that may fall outside the axes


def frontier_figure(
    experiment: Experiment,
    curve: Frontier | None = None,
    view: str = "clouds",
    *,
    period: str = "day",
    column: int = 0,
    picked: tuple[str, tuple[int, int]] | None = None,
    methods: list[str] | None = None,
    benchmarks: Sequence[Benchmark] = (),
    webgl: bool = True,
    hold_all: bool = False,
    height: int = 500,
) -> Figure:
    """`curve` is the frontier to draw, if finer than the experiment's. `column` is the target of the "target" view.

    A point's customdata is trial × targets + target. `picked` is a method and a (trial, target) to ring.
    With `hold_all` the axes make room for every method, and so may move with a dial.
    """
    names = methods or experiment.contenders
    curve = curve or experiment.design.frontier
    if view == "weights":
        return weights_view(experiment, column, period, webgl, height)
    if view == "promise":
        return promise_view(experiment, curve, picked and picked[1][0], period, height)
    columns = np.arange(experiment.compared.shape[1])
    shown = np.broadcast_to((columns == column) | (view != "target"), experiment.compared.shape)
    box = axes_box(experiment, shown, view == "means", hold_all, benchmarks)
    on_targets = experiment.design.known_means and experiment.design.targets is not None
    notes = _footnote(experiment, names, view, shown, box, period)
    unshifted = experiment
    if on_targets and view != "panels":
        experiment = _in_lanes(experiment, names, (box[1][1] - box[1][0]) / (shown[0].sum() + 2))
    traces: list[Trace] = []
    panels = [[name] for name in names] if view == "panels" else [names]
    for number, members in enumerate(panels):
        drawn = panel_traces(experiment, curve, members, view, shown, box, picked, column)
        if experiment is not unshifted:
            results = panel_traces(unshifted, curve, members, view, shown, box, picked, column)
            drawn = [trace | {"result": {"y": true["y"]}} for trace, true in zip(drawn, results, strict=True)]
        drawn += [benchmark_trace(benchmark) | {"showlegend": not number} for benchmark in benchmarks]
        if number:
            drawn[0]["showlegend"] = False
        traces += [trace | {"xaxis": f"x{number + 1}" if number else "x"} for trace in drawn]
    for trace in traces if webgl and view != "target" else []:
        trace["type"] = "scattergl"  # all of them, since WebGL points are painted over any SVG line
    for trace in traces if on_targets else []:
        if trace.get("legendgroup") in names and "hovertemplate" in trace:
            trace["hovertemplate"] = trace["hovertemplate"].replace("True return %{y:.3f}%", "On its target")
    x_title = f"Risk: true CVaR per {period}"
    x, y = style.true_axes(period, *box)
    result = figure(traces, x, y, height, uirevision=view, showlegend=True)
    result["layout"]["annotations"] = notes + _labels(experiment, curve, names, shown, box) * (view != "panels")
    if np.isfinite(limit := experiment.design.cvar_limit):
        line, label = upright(100 * limit, "The loss limit")
        result["layout"]["shapes"] = [line | {"xref": f"x{i + 1}" if i else "x"} for i in range(len(panels))]
        result["layout"]["annotations"].append(label)
    if len(panels) > 1:
        _side_by_side(result, [experiment.method(name) for name in names], x_title)
    return headed(result, f"{x_title} (%)", f"True mean return per {period} (%)")


def _side_by_side(drawn: Figure, methods: list[Method], x_title: str) -> None:
    """Gives each method a copy of the x axis, under a title that takes the place of its entry in the legend."""
    layout, count, names = drawn["layout"], len(methods), [method.name for method in methods]
    x = layout["xaxis"] | {"nticks": 3, "tickangle": 0}
    for number, method in enumerate(methods):
        domain = [number / count + 0.015, (number + 1) / count - 0.015]
        title = {"text": x_title if number == count // 2 else ""}
        linked = {"matches": "x", "anchor": "y"} if number else {}
        layout[f"xaxis{number + 1}" if number else "xaxis"] = x | {"domain": domain, "title": title, **linked}
        layout["annotations"].append(_panel_title(method, sum(domain) / 2))
    layout["margin"]["t"], layout["legend"]["y"] = 30, 1.06
    for trace in drawn["data"]:
        trace["showlegend"] = trace.get("showlegend", True) and trace.get("legendgroup") not in names


def _panel_title(method: Method, across: float) -> dict[str, Any]:
    place = {"xref": "paper", "yref": "paper", "x": across, "y": 1, "xanchor": "center", "yanchor": "bottom"}
    return {
        "text": f"<b>{for_plotly(method.label)}</b>",
        "font": {"color": method.colour, "size": 15},
        "showarrow": False,
        **place,
    }


def _in_lanes(experiment: Experiment, names: list[str], spacing: float) -> Experiment:
    """With known means all methods would lie on one line for each target. Each gets a lane of its own.

    The lanes run below the target, so that no dot seems to beat the frontier.
    """
    offsets = -spacing * np.arange(len(names)) / (len(names) + 0.6)
    clouds = experiment.clouds | {
        name: replace(experiment.clouds[name], true_mean=experiment.clouds[name].true_mean + offset)
        for name, offset in zip(names, offsets, strict=True)
    }
    return Experiment(experiment.design, experiment.methods, clouds)


def _labels(experiment: Experiment, curve: Frontier, names: list[str], shown: Bools, box: Box) -> list[dict[str, Any]]:
    """Each mean frontier is named at another target, since they lie too close to be named at one."""
    labels, columns = population_label(curve, box), np.flatnonzero(shown[0])
    for number, name in enumerate(names):
        cloud, method = experiment.clouds[name], experiment.method(name)
        x, y = (100 * by_target(values, experiment.compared)[0] for values in (cloud.true_cvar, cloud.true_mean))
        roomy = columns[x[columns] < 100 * (0.2 * box[0][0] + 0.8 * box[0][1])]  # a name goes to the right of its point
        places = roomy if len(roomy) else columns
        place = places[max(len(places) - 1 - number * max(len(places) // (len(names) + 1), 1), 0)]
        offset = (70, 34) if len(columns) > 1 else (60 - 25 * number, 34 + 24 * number)
        if len(columns) == 1 and experiment.design.known_means:
            offset = 70, -16  # each has a lane of its own
        elif y[place] < 100 * (0.65 * box[1][0] + 0.35 * box[1][1]):  # a name below it would fall on the axis
            offset = offset[0], -offset[1]
        if np.isfinite(x[place]):
            labels.append(curve_label(x[place], y[place], for_plotly(method.label), method.colour, offset, name))
    return labels


def axes_box(
    experiment: Experiment,
    shown: Bools,
    tight: bool = False,
    hold_all: bool = False,
    benchmarks: Sequence[Benchmark] = (),
) -> Box:
    """Ranges that depend on no dial, so that the axes hold still while one moves."""
    frontier, targets = experiment.design.frontier, shown[0]
    kinds = Method if hold_all else Empirical | Markowitz | PbrPlus | RobustMarkowitz | Outside
    clouds = [experiment.clouds[method.name] for method in experiment.methods if isinstance(method, kinds)]
    ranges = []
    for best, field in ((frontier.cvar, "true_cvar"), (frontier.means, "true_mean")):
        ends = [*best[targets], *(getattr(benchmark, field.removeprefix("true_")) for benchmark in benchmarks)]
        for cloud in clouds or experiment.clouds.values():
            values, solved = getattr(cloud, field), is_solved(cloud.status) & shown
            if tight:
                mean, sd = by_target(values, experiment.compared)
                ends += [*(mean - np.nan_to_num(sd) / 2), *(mean + np.nan_to_num(sd) / 2)]
            elif solved.any():
                ends += tame_ends(values[solved])
        low, high = np.nanmin(ends), np.nanmax(ends)
        span = (high - low) * (high - low > ONE_VALUE * abs(high))
        if field == "true_mean" and targets.sum() == 1 and experiment.design.known_means:
            low, high = (best[targets][0] + side * (high - low + 0.1 * abs(high)) for side in (-1, 1))  # for its lanes
            span = high - low
        margin = (0.05 if targets.all() else 0.15) * span or 0.1 * abs(high) or 1e-4
        ranges.append([float(low - margin), float(high + margin)])
    return ranges[0], ranges[1]


def tame_ends(values: Floats) -> list[float]:
    """Of all but the wildest."""
    low, first, third, high = np.quantile(values, [WILD, 0.25, 0.75, 1 - WILD])
    return [max(low, first - 3 * (third - first)), min(high, third + 3 * (third - first))]


def widened(ends: list[float], points: Sequence[float], share: float) -> list[float]:
    """An axis' range that holds these points too, with this share of its width to spare."""
    room = share * (ends[1] - ends[0])
    return [min(ends[0], min(points) - room), max(ends[1], max(points) + room)]


def beyond(box: Box, cvar: Floats, mean: Floats) -> Bools:
    (left, right), (bottom, top) = box
    return (cvar < left) | (cvar > right) | (mean < bottom) | (mean > top)


def _footnote(
    experiment: Experiment, names: list[str], view: str, shown: Bools, box: Box, period: str
) -> list[dict[str, Any]]:
    """Say what is not in sight."""
    clouds = [experiment.clouds[name] for name in names]
    outside = sum(int((shown & beyond(box, cloud.true_cvar, cloud.true_mean)).sum()) for cloud in clouds)
    lines = [f"The truth is {truth}"] if (truth := experiment.design.market.truth) != EXACT else []
    if view == "target" and experiment.design.targets is not None:
        lines.append(f"Target: {percent(experiment.design.targets[shown[0]][0], 3)} a {period}")
    if view == "target" and not experiment.design.known_means:
        lines.append("Contours: 50% solid, 90% dotted")
    if view == "lines" and experiment.trials > MOST_LINES:
        lines.append(f"Lines for the first {MOST_LINES} samples")
    if outside and view != "means":
        lines.append(f"{plural(outside, 'point')} beyond the full view")
    if not any(is_solved(cloud.status).any() for cloud in clouds):
        lines.append("No sample could be solved")
    if experiment.design.known_means and experiment.design.targets is not None and view != "panels":
        lines.append("Every dot earns its target; methods are set apart to be seen")
    return footnote(lines)
