"""Least sample CVaR with an L2 penalty on the weights, of a cross-validated strength.

A penalty on |w|² and a bound on it trace the same path. The bound is PBR's first, with the identity in place
of the covariance, so t runs from the most even portfolio that meets the target to the empirical one.
"""

from dataclasses import dataclass

import numpy as np

from pbr_core.errors import Note
from pbr_core.methods.anchors import anchors_of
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
    tunes_itself = True

    def fit(self, task: Task) -> Solutions:
        sphere = task.with_covariance(shrunk_covariance)
        ballot = cross_validate(sphere, lambda fold: candidate_weights(fold, SETTINGS))
        return fit_each(sphere, np.round(ballot.votes @ RADII, 6))

    def notes(self, task: Task, solutions: Solutions) -> list[str]:
        if not np.isnan(anchors_of(task.with_covariance(shrunk_covariance)).floor.item()):
            return []
        cause = (
            "Without a penalty this problem is unbounded, so there is no path to tune along, and these are the most "
            "even weights that meet the mandate."
        )
        return [Note(cause, "Limit the weights, or give more rows.")]


METHOD = L2Cvar(
    name="l2-cvar",
    label="CVaR with L2",
    about="Minimises the sample's CVaR with a cross-validated penalty on large weights.",
    colour="#9467e0",
    marker="triangle-down",
)
