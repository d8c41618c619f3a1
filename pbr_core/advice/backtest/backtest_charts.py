"""A backtest's charts. Each takes the result of `backtest` or `backtest_of`."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.figures import style
from pbr_core.figures.style import INK, Figure, axis, faded, figure, in_percent, method_trace, packed
from pbr_core.figures.weight_charts import MOST_BARS, asset_labels, full_names
from pbr_core.methods.pbr_plus import PbrPlus
from pbr_core.methods.tuned import Tuned
from pbr_core.text import for_plotly

MOST_DATES = 1500  # per line: more than a chart has pixels
HEIGHT = 440
SHORT_TO_LONG = [[0, "#d9730d"], [0.5, "rgba(128,128,128,0.06)"], [1, "#6f6af0"]]


def growth_figure(result: TrackRecord, height: int = HEIGHT) -> Figure:
    growth = result.growth.where(result.growth > 0)
    spread = growth.max().max() / growth.min().min()
    y = axis("Value of 1 invested, after costs")
    if spread > 10:
        y |= {"type": "log", "minorloglabels": "complete", **({"dtick": "D2"} if spread < 1000 else {})}
    drawn = _over_time(result, growth, y, ",.2f", height)
    if result.benchmark is not None:
        x, grown = _dates(result.index), packed((1 + result.benchmark).cumprod())
        drawn["data"].append(style.line("The benchmark", x, grown, INK, 1.5, "dot", hovertemplate="%{y:,.2f}"))
    return drawn


def drawdown_figure(result: TrackRecord) -> Figure:
    return _over_time(result, -100 * result.drawdown, axis("Fall from the last peak", "%"), ".1f", keep="min")


def breaches_figure(result: TrackRecord) -> Figure:
    """The running count of losses beyond the promised VaR, beside the count that was promised."""
    drawn = _over_time(result, result.breaches.cumsum(), axis("Losses beyond the promised VaR, so far"), ",.0f")
    promised, dates = np.array([1, len(result.index)]) * (1 - result.beta), _dates(result.index[[0, -1]])
    drawn["data"].append(style.line("As promised", dates, promised, INK, 1.5, "dot", hoverinfo="skip"))
    return drawn


def turnover_figure(result: TrackRecord) -> Figure:
    span = max(round(result.plan.span.periods / result.plan.step), 1)
    turnover = result.turnover_once_invested.rolling(span, min_periods=1).mean()
    title = "Traded at a rebalancing" + (", trailing year's average" if span > 1 else "")
    return _over_time(result, 100 * turnover, axis(title, "%", rangemode="tozero"), ".0f")


def promise_figure(result: TrackRecord) -> Figure:
    """The CVaR that each method promised in its windows, beside the one that followed."""
    summary = result.summary()
    methods = [result.plan.method(name) for name in summary.index]
    traces, labels = [], [for_plotly(method.label) for method in methods]
    for column, name, opacity in (("promised_cvar", "Promised", 0.35), ("cvar", "Realised", 1)):
        colours = [faded(method.colour, opacity) for method in methods]
        words = [f"{name} %{{x:.2f}}%" if known else f"{name} –" for known in summary[column].notna()]
        drawn = style.rows(name, in_percent(summary[column]), labels, labels, colours, texttemplate=words)
        traces.append(drawn | style.LABELLED | {"hoverinfo": "skip"})
    ends = 100 * np.r_[summary[["promised_cvar", "cvar"]].fillna(0).to_numpy().ravel(), 0]
    x = axis(f"CVaR per {result.plan.period}", "%", range=[1.7 * ends.min(), 1.7 * ends.max() or 1], fixedrange=True)
    return style.headed(
        figure(traces, x, _method_axis(), HEIGHT, showlegend=False), f"CVaR per {result.plan.period} (%)", "Method"
    )


def weights_figure(result: TrackRecord, method: str) -> Figure:
    """Long and short positions through time, for the largest holdings."""
    weights = result.weights[method]
    weights = weights.iloc[:: math.ceil(len(weights) / MOST_DATES)]
    kept = np.sort(np.argsort(-weights.abs().mean().to_numpy(), kind="stable")[:MOST_BARS])
    values = 100 * weights.to_numpy()[:, kept].T
    most = float(np.nanquantile(np.abs(values), 0.99)) or 1.0  # a few huge positions would pale the rest
    heat = {
        "type": "heatmap",
        "name": for_plotly(result.plan.method(method).label),
        "x": _dates(weights.index),
        "y": asset_labels(weights.columns[kept]),
        "result": {"y": full_names(weights.columns[kept])},
        "z": packed(values),
        "zmin": -most,
        "zmax": most,
        "colorscale": SHORT_TO_LONG,
        "colorbar": {"ticksuffix": "%", "thickness": 10, "outlinewidth": 0, "title": {"text": "Weight"}},
        "ygap": 1,
        "hovertemplate": "%{y}, %{x}: %{z:.1f}%<extra></extra>",
    }
    title = f"The {len(kept)} largest holdings" if len(kept) < weights.shape[1] else ""
    y = style.names_axis(title, dtick=1, tickfont={"size": 11 if len(kept) < 28 else 8})
    drawn = figure([heat], _time_axis(weights.index) | {"showgrid": False}, y, HEIGHT, uirevision="weights")
    return style.headed(drawn, _time_heading(weights.index), "Asset", "Weight (%)")


def differences_figure(result: TrackRecord, against: str) -> Figure:
    """Each method's CVaR minus that of `against`, with its interval."""
    gaps, traces = result.differences(against).dropna(subset="cvar"), []
    for name, row in gaps.iterrows():
        method = result.plan.method(name)
        label, hover = for_plotly(method.label), "%{x:.3f} points<extra></extra>"
        ends = {"x": in_percent(row[["cvar_low", "cvar_high"]]), "y": [label] * 2, "name": f"{label}, 95% interval"}
        ends["series"] = style.ends_of(f"{label}, 95% interval")
        traces.append(method_trace(method, mode="lines", hovertemplate=hover) | ends)
        traces.append(
            method_trace(method, 11, mode="markers", x=in_percent([row["cvar"]]), y=[label], hovertemplate=hover)
        )
    title = f"← safer · points per {result.plan.period} · riskier →"
    x = axis(title, zeroline=True, zerolinecolor=style.MUTED, rangemode="tozero", fixedrange=True, nticks=5)
    x["title"]["font"] = {"size": 12}
    notes = []
    reach = 100 * gaps[["cvar", "cvar_low", "cvar_high"]].abs().max(axis=1).sort_values()
    if len(reach) > 2 and 100 * abs(gaps["cvar"][reach.index[-1]]) > 4 * reach.iloc[-2] > 0:
        # One method far from the rest would squash them, so it is written at the edge.
        gap, edge = 100 * gaps["cvar"][reach.index[-1]], 1.2 * reach.iloc[-2]
        x["range"] = [-edge, edge]
        text, side = (f"+{gap:.2f} →", "right") if gap > 0 else (f"← −{-gap:.2f}", "left")
        far = for_plotly(result.plan.method(reach.index[-1]).label)
        notes.append({"text": text, "showarrow": False, "x": math.copysign(edge, gap), "y": far, "xanchor": side})
    drawn = figure(traces, x, _method_axis(), 260, showlegend=False, annotations=notes)
    return style.headed(drawn, f"Difference in CVaR (points per {result.plan.period})", "Method")


