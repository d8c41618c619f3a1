"""The CVaR to expect from a fitted portfolio, which is more than its own sample promises.

The optimiser picks weights that suit the sample's worst days. So each stretch of the sample is held out
in turn, the method is refitted on the rest, and the stretch's losses are recorded under weights that never
saw it. Lemma 1 applies to those losses, and gives the interval.
"""

from dataclasses import dataclass

import numpy as np

from pbr_core import checks
from pbr_core.arrays import Floats, Ints
from pbr_core.errors import PBRError
from pbr_core.problem.risk import cvar
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.allocation.margins import margins
from pbr_core.studies.allocation.refits import check_failures, check_tail, refit, stretches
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
    below, above = np.mean(
        [margins(excess_losses(x, beta) / (1 - beta), len(x) * (1 - beta), level) for x in rounds], axis=0
    )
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
