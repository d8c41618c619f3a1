"""The story's charts: in money, in plain words, and with little on them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.figures.frontier import axes_box
from pbr_core.figures.lay_terms import NAMES, Terms
from pbr_core.figures.market import TAIL_COLOUR
from pbr_core.figures.style import (
    INK,
    MUTED,
    PAPER,
    POPULATION,
    POPULATION_LABEL,
    Figure,
    Trace,
    axis,
    faded,
    figure,
    method_trace,
    packed,
    upright,
    with_dial,
)
from pbr_core.methods import get_method
from pbr_core.studies.data_worth import margin
from pbr_core.studies.evidence import Evidence
from pbr_core.studies.experiment import Experiment
from pbr_core.studies.scores import estimate
from pbr_core.text import for_plotly, plural, share

HEIGHT, BUILD_FRAMES = 300, 24
MOST_DOTS = 300  # in a cloud: more would blur it, and slow the dial
REACH = 1.75  # a histogram spans this many times the distance from its mean to its average bad period

Mark = tuple[str, float]  # a label, and a loss as a fraction


def reach(mean: float, losses: Sequence[float]) -> tuple[float, float]:
    half = REACH * max(*(abs(mean + loss) for loss in losses), 1e-12)
    return mean - half, mean + half


def outcomes_figure(
    terms: Terms, returns: Floats, ends: tuple[float, float], marks: Sequence[Mark], bins: int = 70
) -> Figure:
    """A histogram with its bad periods in amber. Of two marks, the gap between them is shaded."""
    size, period, ordered = terms.scenario.size, terms.period, np.sort(returns)
    bad = math.ceil(round(len(returns) * (1 - terms.scenario.beta), 9))
    edges = np.linspace(*ends, bins + 1)
    centres = (edges[1:] + edges[:-1]) / 2
    shares = [100 * np.histogram(part, edges)[0] / len(returns) for part in (ordered[:bad], ordered[bad:])]
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": packed(size * centres[heights > 0]),
            "y": packed(heights[heights > 0]),
            "width": 0.9 * size * (edges[1] - edges[0]),
            "marker": {"color": colour},
            "hovertext": [for_plotly(terms.money(centre, 2)) for centre in centres[heights > 0]],
            "hovertemplate": f"%{{y:.2f}}% of {period}s end near %{{hovertext}}<extra></extra>",
        }
        for name, colour, heights in zip(
            (f"Bad {period}s", f"Other {period}s"), (TAIL_COLOUR, faded(MUTED, 0.6)), shares, strict=True
        )
    ]
    shapes, notes = [], []
    for place, (label, loss) in enumerate(marks):
        is_last, is_worst = place == len(marks) - 1, loss >= max(mark[1] for mark in marks)
        text = f"{label}<br><b>{for_plotly(terms.money(-loss))}</b>"
        side = "left" if is_worst and len(marks) > 1 else "right"
        line, note = upright(-size * loss, text, INK, "solid" if is_last else "dot", side)
        line["line"]["width"] = 2.5
        shapes.append(line)
        notes.append(note | {"align": note["xanchor"], "xshift": 3 if side == "right" else -3})
    if len(marks) == 2:
        band = {"type": "rect", "x1": shapes[1]["x0"], "line": {"width": 0}, "layer": "below"}
        shapes.append(shapes[0] | band | {"fillcolor": faded(TAIL_COLOUR, 0.22)})
    outside = float(np.mean((returns < ends[0]) | (returns > ends[1])))
    ticks = _round_ticks(size * ends[0], size * ends[1])
    x = axis(
        f"Loss or gain in one {period}" + _off_chart(share(outside)) * bool(outside),
        range=[size * end for end in ends],
        tickvals=ticks,
        ticktext=[for_plotly(terms.amount(tick)) for tick in ticks],
        showgrid=False,
        fixedrange=True,
    )
    top = 1.2 * max(float(np.max(shares[0] + shares[1])), 1e-9)
    y = axis("How often", range=[0, top], showticklabels=False, showgrid=False, fixedrange=True)
    layout = {"shapes": shapes, "annotations": notes, "barmode": "stack", "legend": _LEGEND}
    return figure(traces, x, y, HEIGHT, showlegend=True, **layout)


def building_figure(terms: Terms, evidence: Evidence) -> Figure:
    """The empirical cloud, which starts from the sample that the audience has just seen."""
    experiment, cloud = evidence.experiment, evidence.experiment.clouds["empirical"]
    solved = np.flatnonzero(experiment.compared[:, 0])
    order = np.r_[evidence.typical, solved[solved != evidence.typical]][:MOST_DOTS]
    cvar, mean = cloud.true_cvar[order, 0], cloud.true_mean[order, 0]
    counts = np.unique(np.round(np.linspace(1, len(order) ** 0.5, BUILD_FRAMES) ** 2).astype(int))
    frames = [
        {
            "value": f"{count:,} {terms.history if count == 1 else terms.histories}",
            "traces": {0: _place(terms, cvar[:count], mean[:count])},
        }
        for count in counts
    ]
    ring = {"symbol": "circle-open", "size": 20, "color": INK, "line": {"width": 2}}
    traces = [
        _cloud(terms, "empirical", cvar, mean, 0.75),
        _markers(terms, f"The {terms.history} just seen", cvar[:1], mean[:1], ring),
    ]
    base = _map(terms, evidence, traces, cvar, mean)
    return with_dial(base, f"How many {terms.histories}", frames, len(frames) - 1)


def dial_figure(terms: Terms, evidence: Evidence) -> Figure:
    """PBR's cloud at each notch of the dial, over the empirical one."""
    turn, where, frames = evidence.turn, evidence.experiment.compared[:, 0], []
    cvar, mean = turn.scan.outcomes.true_cvar[where], turn.scan.outcomes.true_mean[where]
    for place, caution in enumerate(turn.cautions):
        name = "Off" if place == 0 else f"{caution:.0%} caution"
        role = "Our setting. " if place == turn.chosen else "The plain optimiser. " if place == 0 else ""
        role += "At full caution PBR is Markowitz, the classic method. " * (caution == 1)
        lost = int(np.isnan(cvar[:, place]).sum())
        average = estimate(cvar[:, [place]]).value
        caption = f"{role}Average bad {terms.period}: {terms.loss(average)}."
        frames.append(
            {
                "value": name,
                "caption": caption + (f" Unsolved here: {lost:,}." if lost else ""),
                "traces": {1: _place(terms, cvar[:MOST_DOTS, place], mean[:MOST_DOTS, place])},
            }
        )
    cvar, mean = cvar[:MOST_DOTS], mean[:MOST_DOTS]
    traces = [
        _cloud(terms, "empirical", cvar[:, 0], mean[:, 0], 0.4),
        _cloud(terms, "pbr", cvar[:, turn.chosen], mean[:, turn.chosen], 0.8),
    ]
    base = _map(terms, evidence, traces, cvar, mean)
    return with_dial(base, "Caution", frames, turn.chosen, ("Trust the data", "Doubt it"))


