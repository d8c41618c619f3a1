"""The paper, run again: a section of charts and claims for each of its parts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from pbr_core.figures.style import Figure
from pbr_core.lab.asymptotics import theory_charts
from pbr_core.lab.asymptotics.penalty_chart import penalty_figure
from pbr_core.lab.asymptotics.scatter import REWARDS, Scatter, frontier_across
from pbr_core.lab.paper import experiment_claims as experiments
from pbr_core.lab.paper import reproduction
from pbr_core.lab.paper import theory_claims as theory
from pbr_core.lab.paper.claims import Claim
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.frontier_chart import frontier_figure
from pbr_core.lab.simulation.histogram import return_histogram
from pbr_core.lab.simulation.market_chart import histogram_figure
from pbr_core.lab.simulation.runs import curve_of, run_setup
from pbr_core.markets.long_run import DRAWS
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios.scenario import Scenario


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
    cache, base = Cache(96, 48, 16), Scenario(trials=reproduction.TRIALS, seed=reproduction.SEED)
    run = run_setup(base.setup, cache)
    claims = [experiments.far_from_the_frontier(base, run)]
    yield PaperSection("frontiers", "Frontiers fitted to a sample", [_lines(base, run)], claims)

    yield _without_crashes("The Gaussian market", base, cache)
    yield _without_crashes("The elliptical market", replace(base, model="elliptical"), cache)
    yield _with_crashes(replace(base, model="mixture", r1=0.5, r2=0.5), cache)

    five = replace(base, assets=5, trials=reproduction.THEORY_TRIALS * base.trials)
    scatters = theory.bar_scatters(five)
    yield PaperSection("bars", "Theory against simulation", _bars(five, scatters), theory.bars_match(five, scatters))

    curves, claims = theory.scatter_falls(five, cache)
    yield PaperSection("penalty", "Scatter against the penalty", [_penalty(curves)], claims)

    yield PaperSection("theorems", "Two theorems", [], [theory.fixed_weights_clt(five), theory.tightness(base, cache)])


def _without_crashes(title: str, scenario: Scenario, cache: Cache) -> PaperSection:
    run = run_setup(scenario.setup, cache)
    claims = [
        experiments.beats("pbr", "empirical", scenario, run),
        experiments.beats("markowitz", "pbr", scenario, run),
        experiments.steadier(scenario, run),
        experiments.feasible(scenario, run),
    ]
    rows = [_comparison(scenario.model, scenario, run), _histogram(scenario)]
    return PaperSection(scenario.model, title, rows, claims)


def _with_crashes(scenario: Scenario, cache: Cache) -> PaperSection:
    run = run_setup(scenario.setup, cache)
    best = experiments.with_nearest(experiments.pbr_is_best, scenario, run, cache)
    rows = [_comparison("mixture", scenario, run)]
    for near in best.nearest:
        nearby = run_setup(near.scenario.setup, cache)
        margin = -100 * nearby.difference("pbr", "markowitz").value
        lead = f"The nearest setting where PBR wins: it leads Markowitz by {margin:.3f} points. "
        rows.append(_comparison("mixture-nearest", near.scenario, nearby, lead))
    no_better = experiments.with_nearest(experiments.markowitz_is_no_better, scenario, run, cache, about_pbr=False)
    claims = [experiments.feasible(scenario, run), best, no_better]
    return PaperSection("mixture", "The market with crashes", [*rows, _histogram(scenario)], claims)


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


def _bars(scenario: Scenario, scatters: list[Scatter]) -> list[Row]:
    box = theory_charts.bars_box(scatters[0])
    curve = frontier_across(scenario.market, scenario.beta, box[1])
    charts = [
        Chart(f"bars-{s.n}", theory_charts.as_panel(theory_charts.bars_figure(s, curve, box), s.n), s.summary())
        for s in scatters
    ]
    caption = (
        f"The paper's second figure: five stocks, no penalties, and λ₀ = {', '.join(f'{r:g}' for r in REWARDS)} "
        f"from the bottom up. Thick grey bars are ±½ standard deviation over {scenario.trials:,} samples, "
        "thin ones are the theory's, and green is the true frontier."
    )
    return [Row(charts[:2]), Row(charts[2:], caption)]


def _penalty(curves: pd.DataFrame) -> Row:
    charts = []
    for label, column in (("return", "sd_mean"), ("cvar", "sd_cvar_first_order")):
        drawn = penalty_figure(curves, column, "× √n", height=340)
        charts.append(Chart(f"penalty-{label}", drawn, curves[["lambda0", "lambda1", column]]))
    return Row(charts, "The paper's third figure: first-order theory, for five stocks and λ₂ = 0.")
