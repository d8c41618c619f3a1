"""Markowitz on a shrunk covariance. Cross-validation scales Ledoit and Wolf's (2004) estimate of how much."""

from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.methods.validation import CANDIDATES, cross_validate
from pbr_core.problem.estimates import Estimates, shrunk_covariance
from pbr_core.solvers.programs import Programs, Risk, Solutions

# Powers of two by which to multiply the estimate: 0 first, then out to 16 times and in to a 16th.
POWERS = np.roll(np.linspace(-4, 4, CANDIDATES), -(CANDIDATES // 2))


def intensity(task: Task) -> Floats:
    """(K,) the covariance's sampling error over its distance from a multiple of the identity, at most 1."""
    centred, n = task.returns - task.returns.mean(axis=2, keepdims=True), task.n
    covariance = centred @ centred.transpose(0, 2, 1) / n
    size = np.square(covariance).sum(axis=(1, 2))
    distance = size - np.trace(covariance, axis1=1, axis2=2) ** 2 / task.p
    error = (np.square(np.square(centred).sum(axis=1)).mean(axis=1) - size) / n
    return np.clip(np.divide(error, distance, out=np.ones_like(error), where=distance > 0), 0, 1)


def _markowitz(task: Task, sample: Estimates, share: Floats) -> Solutions:
    risky = np.einsum("kii->ki", sample.covariance) > 0  # cash is known to have no risk
    shrunk = shrunk_covariance(sample, np.minimum(share, 1.0)) * risky[:, :, None]
    return task.solve(Programs("variance", task.targets), sample.with_covariance(shrunk))


def _candidates(task: Task) -> Floats:
    estimate = intensity(task)
    return np.stack([_markowitz(task, task.estimates, estimate * 2**power).weights for power in POWERS], axis=2)


@dataclass(frozen=True)
class LedoitWolf(Method):
    tunes_itself = True

    def yardstick(self, task: Task) -> tuple[Task, Risk]:
        return task.with_covariance(lambda sample: shrunk_covariance(sample, intensity(task))), "variance"

    def fit(self, task: Task) -> Solutions:
        shares = intensity(task)[:, None] * 2 ** (cross_validate(task, _candidates).votes @ POWERS)
        solutions = task.blank()
        for j, share in enumerate(shares.T):
            solutions.take_from(_markowitz(task.column(j), task.estimates, share), np.s_[:, j], np.s_[:, 0])
        return solutions


METHOD = LedoitWolf(
    name="ledoit-wolf",
    label="Ledoit-Wolf",
    about="Markowitz with the covariance shrunk towards equal, unrelated risks, by a cross-validated amount.",
    colour="#12a3b4",
    marker="triangle-up",
)
