"""What the market's returns look like."""

import numpy as np

from pbr_core.figures.style import MUTED, Figure, axis, figure, in_percent, packed, upright
from pbr_core.lab.simulation.histogram import Histogram
from pbr_core.text import percent

TAIL_COLOUR = "#d98a1f"


def histogram_figure(histogram: Histogram, period: str = "day", log: bool = False, height: int = 280) -> Figure:
    centres = (histogram.edges[1:] + histogram.edges[:-1]) / 2
    tail = centres < -histogram.value_at_risk
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": in_percent(centres[where]),
            "y": packed(histogram.counts[where]),
            "width": 100 * (centres[1] - centres[0]),
            "marker": {"color": colour},
            "hovertemplate": "%{y:,} near %{x:.2f}%<extra></extra>",
        }
        for name, where, colour in (("The tail", tail, TAIL_COLOUR), ("The rest", ~tail, MUTED))
    ]
    shapes, notes = zip(
        upright(-100 * histogram.value_at_risk, f"VaR {percent(histogram.value_at_risk)}", side="right"),
        upright(-100 * histogram.cvar, f"CVaR {percent(histogram.cvar)}", dash="solid", height=0.85),
        strict=True,
    )
    top = 1.25 * histogram.counts.max()
    scale = {"type": "log", "dtick": 1, "range": [-0.3, np.log10(4 * top)]} if log else {"range": [0, top]}
    x, y = axis(f"Equal-weight return per {period}", "%"), axis("Count", **scale)
    return figure(
        traces,
        x,
        y,
        height,
        shapes=shapes,
        annotations=notes,
        showlegend=False,
        barmode="overlay",
        uirevision=str(log),
    )
