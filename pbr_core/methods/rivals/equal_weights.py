"""The same weight in every asset, or the nearest portfolio to that within the limits."""

import numpy as np

from pbr_core.methods.method import Dials, Method, Task
from pbr_core.solvers.dispatch import solve_all
from pbr_core.solvers.programs import Programs, Samples, Solutions, Status


def _fit(task: Task, dials: Dials) -> Solutions:
    samples, targets = task.samples, 1 if task.targets is None else task.targets.shape[1]
    solutions = Solutions.blank(len(samples), targets, samples.p)
    solutions.weights[:], solutions.status[:] = 1 / samples.p, Status.OPTIMAL
    if samples.limits is not None:
        # The least |w| is Markowitz for assets that are uncorrelated and equally risky. No data enters.
        alike = Samples(np.hstack([np.eye(samples.p), -np.eye(samples.p)])[None], samples.limits)
        nearest = solve_all(alike, Programs("variance"), task.engine)
        solutions.weights[:], solutions.status[:] = nearest.weights, nearest.status
    return solutions


METHOD = Method(
    name="equal-weights",
    label="Equal weights",
    about="Spreads the money as evenly as the limits allow. It ignores the data, and any return target.",
    colour="#a9744f",
    marker="x",
    fit=_fit,
)
