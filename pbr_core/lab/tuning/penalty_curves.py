"""Regret along t, with a curve for each penalty."""

import numpy as np

from pbr_core.figures import style
from pbr_core.figures.style import Figure, axis, figure, headed, in_percent
from pbr_core.lab.tuning.map_chart import T_TITLE
from pbr_core.lab.tuning.penalty_scan import T_STOPS, PenaltyScan
from pbr_core.methods.dials import Dials
from pbr_core.text import for_plotly

MARKERS = ("diamond", "circle", "square", "triangle-down", "hourglass", "x", "star", "pentagon", "cross", "hexagon")
HEADROOM = 1.6  # times the regret at t = 1: a poor penalty's at t = 0 can be thirty times that


def curves_figure(along: PenaltyScan, period: str, yours: tuple[Dials, float] | None = None) -> Figure:
    """A point's customdata is its place among the scan's settings. `yours` is a setting to ring, and its regret."""
    traces, top = [], HEADROOM * along.regret.iloc[-1].max()
    for place, penalty in enumerate(along.penalties):
        regret, error = along.regret[penalty.name], along.error[penalty.name]
        width = 5 if yours is not None and yours[0].penalty == penalty else 1.8
        curve = style.line(for_plotly(penalty.label), T_STOPS, in_percent(regret), penalty.colour, width)
        curve |= {"mode": "lines+markers", "meta": "penalty", "customdata": along.places(penalty)}
        curve["zorder"] = int(penalty.is_the_papers)  # the yardstick is never hidden
        curve["marker"] = {"symbol": MARKERS[place % len(MARKERS)], "size": 8, "color": penalty.colour}
        curve["error_y"] = {"type": "data", "array": (100 * error).tolist(), "thickness": 1, "width": 0}
        traces.append(curve | {"hovertemplate": "t = %{x}: regret %{y:.3f} points<extra>%{fullData.name}</extra>"})
    if yours is not None and yours[0].t is not None:
        traces.append(style.dots("Your setting", [yours[0].t], [100 * yours[1]], style.ring(18), hoverinfo="skip"))
    beyond = ["Curves that leave the top are worse still"] if np.any(along.regret > top) else []
    y = axis(f"Regret, points per {period}", range=[0, 100 * top or 1e-6])
    drawn = figure(traces, axis(T_TITLE, range=[-0.03, 1.03]), y, 430, annotations=style.footnote(beyond))
    return headed(drawn, "t", f"Regret (points per {period})")
