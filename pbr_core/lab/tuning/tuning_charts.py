"""Charts along the dial t, and of the automatic choice."""

from typing import Any

import numpy as np
import pandas as pd

from pbr_core.figures import style
from pbr_core.figures.style import INK, Figure, Trace, axis, faded, figure, in_percent, method_trace, packed
from pbr_core.lab.simulation.cloud_charts import population_trace, smoothed
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.experiment_words import points
from pbr_core.lab.simulation.frontier_chart import WILD, beyond, frontier_figure
from pbr_core.lab.tuning.dial_map import DialScan
from pbr_core.lab.tuning.map_chart import T_TITLE
from pbr_core.lab.tuning.tuning_words import HINDSIGHT, trust_labels
from pbr_core.markets.known_law import Frontier
from pbr_core.methods.registry import get_method
from pbr_core.text import share

MOST_POINTS = 400


def path_figure(path: DialScan, yours: DialScan, start: float, curve: Frontier | None, period: str = "day") -> Figure:
    """The cloud at every position of t, which the browser plays with no server.

    It opens on `yours`, the user's one setting, whose place on the scale of t is `start`.
    """
    own, best = yours.settings[0], path.design.frontier
    others = [place for place, dials in enumerate(path.settings) if dials != own]
    first = sum((path.settings[place].t or 0.0) <= start for place in others)

    def columns(field: str) -> np.ndarray:
        theirs, ours = (getattr(scan.outcomes, field)[path.compared] for scan in (path, yours))
        return np.insert(theirs[:, others], first, ours[:, 0], axis=1)

    cvar, mean, regret = columns("true_cvar"), columns("true_mean"), np.nanmean(columns("regret"), axis=0)
    settings = [path.settings[place] for place in others]
    settings.insert(first, own)
    loose, end = ("Empirical", "Empirical") if path.settings[0].r2 in (None, 1.0) else ("t = 1", "Loosest")

    start_name = "Markowitz" if own.penalty.is_the_papers else "Least penalty"

    def cloud(place: int) -> dict[str, Any]:
        return {"x": in_percent(cvar[:MOST_POINTS, place]), "y": in_percent(mean[:MOST_POINTS, place])}

    def dots(method: str, place: int, opacity: float) -> Trace:
        trace = method_trace(get_method(method, own), mode="markers", hovertemplate=style.TRUE_HOVER, **cloud(place))
        return trace | {"marker": trace["marker"] | {"opacity": opacity}}

    traces = [
        dots("empirical", -2 if own.t is None and first == len(others) else -1, 0.5) | {"name": loose},
        dots("pbr", first, 0.7),
        population_trace(best),
    ]
    if curve is not None:
        traces.insert(0, smoothed(population_trace(curve)) | {"showlegend": False})
    across, up = _span(cvar, best.cvar), _span(mean, best.means)
    outside = beyond((across, up), cvar, mean) | np.isnan(cvar)
    unseen = [f" Beyond the axes: {count}." if count else "" for count in outside[:MOST_POINTS].sum(axis=0)]
    frames = [
        {
            "value": f"r₁ = {dials.r1:.4g}" if dials.t is None else f"t = {dials.t:.3g}",
            "caption": f"{'Your setting' if place == first else 'Not your setting'}. "
            f"Regret: {points(regret[place])} points.{unseen[place]}",
            "traces": {len(traces) - 2: cloud(place)},
        }
        for place, dials in enumerate(settings)
    ]
    x, y = style.true_axes(period, across, up)
    return style.with_dial(figure(traces, x, y, 340), T_TITLE, frames, first, (start_name, end))


def _span(values: np.ndarray, best: np.ndarray) -> list[float]:
    """Wide enough for every frame, but for its wildest points."""
    shown = np.r_[np.nanquantile(values[:MOST_POINTS], [WILD, 1 - WILD], axis=0).ravel(), best]
    margin = 0.1 * np.ptp(shown) or 1e-4
    return [shown.min() - margin, shown.max() + margin]


def trade_figure(table: pd.DataFrame, period: str = "day") -> Figure:
    """From `bias_and_scatter`."""
    lines = (
        ("regret", "Regret: their sum", get_method("pbr").colour, "solid", 3),
        ("bias", "Bias", INK, "dash", 2),
        ("scatter", "Scatter", style.MUTED, "dot", 2),
    )
    traces = [
        style.line(
            name, table["t"].to_numpy(), in_percent(table[column]), colour, width, dash, hovertemplate="%{y:.3f}"
        )
        for column, name, colour, dash, width in lines
    ]
    y = axis(f"Points of CVaR per {period}", rangemode="tozero")
    drawn = figure(traces, axis(T_TITLE), y, 400, hovermode="x unified")
    drawn["layout"]["legend"]["itemsizing"] = "trace"
    return drawn


