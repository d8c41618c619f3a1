"""Show me: one sample's promise and where it lands, then all the others, and then what the dial does to them."""

from typing import Any

import numpy as np

from pbr_core.figures import style
from pbr_core.figures.style import Figure, Trace, in_percent
from pbr_core.lab.simulation.cloud_charts import population_trace
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.frontier_chart import axes_box, widened
from pbr_core.lab.simulation.scores import middle_trial
from pbr_core.markets.known_law import Frontier
from pbr_core.methods.registry import PAPER_METHODS
from pbr_core.text import decimals, for_plotly, percent, plural, two_figures

BEATS_A_SECOND, HOLD, RAIN = 4, 14, 16  # a sentence is held for some beats, and the rain takes some
MOST_DOTS = 300
LABELS = {"mode": "lines+markers+text", "textfont": {"color": style.INK, "size": 14}, "cliponaxis": False}


def tour_figure(experiment: Experiment, curve: Frontier | None, column: int, period: str, height: int) -> Figure:
    """At one target, where the paper's three methods solved some sample. The first is the middle one, by regret."""
    names, trials = PAPER_METHODS, np.flatnonzero(experiment.compared[:, column])[:MOST_DOTS]
    plain = experiment.clouds["empirical"]
    first = middle_trial(trials, plain.regret[trials, column])
    risks = plain.promised_cvar[first, column], plain.true_cvar[first, column]
    means = plain.promised_mean[first, column], plain.true_mean[first, column]
    promised, delivered = (percent(risk, decimals(risks[0], [risks[1]], least=1)) for risk in risks)

    def cloud(name: str, count: int) -> Trace:
        found, some = experiment.clouds[name], trials[:count]
        return {"x": in_percent(found.true_cvar[some, column]), "y": in_percent(found.true_mean[some, column])}

    def path(count: int) -> Trace:
        return {"x": in_percent(risks[:count]), "y": in_percent(means[:count])}

    def frame(value: str, caption: str, ends: int, *counts: int) -> dict[str, Any]:
        clouds = {2 + place: cloud(name, count) for place, (name, count) in enumerate(zip(names, counts, strict=True))}
        return {"value": value, "caption": caption, "traces": {1: path(ends), **clouds}}

    every, data = len(trials), plural(experiment.design.n, period)
    short = {name: two_figures(experiment.clouds[name].regret[trials, column].mean()) for name in names}
    aim = "" if experiment.design.targets is None else " at this one target, counting missed return"
    promise = f"One investor has {data} of data. On those, the optimiser’s choice loses {promised} on a bad {period}."
    landing = f"In truth it loses {delivered}. The best possible portfolios lie on the green curve."
    luck = (
        f"Each dot is one investor’s luck: the same market, and other {period}s. On average they fall "
        f"{short['empirical']} short of the best{aim}."
    )
    dial = f"PBR’s dial limits their trust in the data. The same investors then fall {short['pbr']} short."
    rival = f"With the least variance (Markowitz), it is {short['markowitz']}. Now move the dial, among the settings."
    counts = np.ceil(np.geomspace(1, every, RAIN)).astype(int)
    frames = [
        *[frame("The promise", promise, 1, 0, 0, 0)] * HOLD,
        *[frame("The truth", landing, 2, 0, 0, 0)] * HOLD,
        *(frame("The others", luck, 2, count, 0, 0) for count in counts),
        *[frame("The dial", dial, 0, every, every, 0)] * HOLD,
        frame("The rival", rival, 0, every, every, every),
    ]
    ends = {"symbol": ["circle-open", "circle"], "size": 14, "color": style.INK, "line": {"width": 2}}
    one = style.line("One investor", [], [], style.INK, 1.5, "dot", marker=ends, showlegend=False, hoverinfo="skip")
    one |= LABELS | {"text": ["Promised", "Delivered"], "textposition": ["top center", "middle right"]}
    dots = []
    for method in map(experiment.method, names):
        marker = {"color": method.colour, "symbol": method.marker, "size": 8, "opacity": 0.6}
        dots.append(style.dots(for_plotly(method.label), [], [], marker, hovertemplate=style.TRUE_HOVER))
    shown = np.broadcast_to(np.arange(experiment.compared.shape[1]) == column, experiment.compared.shape)
    across, up = (widened(*each, 0.12) for each in zip(axes_box(experiment, shown), (risks, means), strict=True))
    traces = [population_trace(curve or experiment.design.frontier), one, *dots]
    drawn = style.figure(traces, *style.true_axes(period, across, up), height, showlegend=True)
    drawn = style.with_dial(drawn, "Step", frames)
    return drawn | {"dial": drawn["dial"] | {"autoplay": True, "reveal": True, "seconds": len(frames) / BEATS_A_SECOND}}