def worth_figure(terms: Terms, experiment: Experiment) -> Figure:
    """Each method's regret in money, with its 95% interval."""
    size, traces, longest = terms.scenario.size, [], 1e-6
    for name, label in NAMES.items():
        regret = estimate(experiment.clouds[name].regret, experiment.compared)
        noise, text = float(np.nan_to_num(margin(regret))), for_plotly(terms.money(regret.value))
        longest = max(longest, regret.value + noise)
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": label,
                "y": [f"{label}<br><b>{text}</b>"],
                "x": [size * regret.value],
                "width": 0.6,
                "marker": {"color": get_method(name).colour},
                "error_x": {"array": [size * noise], "color": INK, "thickness": 1.5, "width": 6},
                "hovertemplate": f"{text} ± {for_plotly(terms.money(noise, 2))}<extra>{label}</extra>",
            }
        )
    x = _money_axis(terms, f"Avoidable loss on a bad {terms.period}", [0, 1.05 * size * longest])
    y = axis(type="category", autorange="reversed", showgrid=False, fixedrange=True, ticklabelstandoff=8)
    return figure(traces, x, y, HEIGHT - 70, showlegend=False, barmode="overlay")


_LEGEND = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "traceorder": "normal"}


def _off_chart(what: str) -> str:
    """An aside for an axis title, where it can cover no data."""
    return f' <span style="font-size:0.75em;color:{MUTED}">({what} off chart)</span>'


