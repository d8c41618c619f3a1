"""The CVaR and the return to expect from a fitted portfolio, which are worse than its own sample promises.

The optimiser picks weights that suit the sample's worst days. So each stretch of the sample is held out
in turn, the method is refitted on the rest, and the stretch's losses are recorded under weights that never
saw it. Lemma 1 applies to those losses, and gives the interval.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from pbr_core import checks
from pbr_core.arrays import Floats, Ints
from pbr_core.errors import PBRError
from pbr_core.methods.task import Task
from pbr_core.problem.risk import cvar
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.allocation.margins import for_extension, margins
from pbr_core.studies.allocation.refits import Refits, check_failures, check_tail, refits_of
from pbr_core.theory.estimators import excess_losses


@dataclass(frozen=True)
class HonestCvar:
    """Fractions per period."""

    promised: float  # in the sample that chose the weights
    estimate: float  # never below the promise
    low: float
    high: float
    level: float
    refits: int
    failed: int  # refits with no answer; their held-out rows are left out
    tail_rows: float  # n(1−β). With fewer than about ten, the interval covers less than it says
    unseen: float  # on rows that the refits did not see. Luck can put it below the promise
    volatility: float  # on those rows; never below the sample's own


@dataclass(frozen=True)
class HonestMean:
    """Fractions per period: today's rate plus a premium; or, on the history's means, what unseen rows earned."""

    estimate: float
    low: float
    high: float


def honest_figures(fit: Fit, level: float = 0.9) -> tuple[HonestCvar, HonestMean]:
    """The same input always gives the same answer."""
    level, weights = checks.number("level", level, 0.5, 1, "[)"), fit.solutions.weights[0, 0]
    check_tail(fit.task)
    if np.isnan(weights).any():
        raise PBRError("This problem has no portfolio, so it has no CVaR.", "Loosen the target or the limits.")
    return figures_from(fit.task, weights, refits_of(fit.task, fit.method, all_rounds=True), 0, level)


def figures_from(
    task: Task, weights: Floats, refits: Refits, column: int, level: float, stated: Task | None = None
) -> tuple[HonestCvar, HonestMean]:
    """For the weights of the whole sample, and that column of the refits. `stated` has the means to expect."""
    returns, n, beta = task.returns[0], task.n, task.beta
    own, refitted = -weights @ returns, refits.weights[:, column]
    failed = int(np.isnan(refitted[:, 0]).sum())
    check_failures(failed, len(refitted))
    pairs = zip(np.split(refitted, refits.rounds), np.split(refits.held_out, refits.rounds), strict=True)
    rounds = [losses for pair in pairs if (losses := _unseen_losses(returns, own, *pair)).shape[1] >= n / 2]
    promised, unseen = float(cvar(own, beta)), float(np.mean([cvar(scaled, beta) for _, scaled in rounds]))
    estimate = max(unseen, promised)
    excess = [excess_losses(scaled, beta) / (1 - beta) for _, scaled in rounds]
    below, above = np.mean([margins(z, len(z) * (1 - beta), level) for z in excess], axis=0).tolist()
    below, above = np.hypot([below, above], for_extension(task, weights, level, of_cvar=True)).tolist()
    volatility = float(max(np.mean([plain.std(ddof=1) for plain, _ in rounds]), own.std(ddof=1)))
    risk = HonestCvar(
        promised,
        estimate,
        estimate - below,
        estimate + above,
        level,
        len(refitted),
        failed,
        n * (1 - beta),
        unseen,
        volatility,
    )
    if (stated := stated or task.for_stated_returns()).mandate.is_shrunk:
        return risk, _believed_mean(stated, weights, level)
    mean = -float(np.mean([plain.mean() for plain, _ in rounds]))
    below, above = np.mean(
        [margins(-plain, len(plain), level, only_widen=True) for plain, _ in rounds], axis=0
    ).tolist()
    below, above = np.hypot([below, above], for_extension(task, weights, level, of_cvar=False)).tolist()
    return risk, HonestMean(mean, mean - below, mean + above)


def _believed_mean(task: Task, weights: Floats, level: float) -> HonestMean:
    """It has already weighed this history. The interval is for the average of as many rows again."""
    mean = float(task.estimates.mean[0] @ weights)
    noise = float((weights @ task.returns[0]).var(ddof=1)) / task.n
    margin = NormalDist().inv_cdf((1 + level) / 2) * math.sqrt(noise + max(float(weights @ task.doubt @ weights), 0.0))
    return HonestMean(mean, mean - margin, mean + margin)


def _unseen_losses(returns: Floats, own: Floats, refitted: Floats, held_out: Ints) -> Floats:
    """(2, rows): each row's loss under weights that never saw it, in order of time, as it was and scaled.

    A refit that chases a target takes more or less risk than the portfolio in hand, so for its CVaR its losses
    are brought to that portfolio's volatility.
    """
    unseen = np.full((2, len(own)), np.nan)
    for weights, rows in zip(refitted, held_out, strict=True):
        losses = -weights @ returns
        unseen[0, rows] = losses[rows]
        unseen[1, rows] = at_own_volatility(losses, own)[rows]
    return unseen[:, ~np.isnan(unseen[0])]


def at_own_volatility(losses: Floats, own: Floats) -> Floats:
    return own.mean() + (losses - own.mean()) * own.std() / (losses.std() or 1.0)
