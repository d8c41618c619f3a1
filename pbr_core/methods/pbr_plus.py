"""PBR+: the paper's two bounds around a steadier centre, blended with a robust one by a cross-validated vote.

The candidates, in order: robust Markowitz; the steady centre; and the least sample CVaR with a steady penalty of at
most (1 + ρ²) times that centre's, for each radius ρ. At the widest, Var(z) is also held to a share of its value there.
"""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.methods.anchors import TIED_TAIL, markowitz_of
from pbr_core.methods.cvar_to_expect import CvarToExpect
from pbr_core.methods.loss_limit import Path
from pbr_core.methods.method import Method
from pbr_core.methods.penalties import FOURTH_MOMENTS, HEDGES, with_trace
from pbr_core.methods.task import Task
from pbr_core.methods.validation import DEFAULT_VALIDATION, blend, cross_validate, fold_notes
from pbr_core.problem.centres import robust_covariance, robust_moments, steady_covariance
from pbr_core.problem.estimates import FEW_ASSETS, Estimates
from pbr_core.problem.risk import SAME_RISK, var_rank
from pbr_core.problem.status import Status, is_solved
from pbr_core.runtime.threads import ONE_BLAS_THREAD
from pbr_core.solvers.programs import Programs, Risk, Solutions, side_by_side
from pbr_core.text import decimals, percent, share

BLEND = {HEDGES: 0.1, FOURTH_MOMENTS: 0.1}  # of the steady penalty; the steady covariance has the rest
RADII = np.array([0.1, 0.2, 0.35])
TAIL_SHARE = 0.3
LEAN = 1.5  # standard errors by which a candidate must beat robust Markowitz, if the wildest rows show no pattern
CLEAR_PATTERN = 2.0  # chance alone gives more about one time in twenty
FAINT_PATTERN = 1.0
FEWEST_WILD = 2
THREADS_PAY = 1000  # assets, from which factoring a covariance gains more from BLAS's threads than it risks
SHOWN = 0.005  # a smaller share of the money would round to 0%


def steady_penalty(estimates: Estimates) -> Floats:
    steady = steady_covariance(estimates)
    stated, size = estimates.with_covariance(steady), np.einsum("kii->k", steady)
    others = sum(part * with_trace(penalty.matrices(stated), size) for penalty, part in BLEND.items())
    return (1 - sum(BLEND.values())) * steady + others


def centres(task: Task) -> tuple[Task, Task]:
    return task.with_covariance(robust_covariance), task.with_covariance(steady_penalty)