def sizes_figure(table: pd.DataFrame, period: str = "day") -> Figure:
    """From `best_t_by_size`."""
    n, colour = table["n"].to_numpy(), get_method("pbr").colour
    lowest = style.line("Lowest t as good as the best", n, packed(table["lowest_t"]), colour, 0, hoverinfo="skip")
    highest = style.line("As good as the best", n, packed(table["highest_t"]), colour, 0, hoverinfo="skip")
    best = method_trace(get_method("pbr"), 9, name="Best t", x=n, y=packed(table["best_t"]), text=list(table["trials"]))
    best["hovertemplate"] = "n = %{x:,}: t = %{y:.2f}, on %{text} samples<extra></extra>"
    traces = [lowest | {"showlegend": False}, highest | {"fill": "tonexty", "fillcolor": faded(colour, 0.16)}, best]
    x = axis(f"{period.capitalize()}s of data (n)", type="log", tickvals=n, tickformat=",")
    return figure(traces, x, axis(T_TITLE, range=[-0.04, 1.04]), 360)


def panels_figure(experiment: Experiment, names: list[str], curve: Frontier | None, period: str) -> Figure:
    """Of these methods at the one target: side by side, while they are few."""
    view = "panels" if len(names) <= 3 else "clouds"
    drawn = frontier_figure(experiment, curve, view, period=period, methods=names, webgl=False, height=400)
    return drawn | {"data": [smoothed(t) if t.get("legendgroup") == "population" else t for t in drawn["data"]]}


def tuned_figure(experiment: Experiment, curve: Frontier | None, period: str = "day") -> Figure:
    """From `tuned_beside_hindsight`."""
    drawn = panels_figure(experiment, [name for name in experiment.clouds if name != "markowitz"], curve, period)
    for trace in drawn["data"]:
        if trace.get("legendgroup") == "pbr":
            trace["name"] = trace["name"].replace("PBR", HINDSIGHT, 1)
    return drawn


def scores_figure(scores: pd.DataFrame, chosen: float, period: str = "day") -> Figure:
    """What `tune` saw: the held-out CVaR of each candidate."""
    colour = get_method("pbr-tuned").colour
    traces, hover = [], "t = %{x}: %{y:.3f}%, with %{text} of the votes<extra>%{fullData.name}</extra>"
    for (r2, rows), dash in zip(scores.groupby("r2", dropna=False, sort=False), ("solid", "dash", "dot"), strict=False):
        name = "No r₂" if np.isnan(r2) else f"r₂ = {r2:g}"
        trace = style.line(name, rows["t"].to_numpy(), in_percent(rows["cvar"]), colour, 1.6, dash, hovertemplate=hover)
        marker = {
            "size": 4 + 22 * np.sqrt(rows["votes"].fillna(0).to_numpy()),
            "line": {"color": style.PAPER, "width": 1},
        }
        traces.append(trace | {"mode": "lines+markers", "marker": marker, "text": list(map(share, rows["votes"]))})
    line, note = style.upright(chosen, "Chosen", side="left" if chosen > 0.5 else "right")
    drawn = figure(
        traces, axis(T_TITLE), axis(f"Held-out CVaR per {period}", "%"), 300, shapes=[line], annotations=[note]
    )
    drawn["layout"]["legend"] |= {"itemsizing": "trace", "itemwidth": 45}
    return drawn


def trust_figure(table: pd.DataFrame, period: str = "day") -> Figure:
    """From `trust_scan`."""
    labels = list(trust_labels(table).values())
    errors = {"type": "data", "array": (100 * table["error"]).tolist(), "thickness": 1}
    hover = "Trust %{x}: regret %{y:.3f} points<extra></extra>"
    line = method_trace(
        get_method("pbr-plus"), 9, x=labels, y=packed(100 * table["regret"]), error_y=errors, hovertemplate=hover
    )
    y = axis(f"Regret, points per {period}", rangemode="tozero")
    return figure([line], axis("Trust in past returns", type="category"), y, 360)
