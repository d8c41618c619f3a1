"""What the market's returns look like."""

import numpy as np

from pbr_core.figures import style
from pbr_core.figures.style import MUTED, Figure, Trace, axis, figure, in_percent, packed, upright
from pbr_core.lab.simulation.histogram import Histogram
from pbr_core.text import percent

TAIL_COLOUR = "#d98a1f"


def histogram_figure(histogram: Histogram, period: str = "day", log: bool = False, height: int = 280) -> Figure:
    centres = (histogram.edges[1:] + histogram.edges[:-1]) / 2
    tail = centres < -histogram.value_at_risk
    shown: Trace = {"width": 100 * (centres[1] - centres[0]), "hovertemplate": "%{y:,} near %{x:.2f}%<extra></extra>"}
    traces = [
        style.bars(name, in_percent(centres[where]), packed(histogram.counts[where]), colour, **shown)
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
    layout = {"shapes": shapes, "annotations": notes, "barmode": "overlay", "uirevision": str(log)}
    return figure(traces, x, y, height, showlegend=False, **layout)
