"""The paper, run again: the data of every figure, and a verdict on every claim."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies import paper_experiments as experiments
from pbr_core.studies import paper_theory as theory
from pbr_core.studies.cache import Cache
from pbr_core.studies.experiment import Experiment
from pbr_core.studies.runs import run_scenario
from pbr_core.studies.scatter import REWARDS, SIZES, Scatter, run_scatter
from pbr_core.studies.verdicts import CANNOT_TELL, FAILS, HOLDS, Claim
from pbr_core.theory.dualized import Penalties

SEED = 0
TRIALS = 400
THEORY_TRIALS = 5  # times as many, because a standard deviation takes more trials to pin down than a mean
CAVEAT = (
    "The paper's own μ and Σ are unpublished. These runs use ten US stocks over the same two years, 2009 and "
    "2010, and the first five of them for the theory. A claim that fails here may hold on the paper's stocks."
)


@dataclass(frozen=True, eq=False)
class Reproduction:
    runs: dict[str, tuple[Scenario, Experiment]]  # by market; "nearest" is the mixture where PBR is best
    theory_scenario: Scenario
    scatters: list[Scatter]  # the second figure
    curves: pd.DataFrame  # the third
    claims: dict[str, list[Claim]]  # by section

    @property
    def all_claims(self) -> list[Claim]:
        return [claim for claims in self.claims.values() for claim in claims]

    @property
    def answer(self) -> str:
        count = Counter(claim.verdict for claim in self.all_claims)
        unsure = f", and {count[CANNOT_TELL]} cannot be told from the noise" if count[CANNOT_TELL] else ""
        return f"Of {count.total()} claims, {count[HOLDS]} hold and {count[FAILS]} fail as printed{unsure}."


def reproduce(trials: int = TRIALS, progress: Callable[[float], None] = lambda done: None) -> Reproduction:
    cache, base = Cache(96, 48, 16), Scenario(trials=trials, seed=SEED)
    scenarios = (base, replace(base, model="elliptical"), replace(base, model="mixture", r1=0.5, r2=0.5))
    runs = {}
    for scenario in scenarios:
        runs[scenario.model] = scenario, run_scenario(scenario, cache)
        progress(0.07 * len(runs))

    claims = {"frontiers": [experiments.far_from_the_frontier(*runs["gaussian"])]}
    for model in ("gaussian", "elliptical"):
        claims[model] = [
            experiments.beats("pbr", "empirical", *runs[model]),
            experiments.beats("markowitz", "pbr", *runs[model]),
            experiments.steadier(*runs[model]),
            experiments.feasible(*runs[model]),
        ]
    best = experiments.with_nearest(experiments.pbr_is_best, *runs["mixture"], cache)
    for near in best.nearest:
        runs["nearest"] = near.scenario, run_scenario(near.scenario, cache)
    progress(0.35)
    no_better = experiments.with_nearest(
        experiments.markowitz_is_no_better, *runs["mixture"], cache, about_pbr=False
    )
    claims["mixture"] = [experiments.feasible(*runs["mixture"]), best, no_better]
    progress(0.6)

    five = replace(base, assets=5, trials=THEORY_TRIALS * trials)
    settings = [Penalties(reward) for reward in REWARDS]
    scatters = [run_scatter(five.market, five.beta, n, settings, five.trials, SEED) for n in SIZES]
    claims["bars"] = theory.bars_match(five, scatters)
    progress(0.7)
    curves, claims["penalty"] = theory.scatter_falls(five, cache)
    progress(0.9)
    claims["theorems"] = [theory.fixed_weights_clt(five), theory.tightness(scenarios, cache)]
    progress(1.0)
    return Reproduction(runs, five, scatters, curves, claims)
