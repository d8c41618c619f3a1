"""What the market's returns look like."""

from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.figures.style import MUTED, Figure, axis, figure, in_percent, packed, upright
from pbr_core.markets.long_run import DRAWS, long_run
from pbr_core.markets.market_base import Market
from pbr_core.text import percent

BINS = 120
OFF_AXIS = 2e-4  # the share of draws left off each end, or a heavy tail would squeeze the rest into one bin
TAIL_COLOUR = "#d98a1f"


@dataclass(frozen=True, eq=False)
class Histogram:
    edges: Floats
    counts: Floats
    outside: int  # draws beyond the edges
    value_at_risk: float  # exact, not from the draws
    cvar: float


def return_histogram(market: Market, beta: float, seed: int = 0) -> Histogram:
    """Of 100,000 returns of the equal-weight portfolio."""
    weights = np.full(len(market.assets), 1 / len(market.assets))
    returns = long_run(market, weights, seed)
    value_at_risk, cvar = map(float, market._tail(weights, beta))
    low, high = np.quantile(returns, [OFF_AXIS, 1 - OFF_AXIS])
    counts, edges = np.histogram(returns, BINS, (min(low, -1.1 * cvar), high))
    return Histogram(edges, counts.astype(float), DRAWS - int(counts.sum()), value_at_risk, cvar)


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
