"""The story's two clouds: one that builds up a sample at a time, and one that follows the dial."""

from typing import Any

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.figures import style
from pbr_core.figures.style import Figure, Trace, axis, figure, method_trace, packed
from pbr_core.lab.simulation.frontier_chart import axes_box, beyond, widened
from pbr_core.lab.simulation.scores import estimate
from pbr_core.lab.story.charts.losses import HEIGHT, LEGEND, money_axis, off_chart
from pbr_core.lab.story.evidence import Evidence
from pbr_core.lab.story.lay_words import LayWords
from pbr_core.lab.story.ledger import Ledger
from pbr_core.methods.method import lay_label
from pbr_core.methods.registry import get_method
from pbr_core.text import plural

BUILD_FRAMES = 24
MOST_DOTS = 300  # in a cloud: more would blur it, and slow the dial


def building_figure(lay: LayWords, evidence: Evidence) -> Figure:
    """The empirical cloud, which starts from the sample that the audience has just seen."""
    experiment, cloud = evidence.experiment, evidence.experiment.clouds["empirical"]
    solved = np.flatnonzero(experiment.compared[:, 0])
    order = np.r_[evidence.typical, solved[solved != evidence.typical]][:MOST_DOTS]
    cvar, mean = cloud.true_cvar[order, 0], cloud.true_mean[order, 0]
    counts = np.unique(np.round(np.linspace(1, len(order) ** 0.5, BUILD_FRAMES) ** 2).astype(int))
    frames = [
        {
            "value": f"{count:,} {lay.history if count == 1 else lay.histories}",
            "traces": {0: _place(lay, cvar[:count], mean[:count])},
        }
        for count in counts
    ]
    traces = [
        _cloud(lay, "empirical", cvar, mean, 0.75),
        _markers(lay, f"The {lay.history} just seen", cvar[:1], mean[:1], style.ring(20)),
    ]
    base = _map(lay, evidence, traces, cvar, mean)
    return style.with_dial(base, f"How many {lay.histories}", frames, len(frames) - 1)


def dial_figure(ledger: Ledger, evidence: Evidence) -> Figure:
    """PBR's cloud at each notch of the dial, over the empirical one."""
    lay, turn, where, frames = ledger.lay, evidence.turn, evidence.experiment.compared[:, 0], []
    cvar, mean = turn.scan.outcomes.true_cvar[where], turn.scan.outcomes.true_mean[where]
    for place, caution in enumerate(turn.cautions):
        name = "Off" if place == 0 else f"{caution:.0%} caution"
        role = "Our setting. " if place == turn.chosen else f"Not our setting ({turn.cautions[turn.chosen]:.0%}). "
        if place == 0 != turn.chosen:
            role += "The plain optimiser. "
        if caution == 1 and turn.scan.settings[0].penalty.is_the_papers:
            role += "At full caution PBR is Markowitz, the classic method. "
        lost = int(np.isnan(cvar[:, place]).sum())
        regret = estimate(turn.scan.outcomes.regret[where][:, [place]]).value
        caption = f"{role}Avoidable loss: {ledger.money(regret)}."
        caption += f" Unsolved here: {lost:,}." if lost else ""
        moved = _place(lay, cvar[:MOST_DOTS, place], mean[:MOST_DOTS, place])
        frames.append({"value": name, "caption": caption, "traces": {1: moved}})
    cvar, mean = cvar[:MOST_DOTS], mean[:MOST_DOTS]
    traces = [
        _cloud(lay, "empirical", cvar[:, 0], mean[:, 0], 0.4),
        _cloud(lay, "pbr", cvar[:, turn.chosen], mean[:, turn.chosen], 0.8),
    ]
    base = _map(lay, evidence, traces, cvar, mean)
    return style.with_dial(base, "Caution", frames, turn.chosen, ("Trust the data", "Doubt it"))


def _place(lay: LayWords, cvar: Floats, mean: Floats) -> dict[str, Any]:
    return {"x": packed(lay.size * cvar), "y": packed(100 * lay.year.periods * mean)}


def _markers(lay: LayWords, name: str, cvar: Floats, mean: Floats, marker: dict[str, Any]) -> Trace:
    hover = f"A bad {lay.period} costs %{{x}}<br>Return %{{y:.1f}}% a {lay.year}<extra>{name}</extra>"
    return style.dots(name, **_place(lay, cvar, mean), marker=marker, hovertemplate=hover)


def _cloud(lay: LayWords, method: str, cvar: Floats, mean: Floats, opacity: float) -> Trace:
    marker = method_trace(get_method(method), 11 if len(cvar) <= 150 else 8)["marker"]
    return _markers(lay, lay_label(get_method(method)), cvar, mean, marker | {"opacity": opacity})


def _map(lay: LayWords, evidence: Evidence, traces: list[Trace], cvar: Floats, mean: Floats) -> Figure:
    """Both clouds share these axes. `cvar` and `mean` hold every point that may be drawn, a row per sample."""
    experiment, best, curve = evidence.experiment, evidence.experiment.design.frontier, evidence.curve
    seen, box = experiment.clouds["empirical"], axes_box(experiment, np.ones_like(experiment.compared))
    left, right = widened(box[0], [seen.true_cvar[evidence.typical, 0]], 0.06)
    bottom, top = widened(box[1], [seen.true_mean[evidence.typical, 0]], 0.06)
    star = {"symbol": "star", "size": 22, "color": style.POPULATION, "line": {"color": style.PAPER, "width": 1}}
    if curve is not None and experiment.design.targets is not None:
        line = {"mode": "lines", "line": {"color": style.POPULATION, "width": 2}}
        traces.append(_markers(lay, "Best at other returns", curve.cvar, curve.means, {}) | line)
    traces.append(_markers(lay, style.POPULATION_LABEL, best.cvar, best.means, star))
    outside = int(beyond(([left, right], [bottom, top]), cvar, mean).reshape(len(cvar), -1).sum(axis=0).max())
    aside = off_chart(("up to " if cvar.ndim > 1 else "") + plural(outside, "dot")) if outside else ""
    size, year = lay.size, lay.year
    x = money_axis(lay, f"Real cost of a bad {lay.period}{aside}", [size * left, size * right])
    y = axis(f"Return a {year}", "%", range=[100 * year.periods * bottom, 100 * year.periods * top], nticks=6)
    return figure(traces, x, y, HEIGHT, showlegend=True, legend=LEGEND)