def only(drawn: Figure, names: Collection[str]) -> Figure:
    """With the lines of these methods, and those that are of none."""
    kept = [trace for trace in drawn["data"] if "legendgroup" not in trace or trace["legendgroup"] in names]
    return drawn | {"data": kept}


def _method_axis() -> dict[str, Any]:
    return style.names_axis(fixedrange=True, ticklabelstandoff=6)


def _dates(index: pd.Index) -> list[Any]:
    if isinstance(index, pd.DatetimeIndex):
        return [date.isoformat().removesuffix("T00:00:00") for date in index]
    return index.tolist()


def _time_heading(index: pd.Index) -> str:
    return "Date" if isinstance(index, pd.DatetimeIndex) else "Row"


def _time_axis(index: pd.Index) -> dict[str, Any]:
    if isinstance(index, pd.DatetimeIndex):
        return axis(type="date", hoverformat="%-d %b %Y")
    return axis("Row of the history")


def _over_time(
    result: TrackRecord, table: pd.DataFrame, y: dict[str, Any], form: str, height: int = HEIGHT, keep: str = "last"
) -> Figure:
    """One line per method. A long history is thinned: each run of rows gives the value that `keep` names."""
    runs = np.arange(len(table)) // max(math.ceil(len(table) / MOST_DATES), 1)
    dates = _dates(table.index[np.flatnonzero(np.diff(runs, append=-1))])
    thinned = len(dates) < len(table)
    traces, mode, hover = [], "lines" if len(dates) > 12 else "lines+markers", f"%{{y:{form}}}{y['ticksuffix']}"
    for name, values in table.groupby(runs).agg(keep).items():
        method = result.plan.method(name)
        trace = method_trace(method, mode=mode, x=dates, y=packed(values), hovertemplate=hover)
        trace["line"] |= {"width": 2.2 if isinstance(method, Tuned | PbrPlus) else 1.3, "dash": method.dash}
        if result.records[name].holding.weights.any():  # cash from first to last is no record of a method
            traces.append(trace | ({"result": {"x": None, "y": packed(table[name])}} if thinned else {}))
    revision = f"{y['title']['text']} {dates[:1]} {dates[-1:]}"
    drawn = figure(traces, _time_axis(table.index), y, height, hovermode="x unified", uirevision=revision)
    drawn |= {"rows": _dates(table.index)} if thinned else {}
    return style.headed(drawn, _time_heading(table.index), y["title"]["text"] + (" (%)" if y["ticksuffix"] else ""))


BY_METHOD = {
    "growth": growth_figure,
    "drawdown": drawdown_figure,
    "promise": promise_figure,
    "breaches": breaches_figure,
    "turnover": turnover_figure,
}
