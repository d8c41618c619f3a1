"""The paper's figures, redrawn: each part of the reproduction as a section of charts and claims."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from pbr_core.figures.style import Figure
from pbr_core.lab.asymptotics import theory_charts
from pbr_core.lab.asymptotics.penalty_chart import penalty_figure
from pbr_core.lab.asymptotics.scatter import REWARDS, frontier_across
from pbr_core.lab.paper.claims import Claim
from pbr_core.lab.paper.reproduction import PaperPart, reproduce
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.frontier_chart import frontier_figure
from pbr_core.lab.simulation.histogram import return_histogram
from pbr_core.lab.simulation.market_chart import histogram_figure
from pbr_core.lab.simulation.runs import curve_of
from pbr_core.markets.long_run import DRAWS
from pbr_core.scenarios.scenario import Scenario

TITLES = {
    "frontiers": "Frontiers fitted to a sample",
    "gaussian": "The Gaussian market",
    "elliptical": "The elliptical market",
    "mixture": "The market with crashes",
    "bars": "Theory against simulation",
    "penalty": "Scatter against the penalty",
    "theorems": "Two theorems",
}


class Chart(NamedTuple):
    name: str
    figure: Figure
    data: pd.DataFrame


class Row(NamedTuple):
    charts: list[Chart]  # side by side
    caption: str = ""


@dataclass(frozen=True, eq=False)
class PaperSection:
    key: str
    title: str
    rows: list[Row]
    claims: list[Claim]


def sections() -> Iterator[PaperSection]:
    """Runs the reproduction, and gives each section as soon as it is ready."""
    for part in reproduce():
        yield PaperSection(part.key, TITLES[part.key], list(_rows(part)), part.claims)


def _rows(part: PaperPart) -> Iterator[Row]:
    if part.experiment is not None and part.key == "frontiers":
        yield _lines(part.scenario, part.experiment)
    elif part.experiment is not None:
        yield _comparison(part.key, part.scenario, part.experiment)
        if part.nearest is not None:
            margin = -100 * part.nearest[1].difference("pbr", "markowitz").value
            lead = f"The nearest setting where PBR wins: it leads Markowitz by {margin:.3f} points. "
            yield _comparison(f"{part.key}-nearest", *part.nearest, lead)
        yield _histogram(part.scenario)
    if part.scatters:
        yield from _bars(part)
    if part.curves is not None:
        charts = [
            Chart(
                f"penalty-{label}",
                penalty_figure(part.curves, column, "× √n", height=340),
                part.curves[["lambda0", "lambda1", column]],
            )
            for label, column in (("return", "sd_mean"), ("cvar", "sd_cvar_first_order"))
        ]
        yield Row(charts, "The paper's third figure: first-order theory, for five stocks and λ₂ = 0.")


def _lines(scenario: Scenario, experiment: Experiment) -> Row:
    drawn = frontier_figure(
        experiment, curve_of(scenario.setup), "lines", methods=["empirical"], webgl=False, height=400
    )
    return Row(
        [Chart("frontiers", drawn, experiment.points.query("method == 'empirical'").reset_index(drop=True))],
        f"The paper's first figure. Each thin line is what one sample of {scenario.n} Gaussian days really "
        "delivers, over a range of return targets.",
    )


def _comparison(name: str, scenario: Scenario, experiment: Experiment, lead: str = "") -> Row:
    drawn = frontier_figure(experiment, curve_of(scenario.setup), "means", webgl=False, height=380)
    first = f"r₁ = {scenario.r1:g}" if scenario.t is None else f"t = {scenario.t:g}"
    hidden = " PBR lies exactly under Markowitz." if experiment.share_below_floor == 1 else ""
    return Row(
        [Chart(f"{name}-methods", drawn, experiment.points)],
        f"{lead}Means of {scenario.trials:,} samples of {scenario.n:,} days, with bars of ±½ standard deviation, "
        f"at λ = {scenario.market.lam:g}, {first} and r₂ = {scenario.r2:g}.{hidden}",
    )


def _histogram(scenario: Scenario) -> Row:
    found = return_histogram(scenario.market, scenario.beta, scenario.seed)
    data = pd.DataFrame({"from": found.edges[:-1], "to": found.edges[1:], "count": found.counts.astype(int)})
    return Row(
        [Chart(f"{scenario.model}-histogram", histogram_figure(found, height=190), data)],
        f"{DRAWS:,} returns of the equal-weight portfolio, of which {found.outside} lie beyond the axis.",
    )


def _bars(part: PaperPart) -> list[Row]:
    box = theory_charts.bars_box(part.scatters[0])
    curve = frontier_across(part.scenario.market, part.scenario.beta, box[1])
    charts = [
        Chart(f"bars-{s.n}", theory_charts.as_panel(theory_charts.bars_figure(s, curve, box), s.n), s.summary())
        for s in part.scatters
    ]
    caption = (
        f"The paper's second figure: five stocks, no penalties, and λ₀ = {', '.join(f'{r:g}' for r in REWARDS)} "
        f"from the bottom up. Thick grey bars are ±½ standard deviation over {part.scenario.trials:,} samples, "
        "thin ones are the theory's, and green is the true frontier."
    )
    return [Row(charts[:2]), Row(charts[2:], caption)]
