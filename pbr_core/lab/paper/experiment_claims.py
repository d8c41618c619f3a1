"""The paper's claims about its experiments: three methods in three markets."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from pbr_core.lab.paper.claims import HOLDS, MARGIN, Claim, jackknife
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import design_of, run_setup
from pbr_core.lab.simulation.scores import by_target, estimate
from pbr_core.methods.registry import PAPER_METHODS, get_methods
from pbr_core.problem.status import Status
from pbr_core.runtime.cache import Cache
from pbr_core.runtime.threads import collect, join_blocks
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import percent, share

CRASH_RATES, SIZES, DIALS = (1.0, 0.7, 0.5, 0.3, 0.2, 0.1), (250, 500, 1000, 2000), (0.25, 0.5)
QUOTED_TARGET = 0.001  # a day: the remark on the first figure is about the target nearest to this

Test = Callable[[Scenario, Experiment], Claim]


def _left_out(experiment: Experiment) -> str:
    count = int((~experiment.compared).sum())
    return f" {count:,} unsolved portfolios are left out." if count else ""


def far_from_the_frontier(scenario: Scenario, experiment: Experiment) -> Claim:
    cloud, frontier = experiment.clouds["empirical"], experiment.design.frontier
    place = int(np.abs(frontier.means - QUOTED_TARGET).argmin())
    low, high = np.nanquantile(cloud.true_cvar[:, place], [0.025, 0.975])
    return Claim(
        "empirical-scatter",
        "Portfolios that minimise a sample's CVaR land far from the true frontier.",
        "Their mean regret, as a share of the least CVaR",
        estimate(cloud.regret / frontier.cvar, experiment.compared),
        scenario,
        low=MARGIN,
        remark=f"At a target of {percent(frontier.means[place], 3)} a day, 95% of them have a true CVaR from "
        f"{percent(low)} to {percent(high)}. The best has {percent(frontier.cvar[place])}." + _left_out(experiment),
    )


def beats(method: str, other: str, scenario: Scenario, experiment: Experiment) -> Claim:
    first, second = (experiment.method(name).in_prose for name in (method, other))
    return Claim(
        f"{scenario.model}-{method}-beats-{other}",
        f"{first} beats {second}.",
        f"{first}'s regret less {second}'s",
        experiment.difference(method, other),
        scenario,
        high=0.0,
        unit="points",
        remark=_left_out(experiment).strip(),
    )


def steadier(scenario: Scenario, experiment: Experiment) -> Claim:
    def change(trials: np.ndarray) -> float:
        pbr, empirical = (
            by_target(experiment.clouds[name].true_cvar[trials], experiment.compared[trials])[1].mean()
            for name in ("pbr", "empirical")
        )
        return pbr / empirical - 1

    return Claim(
        f"{scenario.model}-pbr-steadier",
        "PBR's portfolios scatter less than the empirical ones.",
        "The change in the scatter of true CVaR",
        jackknife(change, experiment.trials),
        scenario,
        high=0.0,
    )


def feasible(scenario: Scenario, experiment: Experiment) -> Claim:
    floors = experiment.floors
    low, middle, high = np.nanquantile(floors, [0.1, 0.5, 0.9])
    return Claim(
        f"{scenario.model}-feasible",
        f"r₁ = {scenario.r1:g} can be met.",
        "The share of problems in which it can",
        estimate(1.0 * (experiment.clouds["pbr"].status == Status.OPTIMAL)),
        scenario,
        low=0.5,
        remark=f"The least r₁ that a sample allows is typically {middle:.2f}, and from {low:.2f} to "
        f"{high:.2f} in four cases out of five. Where r₁ is below it, Markowitz stands in for PBR.",
    )


def pbr_is_best(scenario: Scenario, experiment: Experiment) -> Claim:
    """Judged against whichever rival comes closer."""
    rival = max(("markowitz", "empirical"), key=lambda name: experiment.difference("pbr", name).value)
    below = float((experiment.clouds["pbr"].status == Status.BELOW_FLOOR).mean())
    remark = f"PBR is Markowitz in {share(below)} of the problems, as r₁ cannot be met." if below else ""
    claim = beats("pbr", rival, scenario, experiment)
    return replace(
        claim,
        key="mixture-pbr-best",
        statement="With crashes, PBR beats both of the others.",
        remark=f"{remark} {claim.remark}".strip(),
    )


def markowitz_is_no_better(scenario: Scenario, experiment: Experiment) -> Claim:
    def saving(trials: np.ndarray) -> float:
        markowitz, empirical = (
            experiment.clouds[name].regret[trials][experiment.compared[trials]].mean()
            for name in ("markowitz", "empirical")
        )
        return 1 - markowitz / empirical

    return Claim(
        "mixture-markowitz-no-better",
        "With crashes, Markowitz is no better than the empirical portfolio.",
        "The share of the empirical portfolio's regret that Markowitz saves",
        jackknife(saving, experiment.trials),
        scenario,
        high=MARGIN,
        remark=_left_out(experiment).strip(),
    )


def _neighbours(scenario: Scenario, dials: tuple[float, ...]) -> Iterator[Scenario]:
    """Feasible settings, nearest first: by the factor on the crashes' depth times the factor on n."""
    markets = sorted(product(CRASH_RATES, SIZES), key=lambda pair: (math.log(pair[1] / pair[0]), pair[1]))
    for (rate, n), t in product(markets, dials):
        yield replace(scenario, lam=rate, n=n, t=t, r1=Scenario().r1)


def _later_trials(scenario: Scenario, names: tuple[str, ...], cache: Cache) -> Experiment:
    design, first, methods = design_of(scenario.setup, cache), scenario.trials, get_methods(names, scenario.dials)
    blocks = [range(block.start + first, block.stop + first) for block in design.blocks(first)]
    done = collect(lambda block: design.run(block, methods, cache), blocks)
    return Experiment(design, methods, join_blocks(done), first)


def with_nearest(test: Test, scenario: Scenario, experiment: Experiment, cache: Cache, about_pbr: bool = True) -> Claim:
    """The claim; and, unless it holds, the first neighbour in which it does.

    A search finds flukes, so a neighbour must pass twice, on separate samples.
    """
    claim = test(scenario, experiment)
    if claim.verdict == HOLDS:
        return claim
    dials, methods = (DIALS, PAPER_METHODS) if about_pbr else (DIALS[:1], ("empirical", "markowitz"))
    for tried, near in enumerate(_neighbours(scenario, dials), 1):
        if test(near, _later_trials(near, methods, cache)).verdict != HOLDS:
            continue
        found = test(near, run_setup(near.setup, cache))
        if found.verdict == HOLDS:
            found = replace(
                found,
                key=f"{found.key}-nearest",
                statement=f"Crash rate λ = {near.lam:g}, n = {near.n:,}, t = {near.t:g}, r₂ = {near.r2:g}.",
                remark=f"It was number {tried} of the settings tried, nearest first, and the claim held on "
                f"{near.trials:,} further samples too. {found.remark}".strip(),
            )
            return replace(claim, nearest=(found,))
    return replace(claim, remark=f"{claim.remark} It held in none of the {tried} nearby settings.".strip())
