"""The paper, run again: the data of every figure, and a verdict on every claim."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from pbr_core.lab.asymptotics.scatter import Scatter
from pbr_core.lab.paper import experiment_claims as experiments
from pbr_core.lab.paper import theory_claims as theory
from pbr_core.lab.paper.claims import CANNOT_TELL, FAILS, HOLDS, Claim
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios.scenario import Scenario

SEED, TRIALS, PARTS = 0, 400, 7
THEORY_TRIALS = 5  # times as many, because a standard deviation takes more trials to pin down than a mean
QUESTION = "Do the paper's claims hold?"
CAVEAT = (
    "The paper is El Karoui, Lim and Vahn, arXiv 1111.2091. Its own μ and Σ are unpublished, so these runs use "
    "ten US stocks over 2009 and 2010, and a claim that fails here may hold on the paper's stocks. Each verdict "
    f"is computed with seed {SEED}, from a 95% interval. Regret is the CVaR that a portfolio bears beyond the "
    "best possible, allowing for its return, in percentage points a day."
)


@dataclass(frozen=True, eq=False)
class PaperPart:
    """Some claims, and the data of the figures beside them."""

    key: str
    scenario: Scenario
    claims: list[Claim]
    experiment: Experiment | None = None
    nearest: tuple[Scenario, Experiment] | None = None  # where PBR is best, if it is not at `scenario`
    scatters: Sequence[Scatter] = ()
    curves: pd.DataFrame | None = None


def tally(claims: Sequence[Claim]) -> str:
    count = Counter(claim.verdict for claim in claims)
    unsure = f" For {count[CANNOT_TELL]}, the noise is too large to tell." if count[CANNOT_TELL] else ""
    return f"Of {len(claims)} claims, {count[HOLDS]} hold and {count[FAILS]} fail as printed.{unsure}"


def reproduce() -> Iterator[PaperPart]:
    """Each part as soon as it is ready."""
    cache, base = Cache(96, 48, 16), Scenario(trials=TRIALS, seed=SEED)
    elliptical, mixture = replace(base, model="elliptical"), replace(base, model="mixture", r1=0.5, r2=0.5)

    run = run_setup(base.setup, cache)
    yield PaperPart("frontiers", base, [experiments.far_from_the_frontier(base, run)], run)

    for scenario in (base, elliptical):
        run = run_setup(scenario.setup, cache)
        claims = [
            experiments.beats("pbr", "empirical", scenario, run),
            experiments.beats("markowitz", "pbr", scenario, run),
            experiments.steadier(scenario, run),
            experiments.feasible(scenario, run),
        ]
        yield PaperPart(scenario.model, scenario, claims, run)

    run = run_setup(mixture.setup, cache)
    best = experiments.with_nearest(experiments.pbr_is_best, mixture, run, cache)
    nearest = next(((near.scenario, run_setup(near.scenario.setup, cache)) for near in best.nearest), None)
    no_better = experiments.with_nearest(experiments.markowitz_is_no_better, mixture, run, cache, about_pbr=False)
    yield PaperPart("mixture", mixture, [experiments.feasible(mixture, run), best, no_better], run, nearest)

    five = replace(base, assets=5, trials=THEORY_TRIALS * TRIALS)
    scatters = theory.bar_scatters(five)
    yield PaperPart("bars", five, theory.bars_match(five, scatters), scatters=scatters)

    curves, claims = theory.scatter_falls(five, cache)
    yield PaperPart("penalty", five, claims, curves=curves)

    tight = theory.tightness(base, cache)
    yield PaperPart("theorems", five, [theory.fixed_weights_clt(five), tight])
