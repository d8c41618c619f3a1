"""The frontier that a history promises, and the one to expect."""

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.assessment import LEVEL
from pbr_core.advice.assessment.uncertainty import Allocation
from pbr_core.figures import style
from pbr_core.figures.style import INK, Figure, axis, faded, figure, in_percent, method_trace
from pbr_core.problem.rates import Span
from pbr_core.text import plural


def frontiers_figure(table: pd.DataFrame, allocation: Allocation, span: Span) -> Figure:
    """`table` is from `two_frontiers`. A point's customdata is its target, in the unit of the axis."""
    method, per, lost = allocation.fit.method, span.periods, int(table["cvar"].isna().sum())
    table = table.dropna()
    shared = {
        "customdata": (per * table["target"]).tolist(),
        "hovertemplate": "CVaR %{x:.2f}%<br>Return %{y:.3~g}%<extra>%{fullData.name}</extra>",
    }
    promised = method_trace(method, x=in_percent(table["promised_cvar"]), y=in_percent(per * table["target"]), **shared)
    promised["marker"]["symbol"] += "-open"
    promised["line"] |= {"dash": "dash", "width": 1.5}
    expected = method_trace(method, x=in_percent(table["cvar"]), y=in_percent(per * table["mean"]), **shared)
    interval, ends = f"{LEVEL:.0%} interval of the return", (per * table["mean_low"], per * table["mean_high"])
    series = np.repeat(style.ends_of(interval), len(table)).tolist()
    band = style.band(interval, (table["cvar"],) * 2, ends, faded(method.colour, 0.12), series=series)
    named = ((interval, band), ("Promised", promised), ("To expect", expected))
    traces = [trace | {"name": name, "legendgroup": name} for name, trace in named]
    notes = style.footnote([f"{plural(lost, 'target')} could not be checked"] if lost else [])
    for _, last in table.tail(1).iterrows():
        promise = 100 * last["promised_cvar"], 100 * per * last["target"]
        notes.append(style.curve_label(*promise, "Promised", method.colour, (-55, -12)))
        notes.append(
            style.curve_label(100 * last["cvar"], 100 * per * last["mean"], "To expect", method.colour, (-30, 30))
        )
    if not (found := allocation.assessment).why_unchecked:
        x, y = [allocation.fit.cvar, found.cvar], [allocation.fit.mean, found.mean_interval.estimate]
        ring = {"symbol": ["circle-open", "circle"], "size": 11, "color": INK}
        yours = style.line("This portfolio", in_percent(x), in_percent(per * np.array(y)), INK, 1, hoverinfo="skip")
        traces.append(yours | {"mode": "lines+markers", "marker": ring})
    return figure(
        traces, axis(f"Risk: CVaR per {span.period}", "%"), axis(f"Return a {span}", "%"), 380, annotations=notes
    )
