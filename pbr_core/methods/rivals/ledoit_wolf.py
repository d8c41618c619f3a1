"""Markowitz on a shrunk covariance. Cross-validation scales Ledoit and Wolf's (2004) estimate of how much."""

from dataclasses import replace

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.method import Dials, Method, Task
from pbr_core.methods.validation import CANDIDATES, cross_validate
from pbr_core.solvers.dispatch import solve_all
from pbr_core.solvers.programs import Programs, Samples, Solutions

# Powers of two by which to multiply the estimate: 0 first, then out to 16 times and in to a 16th.
POWERS = np.roll(np.linspace(-4, 4, CANDIDATES), -(CANDIDATES // 2))


def intensity(samples: Samples) -> Floats:
    """(K,) the covariance's sampling error over its distance from a multiple of the identity, at most 1."""
    centred, n = samples.returns - samples.mean[:, :, None], samples.n
    covariance = centred @ centred.transpose(0, 2, 1) / n
    size = np.square(covariance).sum(axis=(1, 2))
    distance = size - np.trace(covariance, axis1=1, axis2=2) ** 2 / samples.p
    error = (np.square(np.square(centred).sum(axis=1)).mean(axis=1) - size) / n
    return np.clip(np.divide(error, distance, out=np.ones_like(error), where=distance > 0), 0, 1)


def _markowitz(task: Task, shrink: Floats, targets: Floats | None) -> Solutions:
    shrunk = replace(task.samples, shrink=np.minimum(shrink, 1.0))
    return solve_all(shrunk, Programs("variance", targets), task.engine)


def _candidates(task: Task) -> Floats:
    estimate = intensity(task.samples)
    return np.stack([_markowitz(task, estimate * 2**power, task.targets).weights for power in POWERS], axis=2)


def _fit(task: Task, dials: Dials) -> Solutions:
    shrink = intensity(task.samples)[:, None] * 2 ** (cross_validate(task, _candidates).votes @ POWERS)
    columns = [
        _markowitz(task, shrink[:, j], None if task.targets is None else task.targets[:, j : j + 1])
        for j in range(shrink.shape[1])
    ]
    return Solutions(*(np.concatenate([vars(c)[name] for c in columns], axis=1) for name in vars(columns[0])))


METHOD = Method(
    name="ledoit-wolf",
    label="Ledoit-Wolf",
    about="Markowitz with the covariance shrunk towards equal, unrelated risks, by a cross-validated amount.",
    colour="#12a3b4",
    marker="triangle-up",
    fit=_fit,
)