def candidates(robust_task: Task, steady: Task) -> Solutions:
    """(K, J·D), in which the candidate changes fastest."""
    task, robust, centre = steady, markowitz_of(robust_task), markowitz_of(steady)

    def each_radius(values: Any) -> Any:
        return np.repeat(values, len(RADII), axis=1)

    least = each_radius(steady.estimates.variance(centre.weights))
    ball = Programs(
        "cvar",
        None if task.targets is None else each_radius(task.targets),
        task.beta,
        variance_cap=least * np.tile(1 + RADII**2, centre.status.shape[1]),
        wanted=least > 0,
        scale=np.sqrt(least),
        near=(each_radius(centre.weights),),
    )
    within = steady.solve(ball)
    z_variance = steady.tails(within.weights).z_variance
    z_variance[z_variance < TIED_TAIL * least] = 0.0
    widest = np.broadcast_to(np.tile(RADII.max() == RADII, centre.status.shape[1]), least.shape)
    held = replace(ball, tail_cap=TAIL_SHARE * z_variance, wanted=widest & is_solved(within.status))
    within.take_from(steady.solve(replace(held, near=(within.weights,))), widest, widest)
    sample, column = np.nonzero(least == 0)  # a centre that is all cash leaves no room around it
    within.take_from(centre, (sample, column), (sample, column // len(RADII)))
    return side_by_side([robust, centre, within], centre.status.shape[1])


def pattern(task: Task) -> Floats:
    """(K,) how far the wildest rows point the same way, in standard deviations of chance.

    Robust Markowitz assumes that a wild row is as likely as its mirror image. Then the cosines between such rows,
    in its own metric, sum to zero on average. Crashes that keep hitting the same assets make them positive.
    The wilder a row, the more it counts, so that a few crashes are not lost among ordinary bad days.
    """
    covariance, mean = robust_moments(task.estimates.scenarios)
    centred = (task.estimates.scenarios - mean) * (np.einsum("kii->ki", covariance) > 0)[:, :, None]
    white = task.estimates.with_covariance(covariance).geometry.basis.transpose(0, 2, 1) @ centred
    count = max(task.n - var_rank(task.n, task.beta), FEWEST_WILD)
    wild = np.take_along_axis(
        white, np.argsort(-np.einsum("kpn,kpn->kn", white, white), axis=1)[:, None, :count], axis=2
    )
    rank = np.arange(count, 0, -1) / count
    wild *= rank / np.maximum(np.linalg.norm(wild, axis=1, keepdims=True), np.finfo(float).tiny)
    # The sums over pairs of rows, without a matrix of all the pairs.
    cosines = np.square(wild.sum(axis=2)).sum(axis=1) - (rank**2).sum()
    squares = np.square(wild @ wild.transpose(0, 2, 1)).sum(axis=(1, 2)) - (rank**4).sum()
    return cosines / np.sqrt(2 * np.maximum(squares, np.finfo(float).eps))


def vote(task: Task) -> dict[str, Any]:
    """The ballot and the pattern, as (K, J, …) details."""
    found, targets = pattern(task), task.columns

    def weights(fold: Task) -> Floats:
        return candidates(*centres(fold)).weights.reshape(len(fold), targets, -1, fold.p)

    ballot = cross_validate(task, weights, lean=np.maximum(LEAN - found, 0.0))
    return {"pattern": np.repeat(found[:, None], targets, axis=1), **vars(ballot)}


def vote_from(least: float, task: Task, voters: Callable[[Task], Task] = lambda task: task) -> dict[str, Any]:
    """A ballot only where the pattern scores this much. Elsewhere robust Markowitz has every vote.

    That suits a goal, and a ban on short sales: on real histories, voting anyway raised both the CVaR and the turnover.
    """
    found = pattern(task) if least < math.inf else np.zeros(len(task))
    options, targets = np.eye(2 + len(RADII)), voters(task).columns
    details = {
        "pattern": np.repeat(found[:, None], targets, axis=1),
        "votes": np.tile(options[0], (len(task), targets, 1)),
        "scores": np.full((len(task), targets, len(options)), np.nan),
        "used": np.zeros((len(task), targets, DEFAULT_VALIDATION.folds), bool),
    }
    if (clear := found >= least).any() and task.n >= DEFAULT_VALIDATION.folds:
        for name, values in vote(voters(task).of_samples(clear)).items():
            details[name][clear] = values
    return details | {"voted": np.repeat(clear[:, None], targets, axis=1)}


def elected(robust: Task, steady: Task, details: dict[str, Any]) -> Solutions:
    """The other candidates are solved only for the samples in which they have votes."""
    blended = (details["votes"][..., 0] < 1).any(axis=1)
    if blended.all():
        return replace(blend(candidates(robust, steady), details["votes"]), details=details)
    found = robust.blank()
    found.take_from(markowitz_of(robust), ..., ...)
    if (blended := blended | (found.status == Status.FAILED).any(axis=1)).any():
        options = candidates(robust.of_samples(blended), steady.of_samples(blended))
        found.take_from(blend(options, details["votes"][blended]), blended, ...)
    return replace(found, details=details)


def _is_long_only(task: Task) -> bool:
    return task.benchmark is None and task.mandate.limits is not None and min(task.mandate.limits.low) >= 0


def _one_thread(task: Task) -> AbstractContextManager[None]:
    return ONE_BLAS_THREAD if FEW_ASSETS < task.p < THREADS_PAY else nullcontext()


@dataclass(frozen=True)
class PbrPlus(Method):
    may_vote: bool = True

    weighs_by_age = True
    states_cvar_to_expect = True
    effort = 10

    def fit(self, task: Task) -> Solutions:
        """The details hold the ballot and the pattern."""
        if task.targets is not None and task.mandate.is_shrunk:
            return self.path(task).fit(task)
        with _one_thread(task):
            ballot = vote_from(self._least(FAINT_PATTERN), task) if _is_long_only(task) else vote(task)
            return elected(*centres(task), ballot)

    def _least(self, pattern: float) -> float:
        return pattern if self.may_vote else math.inf

    def for_resamples(self, solutions: Solutions) -> Method:
        """A wild row that is drawn twice looks like a pattern. So only the real rows can show one."""
        return replace(self, may_vote=bool(solutions.details.get("voted", np.True_).any()))

    def yardstick(self, task: Task) -> tuple[Task, Risk]:
        return task.with_covariance(robust_covariance), "variance"

    def surely_short(self, task: Task) -> Bools:
        """Its own least risk takes a vote, which would cost far more than the answer."""
        if not task.mandate.is_shrunk:
            return super().surely_short(task)
        with _one_thread(task):
            return task.is_short(markowitz_of(task.without_target().with_covariance(robust_covariance)).weights)

    def path(self, task: Task) -> Path:
        """It states the CVaR to expect, which is more than its weights have in the sample."""
        with _one_thread(task):
            ballot, both = (
                vote_from(self._least(CLEAR_PATTERN), task, Task.like_equal_weights),
                centres(task.without_target()),
            )

        def fit(aimed: Task) -> Solutions:
            details = {name: np.repeat(values, aimed.columns, axis=1) for name, values in ballot.items()}
            with _one_thread(task):
                return elected(both[0].aiming_like(aimed), both[1].aiming_like(aimed), details)

        return Path(fit, CvarToExpect(task, both[0]), 1e-5, 10)

    def reasons(self, task: Task, solutions: Solutions) -> str:
        found = {name: values[0, 0] for name, values in solutions.details.items()}
        if not found.get("voted", True):
            return "PBR+ chose the steadiest mix, counting outliers and old returns less (robust Markowitz)."
        if not found["used"].any():
            return "PBR+ holds robust Markowitz alone here, because no other choice could be checked on unseen rows."
        robust, steady, tail = found["votes"][0], found["votes"][1], found["votes"][2:].sum()
        parts = {
            "robust Markowitz, in which outliers and old rows count less": robust,
            "a steadied Markowitz that counts every row alike": steady,
            "portfolios that lower the CVaR within PBR’s bounds": tail,
        }
        held = [f"{share(part)} in {words}" for words, part in parts.items() if part >= SHOWN]
        if found["pattern"] >= CLEAR_PATTERN:
            why = "The outliers resemble each other, so they are no accident, and no choice was favoured."
        elif found["pattern"] >= LEAN:
            why = "The outliers hint at a common pattern, so no choice was favoured."
        else:
            why = "The outliers show no clear pattern, so robust Markowitz was favoured unless clearly beaten."
        ours, best = float(found["scores"][0]), float(found["scores"][1:].min())
        digits = decimals(ours, [best] if abs(ours - best) > SAME_RISK * abs(ours) else [])
        return (
            f"PBR+ put {'; '.join(held)}. {why} On rows left out of the fit, robust Markowitz had a CVaR of "
            f"{percent(ours, digits)}, and the best of the others had {percent(best, digits)}."
        )

    def notes(self, task: Task, solutions: Solutions) -> list[str]:
        voted = solutions.details.get("voted", np.True_).all()
        return fold_notes(task, solutions.details["used"][0, 0], "robust Markowitz") if voted else []


METHOD = PbrPlus(
    name="pbr-plus",
    label="PBR+",
    about="Blends a robust Markowitz portfolio with PBR's, by how each does on unseen rows. It has nothing to set.",
    colour="#7048e8",
    marker="hexagram",
    dash="solid",
)
