"""Least sample CVaR with an L2 penalty on the weights, of a cross-validated strength.

A penalty on |w|² and a bound on it trace the same path. The bound is PBR's first, with the identity in place
of the covariance, so t runs from the most even portfolio that meets the target to the empirical one.
"""

from dataclasses import replace

import numpy as np

from pbr_core.methods.method import Dials, Method, Task
from pbr_core.methods.tuned import candidate_weights, fit_each
from pbr_core.methods.validation import CANDIDATES, cross_validate
from pbr_core.solvers.programs import Solutions

RADII = np.linspace(0, 1, CANDIDATES)
SETTINGS = [Dials(t=float(t), r2=None) for t in RADII]


def _fit(task: Task, dials: Dials) -> Solutions:
    sphere = Task(replace(task.samples, shrink=1.0), task.targets, task.beta, task.engine)
    ballot = cross_validate(sphere, lambda fold: candidate_weights(fold, SETTINGS))
    return fit_each(sphere, np.round(ballot.votes @ RADII, 6))


METHOD = Method(
    name="l2-cvar",
    label="CVaR with L2",
    about="Minimises the sample's CVaR with a cross-validated penalty on large weights.",
    colour="#9467e0",
    marker="triangle-down",
    fit=_fit,
)
