"""The story's histograms: in money, in plain words, and with little on them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.figures import style
from pbr_core.figures.style import INK, MUTED, Figure, axis, curve_label, faded, figure, packed, upright
from pbr_core.lab.simulation.market_chart import TAIL_COLOUR
from pbr_core.lab.story.lay_words import LayWords
from pbr_core.lab.story.ledger import Ledger
from pbr_core.problem.risk import rows_in_tail
from pbr_core.text import for_plotly, share

HEIGHT = 300
MOST_STEPS = 5  # between the ticks of an axis
LEGEND = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "traceorder": "normal"}
REACH = 1.75  # a histogram spans this many times the distance from its mean to its average bad period

Mark = tuple[str, float]  # a label, and a loss as a fraction


def reach(mean: float, losses: Sequence[float]) -> tuple[float, float]:
    half = REACH * max(*(abs(mean + loss) for loss in losses), 1e-12)
    return mean - half, mean + half


def outcomes_figure(
    ledger: Ledger,
    returns: Floats,
    ends: tuple[float, float],
    marks: Sequence[Mark],
    bins: int,
    spike: Mark | None,
) -> Figure:
    """A histogram with its bad periods in amber. Of two marks, the gap between them is shaded.

    `spike` names the heap of periods at a loss.
    """
    lay = ledger.lay
    size, period, ordered = lay.size, lay.period, np.sort(returns)
    bad = math.ceil(rows_in_tail(len(returns), lay.scenario.beta))
    edges = np.linspace(*ends, bins + 1)
    centres = (edges[1:] + edges[:-1]) / 2
    shares = [100 * np.histogram(part, edges)[0] / len(returns) for part in (ordered[:bad], ordered[bad:])]
    traces, hover = [], f"%{{y:.2f}}% of {period}s end near %{{hovertext}}<extra></extra>"
    for kind, colour, heights in zip(("Bad", "Other"), (TAIL_COLOUR, faded(MUTED, 0.6)), shares, strict=True):
        drawn = style.bars(
            f"{kind} {period}s", packed(size * centres[heights > 0]), packed(heights[heights > 0]), colour
        )
        sums = [for_plotly(lay.money(centre, 2)) for centre in centres[heights > 0]]
        traces.append(drawn | {"width": 0.9 * size * (edges[1] - edges[0]), "hovertext": sums, "hovertemplate": hover})
    shapes, notes = [], []
    for place, (label, loss) in enumerate(marks):
        is_last, is_worst = place == len(marks) - 1, loss >= max(mark[1] for mark in marks)
        text = f"{label}<br><b>{for_plotly(ledger.money(-loss))}</b>"
        side = "left" if is_worst and len(marks) > 1 else "right"
        line, note = upright(-size * loss, text, INK, "solid" if is_last else "dot", side)
        line["line"]["width"] = 2.5
        shapes.append(line)
        notes.append(note | {"align": note["xanchor"], "xshift": 3 if side == "right" else -3})
    if len(marks) == 2:
        band = {"type": "rect", "x1": shapes[1]["x0"], "line": {"width": 0}, "layer": "below"}
        shapes.append(shapes[0] | band | {"fillcolor": faded(TAIL_COLOUR, 0.22)})
    if spike is not None and ends[0] < -spike[1] < ends[1]:
        place = int(np.searchsorted(edges, -spike[1])) - 1
        around = slice(max(place - 1, 0), place + 1)
        place = around.start + int((shares[0] + shares[1])[around].argmax())
        height = shares[0][place] + shares[1][place]
        notes.append(curve_label(size * centres[place], height, spike[0], MUTED, (0, -40)))
    outside = float(np.mean((returns < ends[0]) | (returns > ends[1])))
    ticks = round_ticks(size * ends[0], size * ends[1])
    title = f"Loss or gain in one {period}" + (off_chart(share(outside)) if outside else "")
    words, across = [for_plotly(lay.amount(tick)) for tick in ticks], [size * end for end in ends]
    x = axis(title, range=across, tickvals=ticks, ticktext=words, showgrid=False, fixedrange=True)
    top = 1.2 * max(float(np.max(shares[0] + shares[1])), 1e-9)
    y = axis("How often", "%", range=[0, top], showticklabels=False, showgrid=False, fixedrange=True)
    layout = {"shapes": shapes, "annotations": notes, "barmode": "stack", "legend": LEGEND}
    return figure(traces, x, y, HEIGHT, showlegend=True, **layout)


def off_chart(what: str) -> str:
    """An aside for an axis title, where it can cover no data."""
    return f' <span style="font-size:0.75em;color:{MUTED}">({what} off chart)</span>'


def round_ticks(low: float, high: float) -> list[float]:
    unit = 10.0 ** math.floor(math.log10((high - low) / MOST_STEPS))
    step = next(unit * k for k in (1, 2, 2.5, 5, 10) if unit * k * MOST_STEPS >= high - low)
    return [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def money_axis(lay: LayWords, title: str, ends: list[float]) -> dict[str, Any]:
    spelling: dict[str, Any] = {"exponentformat": "B" if ends[1] > 1e6 else "none", "separatethousands": True}
    return axis(title, range=ends, tickprefix=for_plotly(lay.symbol), nticks=6, **spelling)
