"""Any method within a number of assets and a least position: choose the assets, and then fit the method on them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.methods.anchors import markowitz_of
from pbr_core.methods.loss_limit import keeping_what_it_can, or_least_risk
from pbr_core.methods.swaps import Search
from pbr_core.methods.task import Task
from pbr_core.problem.benchmark import Benchmark
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.status import Status, is_solved
from pbr_core.problem.support import on_support
from pbr_core.solvers.programs import Risk, Solutions

FAR_TOO_MANY = 2  # times the number allowed: then the method's own answer would not be within it either
MOST_BESIDE = 20  # assets of a benchmark that are not held
ANY_RETURN = (-math.inf, math.inf)

Meet = Callable[[Task], Solutions]
Yardstick = Callable[[Task], tuple[Task, Risk]]  # the risk by which to choose, and its task


def among_few(task: Task, meet: Meet, yardstick: Yardstick) -> Solutions:
    """`meet` is the method, for tasks whose limits are convex."""
    task = keeping_what_it_can(task.remembering_means()) if task.mandate.asked.at_least else task.remembering_means()
    found = task.blank()
    for k, j in np.ndindex(found.status.shape):
        one = _fit(_alone(task, k, j), meet, yardstick)
        found.take_from(one, (k, j), (0, 0))
        for name, values in one.details.items():
            blank = np.zeros((*found.status.shape, *values.shape[2:]), values.dtype)
            found.details.setdefault(name, blank)[k, j] = values[0, 0]
    return found


def _alone(task: Task, k: int, j: int) -> Task:
    """One sample, with its goal and its cap on turnover as figures, which then hold for any of its assets."""
    mandate, targets, limit = replace(task.mandate, limits=task.limits_at(j)), task.targets, task.cvar_limits
    if targets is not None:
        mandate = mandate.at(targets[k % len(targets), j])
    elif limit is not None:
        mandate = mandate.aiming(max_cvar=float(limit[k, 0]), holding=None)
    return replace(task.of_samples(np.arange(len(task)) == k), mandate=mandate, own_targets=None, caps=None)


def _fit(task: Task, meet: Meet, yardstick: Yardstick) -> Solutions:
    limits = task.mandate.limits
    assert limits is not None
    measured, risk = yardstick(task)
    start = _far_from_few(measured) if risk == "variance" and not isinstance(task.goal, LossLimit) else None
    if start is None:
        free = meet(task.within(limits.convex()))
        start = or_least_risk(free)[0, 0]
        if np.isnan(start).any() or not limits.broken_by(start):
            return free

    def fit_at(returns: tuple[float, float]) -> Solutions:
        choice = Search(measured, risk, returns).best(start)
        if choice is not None:
            return _on_these(task, choice.support, meet)
        none = task.blank()
        none.status[:] = Status.NO_SELECTION
        return none

    if not isinstance(task.goal, LossLimit):
        return fit_at(task.target_range)
    # The assets for the least risk show whether the limit can be kept. Those for more return may then earn more.
    means, safe = task.estimates.mean[0], fit_at(ANY_RETURN)
    if not is_solved(safe.status).all():
        return safe
    lowest, highest = float(safe.weights[0, 0] @ means), float(start @ means)
    tried = [safe, *(fit_at((lowest + share * (highest - lowest), math.inf)) for share in (0.5, 0.9))]
    return max(tried, key=lambda each: np.nan_to_num(each.weights[0, 0] @ means, nan=-math.inf))


def _far_from_few(task: Task) -> Floats | None:
    """The weights of least variance, if they are far too many. That spares a fit of the method on all the assets."""
    limits = task.mandate.limits
    assert limits is not None
    weights = markowitz_of(task).weights[0, 0]
    return weights if (np.abs(weights) > 0).sum() > FAR_TOO_MANY * limits.max_assets else None


def _on_these(task: Task, support: Ints, meet: Meet) -> Solutions:
    assert task.mandate.limits is not None
    tracked = task.mandate.benchmark
    in_it = np.array((tracked and tracked.weights) or np.ones(task.p)) != 0
    # A choice that nearly is the benchmark has nearly no risk, which only estimates of all its assets can see.
    keeps_it = bool(tracked and tracked.weights) and (in_it & (support == 0)).sum() <= MOST_BESIDE
    places, limits = on_support(task.mandate.limits, support, beside=in_it & keeps_it)
    mandate = replace(task.mandate.only(places), limits=limits)
    if tracked is not None and not keeps_it:  # it has been taken off the returns, and does not change with the choice
        mandate = replace(mandate, benchmark=Benchmark())
    part = replace(task.on_assets(places), mandate=mandate, means=task.estimates.mean[:, places], extension=None)
    return on_all_assets(meet(part), places, task.p)


def on_all_assets(found: Solutions, places: Ints, p: int) -> Solutions:
    """From answers on the assets at these places, with a weight of zero in the others."""

    def for_all(weights: Floats) -> Floats:
        every = np.zeros(p) * weights.sum(axis=2, keepdims=True)  # NaN stays NaN
        every[..., places] = weights
        return every

    details = {name: for_all(value) if name == "least_weights" else value for name, value in found.details.items()}
    return replace(found, weights=for_all(found.weights), details=details)
