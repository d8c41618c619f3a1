"""Three more ways to see an experiment: its weights, one sample's promise against its delivery, and its sources."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pbr_core.figures import style
from pbr_core.figures.style import INK, Figure, Trace, axis, faded, figure, in_percent, method_trace, packed
from pbr_core.figures.weight_charts import asset_labels, full_names
from pbr_core.lab.simulation.cloud_charts import DECORATION, Box, population_trace
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.experiment_words import points, sum_of_points
from pbr_core.lab.simulation.scores import middle_trial
from pbr_core.markets.known_law import Frontier
from pbr_core.methods.method import Method
from pbr_core.text import for_plotly, percent, plural

MOST_ASSETS, MOST_SAMPLES = 12, 100
WILD = 0.005  # the share of weights on each side that may fall outside the axis
WIDTH = 0.8  # of an asset's place, shared among the methods


def weights_view(experiment: Experiment, column: int, period: str, webgl: bool, height: int) -> Figure:
    """For each asset and method a strip of dots, one per sample. The axis holds still while a dial moves."""
    design, names, targets = experiment.design, experiment.contenders, experiment.compared.shape[1]
    best, count = design.frontier.weights[column], min(experiment.trials, MOST_SAMPLES)
    assets = np.sort(np.argsort(-np.abs(best), kind="stable")[:MOST_ASSETS])
    places, lane = np.arange(len(assets)), WIDTH / len(names)
    traces: list[Trace] = []
    in_full = full_names(design.market.assets[i] for i in assets)
    drawn = np.array([experiment.clouds[name].weights[:count, column][:, assets] for name in names])
    for number, (name, weights) in enumerate(zip(names, drawn, strict=True)):
        method = experiment.method(name)
        x = places + (lane * (number + 0.15 + 0.7 * np.linspace(0, 1, count)) - WIDTH / 2)[:, None]
        marker = {"color": method.colour, "symbol": method.marker, "size": 5, "opacity": 0.55}
        trace = method_trace(method, mode="markers", marker=marker, x=packed(x.ravel()), y=in_percent(weights.ravel()))
        points_of = packed(np.repeat(np.arange(count) * targets + column, len(assets)), "i4")
        traces.append(trace | {"meta": name, "customdata": points_of, "result": {"x": in_full * count}})
    ends = packed((places[:, None] + np.array([-0.46, 0.46, np.nan])).ravel())
    marks = style.line(style.POPULATION_LABEL, ends, in_percent(np.repeat(best[assets], 3)), style.POPULATION, 3)
    traces.append(marks | {"result": {"x": in_full, "y": in_percent(best[assets])}})
    hover = {"type": "scattergl" if webgl else "scatter", "hovertemplate": "%{y:.1f}%<extra>%{fullData.name}</extra>"}
    steady = [not experiment.method(name).uses_dials for name in names]
    seen = (drawn[steady] if any(steady) else drawn).ravel()
    low, high = np.nanquantile(np.r_[seen, best[assets]], [WILD, 1 - WILD])
    low, high = min(low, best[assets].min(), 0.0), max(high, best[assets].max())
    low, high = low - 0.08 * (high - low), high + 0.08 * (high - low)
    outside = int(((drawn < low) | (drawn > high)).sum())
    said = [f"A dot for each of {'the first ' if count < experiment.trials else ''}{count} samples"]
    said += [] if design.targets is None else [f"Target: {percent(design.targets[column], 3)} a {period}"]
    if len(assets) < len(best):
        said.append(f"The {len(assets)} assets that the best portfolio holds most of")
    if outside:
        said.append(f"{plural(outside, 'dot')} beyond the full view")
    labels = asset_labels([design.market.assets[i] for i in assets])
    x_axis = axis("Asset", tickvals=places.tolist(), ticktext=labels, showgrid=False, range=[-0.55, len(assets) - 0.45])
    y_axis = axis("Weight", "%", zeroline=True, zerolinecolor=style.GRID, range=[100 * low, 100 * high])
    notes = style.footnote(said)
    return figure([trace | hover for trace in traces], x_axis, y_axis, height, annotations=notes, uirevision="weights")


def middle_sample(experiment: Experiment) -> int:
    """By the regret of the first method, among the samples with the most cases solved."""
    solved = experiment.compared.sum(axis=1)
    trials = np.flatnonzero(solved == solved.max())
    regrets = np.nansum(experiment.clouds[experiment.contenders[0]].regret[trials], axis=1)
    return middle_trial(trials, regrets)


def promise_view(experiment: Experiment, curve: Frontier, trial: int | None, period: str, height: int) -> Figure:
    """One sample's promised frontier, joined to where each of its portfolios really lands."""
    why = "that you clicked" if trial is not None else "in the middle, by regret"
    trial = middle_sample(experiment) if trial is None else trial
    traces, notes = [population_trace(curve)], style.footnote([f"Sample {trial + 1}: the one {why}"])
    targets, hover = experiment.compared.shape[1], "CVaR %{x:.3f}%<br>Return %{y:.3f}%<extra>%{fullData.name}</extra>"
    for name in experiment.contenders:
        cloud, method = experiment.clouds[name], experiment.method(name)
        x, y = (
            np.column_stack([promised[trial], true[trial], np.full(targets, np.nan)])
            for promised, true in ((cloud.promised_cvar, cloud.true_cvar), (cloud.promised_mean, cloud.true_mean))
        )
        joins = {"color": faded(method.colour, 0.3), "width": 1}
        joined = method_trace(method, mode="lines", line=joins, x=in_percent(x.ravel()), y=in_percent(y.ravel()))
        traces.append(joined | DECORATION)
        promised = method_trace(method, x=in_percent(x[:, 0]), y=in_percent(y[:, 0]), hovertemplate=hover)
        promised["marker"]["symbol"] += "-open"
        promised["line"] |= {"dash": "dash", "width": 1.5}
        traces.append(promised | {"name": f"{for_plotly(method.label)}, promised", "showlegend": False})
        traces.append(method_trace(method, x=in_percent(x[:, 1]), y=in_percent(y[:, 1]), hovertemplate=hover))
        if name == experiment.contenders[0] and len(known := np.flatnonzero(np.isfinite(x[:, 0]))):
            for end, (text, offset) in enumerate((("Promised", (-55, -22)), ("Delivered", (20, 40)))):
                notes.append(style.curve_label(100 * x[known[-1], end], 100 * y[known[-1], end], text, INK, offset))
    notes += population_label(curve)
    axes = axis(f"Risk: CVaR per {period}", "%"), axis(f"Mean return per {period}", "%")
    return figure(traces, *axes, height, annotations=notes, uirevision="promise")


