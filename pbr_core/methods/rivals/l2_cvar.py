"""Least sample CVaR with an L2 penalty on the weights, of a cross-validated strength.

A penalty on |w|² and a bound on it trace the same path. The bound is PBR's first, with the identity in place
of the covariance, so t runs from the most even portfolio that meets the target to the empirical one.
"""

from dataclasses import dataclass

import numpy as np

from pbr_core.methods.dials import Dials
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.methods.tuned import candidate_weights, fit_each
from pbr_core.methods.validation import CANDIDATES, cross_validate
from pbr_core.problem.estimates import shrunk_covariance
from pbr_core.solvers.programs import Solutions

RADII = np.linspace(0, 1, CANDIDATES)
SETTINGS = [Dials(t=float(t), r2=None) for t in RADII]


@dataclass(frozen=True)
class L2Cvar(Method):
    def fit(self, task: Task) -> Solutions:
        sphere = task.with_covariance(shrunk_covariance)
        ballot = cross_validate(sphere, lambda fold: candidate_weights(fold, SETTINGS))
        return fit_each(sphere, np.round(ballot.votes @ RADII, 6))


METHOD = L2Cvar(
    name="l2-cvar",
    label="CVaR with L2",
    about="Minimises the sample's CVaR with a cross-validated penalty on large weights.",
    colour="#9467e0",
    marker="triangle-down",
)
