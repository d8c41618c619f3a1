"""The story's simulated evidence: one experiment at the scenario's target, seen in several ways."""

from dataclasses import dataclass, replace

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.lab.simulation.contours import FLAT
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import curve_of
from pbr_core.lab.simulation.scores import Estimate, estimate, middle_trial
from pbr_core.lab.story.data_worth import DataWorth, data_worth
from pbr_core.lab.tuning.dial_map import DialScan, scan
from pbr_core.markets.known_law import Frontier
from pbr_core.methods.anchors import NO_CHOICE
from pbr_core.methods.dials import Dials
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress, stage
from pbr_core.scenarios.scenario import Scenario

NOTCHES, FEW_NOTCHES = 20, 8
MANY_VALUES = 5_000_000  # returns in an experiment, above which the dial has few notches
NEAR = 0.4  # of the way from one notch to the next


@dataclass(frozen=True, eq=False)
class Turn:
    """The dial, from off (the empirical portfolio) to full (the least penalty), by way of the scenario's setting."""

    cautions: list[float]  # from 0 to 1
    chosen: int  # the place of the scenario's own setting
    scan: DialScan


@dataclass(frozen=True, eq=False)
class Evidence:
    experiment: Experiment
    typical: int  # the trial of median disappointment
    sample: Floats  # (p, n) that trial's returns
    curve: Frontier | None
    turn: Turn
    worth: DataWorth | None


def gather(
    scenario: Scenario, experiment: Experiment, followed: str, cache: Cache = NO_CACHE, progress: Progress | None = None
) -> Evidence:
    """The experiment must have at least one sample that every method solved."""
    design, typical = experiment.design, median_disappointment(experiment)
    cautions, settings, chosen = notches(experiment)
    turn = Turn(cautions, chosen, scan(design, experiment.trials, settings, cache, stage(progress, 0, 0.6)))
    return Evidence(
        experiment,
        typical,
        design.market.draw_trials(design.n, design.seed, range(typical, typical + 1))[0],
        curve_of(scenario.setup, cache),
        turn,
        data_worth(experiment, followed, cache, stage(progress, 0.6, 1)),
    )


def median_disappointment(experiment: Experiment) -> int:
    """The trial in the middle, by true less promised CVaR of its empirical portfolio; of two, the milder."""
    cloud, trials = experiment.clouds["empirical"], np.flatnonzero(experiment.compared[:, 0])
    return middle_trial(trials, (cloud.true_cvar - cloud.promised_cvar)[trials, 0])


def notches(experiment: Experiment) -> tuple[list[float], list[Dials], int]:
    """Caution is 1 − t; or, for a scenario set by r₁, how far r₁ is from 1 towards the lowest floor."""
    own, design = experiment.dials, experiment.design
    count = NOTCHES if experiment.trials * design.n * len(design.market.assets) <= MANY_VALUES else FEW_NOTCHES
    span = 1 - min(float(experiment.floors[experiment.compared].min()), NO_CHOICE)
    caution = min((1 - own.r1) / span, 1.0) if own.r1 is not None else 1 - (own.t or 0.0)

    def at(place: float) -> Dials:
        if place in (0, 1):
            return replace(own, r1=None, t=1 - place, r2=None)
        return replace(own, t=1 - place) if own.r1 is None else replace(own, r1=1 - place * span)

    # The scenario's setting takes the place of a notch beside it. Off stays, since r₂ may bind at no caution.
    others = [i / count for i in range(count + 1) if abs(i / count - caution) > NEAR / count or i == 0]
    if caution < 1 and others[-1] < 1:
        others.append(1.0)
    chosen = sum(place <= caution for place in others)
    settings = [at(place) for place in others]
    return [*others[:chosen], caution, *others[chosen:]], [*settings[:chosen], own, *settings[chosen:]], chosen


def tightening(experiment: Experiment) -> Estimate:
    """Squared distance from the cloud's own centre, PBR's less the empirical one's, in the latter's deviations."""
    where, change = experiment.compared[:, 0], np.zeros((experiment.compared.sum(), 1))
    for field in ("true_cvar", "true_mean"):
        before, after = (getattr(experiment.clouds[name], field)[where] for name in ("empirical", "pbr"))
        if before.std() > FLAT * np.abs(before).max():
            change += ((after - after.mean()) ** 2 - (before - before.mean()) ** 2) / before.var()
    return estimate(change)
