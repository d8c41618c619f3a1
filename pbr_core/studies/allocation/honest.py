"""The CVaR to expect from a fitted portfolio, which is more than its own sample promises.

The optimiser picks weights that suit the sample's worst days. So each stretch of the sample is held out
in turn, the method is refitted on the rest, and the stretch's losses are recorded under weights that never
saw it. Lemma 1 applies to those losses, and gives the interval.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from pbr_core import checks
from pbr_core.arrays import Floats, Ints
from pbr_core.errors import PBRError
from pbr_core.problem.risk import cvar
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.allocation.refits import check_failures, check_tail, refit, stretches
from pbr_core.theory.estimators import excess_losses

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
    check_tail(task)
    weights = fit.solutions.weights[0, 0]
    if np.isnan(weights).any():
        raise PBRError("This problem has no portfolio, so it has no CVaR. Loosen the target or the limits.")
    own = -weights @ returns

    held_out = stretches(task, fit.method)
    refitted = np.stack([refit(task, fit.method, rows)[:, 0] for rows in held_out])  # (rounds, folds, p)
    failed, refits = int(np.isnan(refitted[..., 0]).sum()), refitted[..., 0].size
    check_failures(failed, refits)
    rounds = [_unseen_losses(returns, own, *pair) for pair in zip(refitted, held_out, strict=True)]
    rounds = [losses for losses in rounds if len(losses) >= n / 2]
    promised = float(cvar(own, beta))
    unseen = float(np.mean([cvar(losses, beta) for losses in rounds]))
    estimate = max(unseen, promised)
    below, above = np.mean([_margins(losses, beta, level) for losses in rounds], axis=0)
    low, high = estimate - float(below), estimate + float(above)
    return HonestCvar(promised, estimate, low, high, level, refits, failed, n * (1 - beta), unseen)


def _unseen_losses(returns: Floats, own: Floats, refitted: Floats, held_out: Ints) -> Floats:
    """Each row's loss under weights that never saw it, in order of time.

    A refit that chases a target takes more or less risk than the portfolio in hand, so its losses are
    brought to that portfolio's volatility.
    """
    unseen = np.full(len(own), np.nan)
    for weights, rows in zip(refitted, held_out, strict=True):
        losses = -weights @ returns
        unseen[rows] = own.mean() + (losses[rows] - own.mean()) * own.std() / (losses.std() or 1.0)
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
