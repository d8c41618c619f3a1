"""PBR's two bounds from chance constraints: how far may each estimate be out, and how often?"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.runs import Setup, design_of
from pbr_core.lab.simulation.scores import Estimate, estimate
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import LEAST_RATIO, Dials
from pbr_core.methods.task import Task
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import collect
from pbr_core.solvers.programs import Programs


def variance_bound(tolerance: float, risk: float) -> float:
    """U = (δ / Φ⁻¹(1 − ε/2))²: a normal estimate of that variance is out by over δ with chance ε."""
    return (tolerance / NormalDist().inv_cdf(1 - risk / 2)) ** 2


def sampling_variances(task: Task) -> Floats:
    """(2, K, J): the left sides of the two bounds, at the empirical portfolio."""
    anchors, n = anchors_of(task), task.n
    return np.array([anchors.penalty / n, anchors.z_variance / (n * (1 - task.beta) ** 2)])


def usual_tolerances(setup: Setup, risk: float, cache: Cache = NO_CACHE) -> Floats:
    """The tolerances on the mean and the CVaR that the median empirical portfolio just meets, or NaN."""
    design = design_of(setup, cache, one_target=True)
    variances = sampling_variances(design.task(design.blocks(setup.trials)[0], cache))[:, :, 0]
    variances = variances[:, np.isfinite(variances[0])]
    return np.sqrt(np.median(variances, axis=1) / variance_bound(1.0, risk)) if variances.size else np.full(2, np.nan)


@dataclass(frozen=True)
class ChanceStudy:
    u1: float
    u2: float
    r1: float  # the medians over samples of U / the empirical portfolio's. Above 1, a bound is slack
    r2: float  # infinite where the empirical portfolio ties its worst losses
    below_floor: float  # the share of samples on which no portfolio meets U₁, so that Markowitz stands in
    mean_kept: float  # the share of trials whose estimate really was within its tolerance
    cvar_kept: float
    regret: Estimate

    @property
    def dials(self) -> Dials:
        """Those that give these bounds on the median sample."""
        r2 = None if self.r2 > 1 else round(max(self.r2, LEAST_RATIO), 3)
        return Dials(r1=round(min(max(self.r1, LEAST_RATIO), 1), 4), r2=r2)


def chance_study(
    setup: Setup, mean_tolerance: float, cvar_tolerance: float, risk: float, cache: Cache = NO_CACHE
) -> ChanceStudy:
    """Solve every sample under the same U₁ and U₂, and count how often the estimates keep their word."""
    design = design_of(setup, cache, one_target=True)
    u1, u2 = variance_bound(mean_tolerance, risk), variance_bound(cvar_tolerance, risk)

    def run(block: range) -> Floats:
        task, n = design.task(block, cache), design.n
        anchors = anchors_of(task)
        below = anchors.least_penalty >= n * u1
        solutions = task.solve(
            Programs(
                "cvar",
                task.targets,
                task.beta,
                variance_cap=n * u1,
                tail_cap=u2 * n * (1 - task.beta) ** 2,
                wanted=anchors.least_penalty < n * u1,
                scale=anchors.scale,
            )
        )
        solutions.weights[below] = anchors.safest.weights[below]
        cloud = design.score(task, solutions)
        errors = np.abs([cloud.promised_mean - cloud.true_mean, cloud.promised_cvar - cloud.true_cvar])
        return np.array([*sampling_variances(task), below, *errors, cloud.regret])[:, :, 0]

    columns = np.concatenate(collect(run, design.blocks(setup.trials)), axis=1)
    columns = columns[:, np.isfinite(columns).all(axis=0)]
    if not columns.size:
        raise PBRError("No sample could be solved.", "Raise n, change the target, or loosen the limits.")
    first, second = np.median(columns[:2], axis=1)
    below, mean_error, cvar_error, regret = columns[2:]
    return ChanceStudy(
        u1,
        u2,
        float(u1 / first),
        float(u2 / second) if second else np.inf,
        float(below.mean()),
        float((mean_error <= mean_tolerance).mean()),
        float((cvar_error <= cvar_tolerance).mean()),
        estimate(regret[:, None]),
    )
