"""The CVaR to expect from a fitted portfolio, which is more than its own sample promises.

The optimiser picks weights that suit the sample's worst days. So each stretch of the sample is held out
in turn, the method is refitted on the rest, and the stretch's losses are recorded under weights that never
saw it. Lemma 1 applies to those losses, and gives the interval.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from pbr_core import checks
from pbr_core.arrays import Floats, Ints
from pbr_core.errors import PBRError
from pbr_core.methods.anchors import markowitz_of
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.risk import cvar
from pbr_core.problem.status import Status
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.theory.estimators import excess_losses

FOLDS, FEWEST_FOLDS, MOST_ROUNDS = 10, 4, 4
WORK = 1e8  # refits × rows × assets² that a page can wait for
MOST_FAILED = 0.25  # beyond this share, the refits that remain are no fair picture of the method
FEWEST_IN_TAIL = 2
LEAST_SKEW = 1e-6  # Hall's transformation divides by the skew; at this it is the plain t interval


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


def honest_cvar(fit: Fit, level: float = 0.9) -> HonestCvar:
    """The same input always gives the same answer."""
    level, task = checks.number("level", level, 0.5, 1, "[)"), fit.task
    returns, n, beta = task.returns[0], task.n, task.beta
    if round(n * (1 - beta), 9) < FEWEST_IN_TAIL:
        raise PBRError(
            f"{n:,} rows hold fewer than {FEWEST_IN_TAIL} beyond the {100 * beta:g}% level: too few to check "
            "the promised CVaR. Give more rows, or lower beta."
        )
    weights = fit.solutions.weights[0, 0]
    if np.isnan(weights).any():
        raise PBRError("This problem has no portfolio, so it has no CVaR. Loosen the target or the limits.")
    own = -weights @ returns

    held_out = _folds(n, task.p, fit.method.needs_rows(task.mandate), fit.method.effort)
    refitted = np.stack([_refit(task, fit.method, rows) for rows in held_out])  # (rounds, folds, p)
    failed, refits = int(np.isnan(refitted[..., 0]).sum()), refitted[..., 0].size
    if failed > MOST_FAILED * refits:
        raise PBRError(
            f"{failed} of {refits} refits on part of the data had no answer, so the promised CVaR cannot be "
            "checked. Give more rows, choose fewer assets, or limit the weights."
        )
    rounds = [_unseen_losses(returns, own, *pair) for pair in zip(refitted, held_out, strict=True)]
    rounds = [losses for losses in rounds if len(losses) >= n / 2]
    promised = float(cvar(own, beta))
    unseen = float(np.mean([cvar(losses, beta) for losses in rounds]))
    estimate = max(unseen, promised)
    below, above = np.mean([_margins(losses, beta, level) for losses in rounds], axis=0)
    low, high = estimate - float(below), estimate + float(above)
    return HonestCvar(promised, estimate, low, high, level, refits, failed, n * (1 - beta), unseen)


def _folds(n: int, p: int, needs_rows: bool, effort: int) -> Ints:
    """(rounds, folds, size) rows to hold out: unbroken stretches, which each round shifts along."""
    affordable = WORK / (effort * n * max(p, 10) ** 2)
    size = math.ceil(n / np.clip(int(affordable), FEWEST_FOLDS, FOLDS))
    if needs_rows:  # a short sample then has few to spare
        size = max(min(size, (n - p - 2) // 3), 1)
    folds = math.ceil(n / size)
    rounds = int(np.clip(affordable // folds, 1, min(MOST_ROUNDS, size)))
    shifts = np.arange(rounds) * size // rounds
    return (shifts[:, None, None] + np.arange(folds * size).reshape(folds, size)) % n


def _refit(task: Task, method: Method, held_out: Ints) -> Floats:
    """(folds, p) weights, each fitted without its fold. A target out of a fold's reach moves to its edge."""
    refits, limits = task.on_rows([np.delete(np.arange(task.n), rows) for rows in held_out]), task.mandate.limits
    if limits is not None and task.targets is not None:
        targets = np.repeat(task.targets, len(refits), axis=0)
        missed = np.flatnonzero(markowitz_of(refits).status[:, 0] == Status.UNREACHABLE)
        for fold in missed:
            targets[fold] = np.clip(targets[fold], *limits.reach(refits.estimates.mean[fold]))
        refits = replace(refits, own_targets=targets) if len(missed) else refits
    return method.fit(refits).weights[:, 0]


def _unseen_losses(returns: Floats, own: Floats, refitted: Floats, held_out: Ints) -> Floats:
    """Each row's loss under weights that never saw it, in order of time.

    A refit that chases a target takes more or less risk than the portfolio in hand, so its losses are
    brought to that portfolio's volatility.
    """
    unseen = np.full(len(own), np.nan)
    for weights, rows in zip(refitted, held_out, strict=True):
        losses = -weights @ returns
        unseen[rows] = own.mean() + (losses[rows] - own.mean()) * own.std() / losses.std()
    return unseen[~np.isnan(unseen)]


def _margins(losses: Floats, beta: float, level: float) -> tuple[float, float]:
    """How far the interval reaches below and above the estimate.

    The excess losses z are very skewed: a sample that misses the worst days understates both the CVaR and
    its error. Hall's (1992) cubic transformation of the t statistic corrects for that.
    """
    n, z = len(losses), excess_losses(losses, beta)
    z -= z.mean()
    if not z.any():
        return 0.0, 0.0
    error = math.sqrt(_clustering(z) * (z @ z) / (n - 1) / n) / (1 - beta)
    skew = max(np.mean(z**3) / np.mean(z**2) ** 1.5 / math.sqrt(n), LEAST_SKEW)
    quantiles = special.stdtrit(max(n * (1 - beta) - 1, 1), (1 + level) / 2) * np.array([1, -1])
    below, above = error * 3 / skew * (np.cbrt(1 + skew * (quantiles - skew / 6)) - 1)
    return below, -above


def _clustering(z: Floats) -> float:
    """How much runs of bad days add to the variance of the mean of z (Newey-West); never less than 1."""
    lags = int(len(z) ** (1 / 3))
    correlations = np.array([z[lag:] @ z[:-lag] for lag in range(1, lags + 1)]) / (z @ z)
    return max(1 + 2 * float(correlations @ (1 - np.arange(1, lags + 1) / (lags + 1))), 1.0)
