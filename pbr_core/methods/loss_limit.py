"""The most return within a limit on CVaR, found along a method's own frontier."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.task import Task
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.limits import Conflict
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Solutions

INSIDE = 1e-7  # of the reach: at the very edge, the limits leave one point, which is slow to certify
ROUNDING = 1e-9  # of the limit
NEAR_THE_LIMIT = 0.02  # a check on unseen rows cannot tell a smaller excess from none


class Path(NamedTuple):
    """A method's frontier on some samples."""

    fit: Callable[[Task], Solutions]  # of those samples, at any targets or at none
    risk: Callable[[Floats], Floats]  # the (K, J) CVaR that it states for (K, J, p) weights. It is convex in them
    near_enough: float  # the share of the limit within which a search may stop
    most_fits: int


def most_return(task: Task, path: Path) -> Solutions:
    """The details have the `least` risk that can be had and its `least_weights`, and `binds`."""
    path = path._replace(risk=_larger_of_both(task, path.risk)) if task.mandate.limits_now else path
    limit, safe = task.cvar_limits, path.fit(task.shared(Task.without_target))
    assert limit is not None and isinstance(task.goal, LossLimit)
    least_weights, least = safe.weights, path.risk(safe.weights)
    limit = np.broadcast_to(limit - task.goal.margin, least.shape)
    start = (safe.weights @ task.estimates.mean[:, :, None])[:, :, 0]
    top, spread = start + (1 - INSIDE) * (highest_means(task) - start), np.ptp(task.estimates.mean, axis=1)[:, None]
    searching = (least < limit) & (top - start > INSIDE * spread) & (spread > 0)

    def stretched(risk: Floats) -> Floats:
        """A frontier is about a hyperbola, so this is about proportional to the return above `start`."""
        return np.sqrt(((risk - least) * (risk - least + 2 * np.abs(least))).clip(0))

    low, low_risk = start, least
    high, high_risk, high_weights = np.full_like(start, np.inf), np.full_like(start, np.inf), safe.weights
    last, last_stretch, target = start, np.zeros_like(start), np.minimum((start + top) / 2, start + spread / 2)
    for _ in range(path.most_fits):
        if not searching.any():
            break
        tried = path.fit(task.aiming_at(np.nan_to_num(target)))
        risk = path.risk(tried.weights)
        within, beyond = searching & (risk <= limit), searching & ~(risk <= limit)
        safe = safe.replaced(within, tried)
        low = np.where(within, target, low)
        low_risk = np.where(within, risk, low_risk)
        high, usable = np.where(beyond, target, high), beyond & is_solved(tried.status)
        high_risk = np.where(usable, risk, high_risk)
        high_weights = np.where(usable[..., None], tried.weights, high_weights)
        searching &= ~(np.abs(risk - limit) <= path.near_enough * np.abs(limit)) & (low < top)
        with np.errstate(all="ignore"):
            step = (stretched(limit) - stretched(risk)) * (target - last) / (stretched(risk) - last_stretch)
        secant, halfway = target + step, np.where(np.isinf(high), start + 4 * (low - start), (low + high) / 2)
        last, last_stretch = target, stretched(risk)
        target = np.where(
            searching, np.minimum(np.where((low < secant) & (secant < high), secant, halfway), top), target
        )
    # The risk is convex, so a mix of the two ends keeps within the limit, and within the other limits.
    share = np.where(least < limit, (limit - low_risk) / (high_risk - low_risk), 0.0)
    weights = safe.weights + share[..., None] * (high_weights - safe.weights)
    if task.goal.now:  # today's is convex only nearly
        is_beyond = path.risk(weights) > limit + ROUNDING * np.abs(limit)
        weights = np.where(is_beyond[..., None], safe.weights, weights)
    over = least > limit + ROUNDING * np.abs(limit)
    weights[over] = np.nan
    details = {"least": least, "least_weights": least_weights, "binds": low < top}
    status = np.where(over, Status.OVER_LIMIT, safe.status).astype(np.int8)
    return replace(safe, weights=weights, status=status, details=safe.details | details)


def _larger_of_both(task: Task, long_run: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Under a limit at the holding's risk, today's counts as a share of the holding's own today."""
    unit: Floats | float = 1.0
    if task.goal.holding is not None:
        held = np.tile(task.goal.holding, (len(task), 1, 1))
        usual = task.tails(held).cvar
        now = task.cvar_now(held, usual)
        unit = np.divide(usual, now, np.ones_like(now), where=(usual > 0) & (now > 0))

    def risk(weights: Floats) -> Floats:
        stated = long_run(weights)
        return np.maximum(stated, unit * task.cvar_now(weights, stated))

    return risk


def highest_means(task: Task) -> Floats:
    """(K, J): the most return that the limits allow."""
    found = np.full((len(task), task.columns), np.inf)
    for k, j in np.ndindex(found.shape):
        try:
            if (limits := task.limits_at(j)) is not None:
                found[k, j] = limits.most(task.estimates.mean[k])
        except Conflict:
            found[k, j] = np.nan
    return found


def keeping_what_it_can(task: Task) -> Task:
    """A holding that breaks the limits may earn more than they allow. Its return is then kept as far as they do."""
    holding, limits, targets = task.goal.holding, task.mandate.limits, task.targets
    if (
        holding is None
        or limits is None
        or targets is None
        or not (task.caps is not None or limits.broken_by(np.array(holding)))
    ):
        return task
    top = highest_means(task) - INSIDE * np.ptp(task.estimates.mean, axis=1)[:, None]
    return replace(task.remembering_means(), own_targets=np.fmin(targets, top)) if (top < targets).any() else task


def or_least_risk(found: Solutions) -> Floats:
    """The weights; and where the limit cannot be kept, those that come nearest to it."""
    over = (found.status == Status.OVER_LIMIT)[..., None]
    return np.where(over, found.details["least_weights"], found.weights) if over.any() else found.weights