def _round_ticks(low: float, high: float, most: int = 5) -> list[float]:
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(unit * k for k in (1, 2, 2.5, 5, 10) if unit * k * most >= high - low)
    return [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _money_axis(terms: Terms, title: str, ends: list[float]) -> dict[str, Any]:
    spelling: dict[str, Any] = {"exponentformat": "B" if ends[1] > 1e6 else "none", "separatethousands": True}
    return axis(title, range=ends, tickprefix=for_plotly(terms.symbol), nticks=6, **spelling)


def _place(terms: Terms, cvar: Floats, mean: Floats) -> dict[str, Any]:
    return {"x": packed(terms.scenario.size * cvar), "y": packed(100 * terms.year[1] * mean)}


def _markers(terms: Terms, name: str, cvar: Floats, mean: Floats, marker: dict[str, Any]) -> Trace:
    hover = f"A bad {terms.period} costs %{{x}}<br>Return %{{y:.1f}}% a {terms.year[0]}<extra>{name}</extra>"
    trace = {"type": "scatter", "mode": "markers", "name": name, "marker": marker, "hovertemplate": hover}
    return trace | _place(terms, cvar, mean)


def _cloud(terms: Terms, method: str, cvar: Floats, mean: Floats, opacity: float) -> Trace:
    marker = method_trace(method, 11 if len(cvar) <= 150 else 8)["marker"]
    return _markers(terms, NAMES[method], cvar, mean, marker | {"opacity": opacity})


def _widened(ends: list[float], point: float) -> tuple[float, float]:
    room = 0.06 * (ends[1] - ends[0])
    return min(ends[0], point - room), max(ends[1], point + room)


def _map(terms: Terms, evidence: Evidence, traces: list[Trace], cvar: Floats, mean: Floats) -> Figure:
    """Both clouds share these axes. `cvar` and `mean` hold every point that may be drawn, a row per sample."""
    experiment, best, curve = evidence.experiment, evidence.experiment.design.frontier, evidence.curve
    seen, box = experiment.clouds["empirical"], axes_box(experiment, np.ones_like(experiment.compared))
    left, right = _widened(box[0], seen.true_cvar[evidence.typical, 0])
    bottom, top = _widened(box[1], seen.true_mean[evidence.typical, 0])
    star = {"symbol": "star", "size": 22, "color": POPULATION, "line": {"color": PAPER, "width": 1}}
    if curve is not None and experiment.design.targets is not None:
        line = {"mode": "lines", "line": {"color": POPULATION, "width": 2}, "showlegend": False}
        traces.append(_markers(terms, POPULATION_LABEL, curve.cvar, curve.means, {}) | line)
    traces.append(_markers(terms, POPULATION_LABEL, best.cvar, best.means, star))
    beyond = (cvar < left) | (cvar > right) | (mean < bottom) | (mean > top)
    outside = int(beyond.reshape(len(cvar), -1).sum(axis=0).max())
    aside = _off_chart("up to " * (cvar.ndim > 1) + plural(outside, "dot")) * bool(outside)
    size, (year, per_year) = terms.scenario.size, terms.year
    x = _money_axis(terms, f"Real cost of a bad {terms.period}{aside}", [size * left, size * right])
    y = axis(f"Return a {year}", "%", range=[100 * per_year * bottom, 100 * per_year * top], nticks=6)
    return figure(traces, x, y, HEIGHT, showlegend=True, legend=_LEGEND)
