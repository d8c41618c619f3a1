"""Refit a method with each stretch of its sample held out in turn."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.errors import Note
from pbr_core.methods.anchors import markowitz_of
from pbr_core.methods.loss_limit import INSIDE, or_least_risk
from pbr_core.methods.method import Method
from pbr_core.methods.outside import runner_for
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import shrunk_covariance
from pbr_core.problem.risk import FEWEST_IN_TAIL, rows_in_tail
from pbr_core.problem.status import Status
from pbr_core.runtime.threads import Progress, collect
from pbr_core.solvers.programs import batch_size

Then = Callable[[Task, Floats], Floats]
"""What is made of a method's (K, J, p) weights on a task."""

FOLDS, FEWEST_FOLDS = 10, 4
WORK = 1e8  # refits × rows × assets² that a page can wait for


def why_no_tail(task: Task) -> str:
    if rows_in_tail(task.n, task.beta) >= FEWEST_IN_TAIL:
        return ""
    cause = f"{task.n:,} rows hold fewer than {FEWEST_IN_TAIL} beyond the {100 * task.beta:g}% level"
    return Note(f"{cause}: too few to check the promised CVaR.", "Give more rows, or lower beta.")


def affordable(task: Task, method: Method) -> float:
    """The number of fits that a page can wait for."""
    return WORK / (method.effort * task.n * max(task.p, 10) ** 2)


def stretches(task: Task, method: Method) -> Ints:
    """(folds, size) rows to hold out."""
    n, p = task.n, task.p
    size = math.ceil(n / np.clip(int(affordable(task, method)), FEWEST_FOLDS, FOLDS))
    if method.needs_rows(task.mandate):  # a short sample then has few to spare
        size = max(min(size, (n - p - 2) // 3), 1)
    return np.arange(math.ceil(n / size) * size).reshape(-1, size) % n


def as_they_are(task: Task, weights: Floats) -> Floats:
    return weights


def refit(task: Task, method: Method, held_out: Ints, then: Then) -> Floats:
    """(folds, J, p) weights, each fitted without its fold."""
    folds = task.on_rows([np.delete(np.arange(task.n), rows) for rows in held_out]).remembering_means()
    return then(folds, nearest_weights(folds, method))


def nearest_weights(task: Task, method: Method) -> Floats:
    """A sample that cannot meet the goal comes as near as it can."""
    return or_least_risk(method.meet(within_reach(task)))


def within_reach(task: Task) -> Task:
    """With each target that is out of its sample's reach moved to the edge."""
    limits = task.mandate.limits
    if limits is None or (asked := task.targets) is None:
        return task
    task = task.remembering_means()
    targets = np.broadcast_to(asked, (len(task), task.columns)).copy()
    any_covariance = task.with_covariance(shrunk_covariance)  # the sample's may be singular
    missed = np.argwhere(markowitz_of(any_covariance).status == Status.UNREACHABLE)
    for k, j in missed:
        within = limits if task.caps is None else limits.with_cap(task.caps[j])
        low, high = within.reach(any_covariance.estimates.mean[k])
        inside = INSIDE * (high - low) if math.isfinite(high - low) else 0.0
        targets[k, j] = np.clip(
            targets[k, j], -math.inf if task.mandate.asked.at_least else low + inside, high - inside
        )
    return replace(task, own_targets=targets) if len(missed) else task


class Refits(NamedTuple):
    held_out: Ints  # (folds, size)
    weights: Floats  # (folds, J, p)

    def column(self, j: int | np.integer[Any]) -> "Refits":
        return self._replace(weights=self.weights[:, j : j + 1])


def refits_of(task: Task, method: Method, then: Then = as_they_are, progress: Progress | None = None) -> Refits:
    return _together([], task, method, then, progress)[1]


def fit_and_refits(
    task: Task, method: Method, then: Then = as_they_are, progress: Progress | None = None
) -> tuple[Floats, Refits]:
    """With the (J, p) weights of the whole sample, which are found on a thread beside the others."""
    (whole,), refits = _together([lambda: then(task, method.meet(task).weights)], task, method, then, progress)
    return whole[0], refits


def _together(
    others: list[Callable[[], Floats]], task: Task, method: Method, then: Then, progress: Progress | None
) -> tuple[list[Floats], Refits]:
    held_out = stretches(task, method)
    size = batch_size(task.returns.size * method.effort * task.columns, len(held_out))
    jobs: list[Any] = [
        *others,
        *(partial(refit, task, method, held_out[i : i + size], then) for i in range(0, len(held_out), size)),
    ]
    found: list[Floats] = collect(operator.call, jobs, progress, runner_for([method]))
    return found[: len(others)], Refits(held_out, np.concatenate(found[len(others) :]))
