"""The same weight in every asset, or the nearest portfolio to that within the limits."""

from dataclasses import dataclass

import numpy as np

from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import Estimates
from pbr_core.problem.status import Status
from pbr_core.solvers.programs import Programs, Solutions


@dataclass(frozen=True)
class EqualWeights(Method):
    meets_target = False

    def fit(self, task: Task) -> Solutions:
        solutions = task.blank()
        solutions.weights[:], solutions.status[:] = 1 / task.p, Status.OPTIMAL
        if task.mandate.limits is not None:  # the least |w| is Markowitz for unrelated assets of equal risk
            nearest = task.solve(Programs("variance"), Estimates.of_moments(np.zeros(task.p), np.eye(task.p)))
            solutions.take_from(nearest, ..., 0)
        return solutions


METHOD = EqualWeights(
    name="equal-weights",
    label="Equal weights",
    about="Spreads the money as evenly as the limits allow. It ignores the data, and any return target.",
    colour="#a9744f",
    marker="x",
    phrase="equal weights",
)