def population_label(curve: Frontier, box: Box | None = None) -> list[dict[str, object]]:
    """Two thirds of the way up the part of the curve that has room for it. With none, the legend must do."""
    means = np.linspace(curve.means[curve.cvar.argmin()], curve.means.max(), 100)
    cvar = np.interp(means, curve.means, curve.cvar)
    roomy = np.ones(len(means), bool)
    if box is not None:
        across, up = ((values - low) / (high - low) for values, (low, high) in zip((cvar, means), box, strict=True))
        roomy = (across > 0.25) & (across < 1) & (up > 0) & (up < 0.85)
    if not roomy.any():
        return []
    place = np.flatnonzero(roomy)[roomy.sum() * 2 // 3]
    return [
        style.curve_label(
            100 * cvar[place], 100 * means[place], style.POPULATION_LABEL, style.POPULATION, (-48, -24), "population"
        )
    ]


def split_figure(split: pd.DataFrame, methods: Sequence[Method]) -> Figure:
    """`split` is from `regret_split`, and `methods` are its rows'."""
    split, names = split.fillna(0.0), [for_plotly(method.label) for method in methods]
    sums = map(sum_of_points, split["risks"], split["risks"] + split["means"])
    labels = [f"{name}<br>{parts} = <b>{total}</b>" for name, (parts, total) in zip(names, sums, strict=True)]
    traces, hover = [], "%{text} points<extra>%{fullData.name}</extra>"
    for column, name, opacity in (("risks", "From the risks", 0.7), ("means", "From the means", 0.22)):
        colours = [faded(method.colour, opacity) for method in methods]
        drawn = style.rows(name, in_percent(split[column]), labels, names, colours, hovertemplate=hover)
        traces.append(drawn | {"text": [points(value) for value in split[column]], "textposition": "none"})
    y = style.names_axis(fixedrange=True, ticklabelstandoff=4, tickfont={"size": 12})
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal", "font": {"size": 11}}
    x = axis(showticklabels=False, showgrid=False, zeroline=True, zerolinecolor=INK, fixedrange=True)
    drawn = figure(traces, x, y, 64 + 38 * len(methods), barmode="relative", legend=legend)
    return style.headed(drawn, "Regret (points)", "Method")
