"""The CVaR that a method's portfolio saves over a holding, and how sure that is."""

import numpy as np

from pbr_core.advice.assessment.assessment import Assessment, Interval
from pbr_core.advice.assessment.margins import for_extension, margins, standard_error
from pbr_core.arrays import Floats
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.risk import SAME_RISK, cvar, excess_losses, value_at_risk

SAVING_LEVEL = 0.95  # as for the differences in a backtest
ROOM = 1.5  # for the error in a trade's own CVaR


def held_beside(offered: Assessment, holding: Floats) -> Assessment:
    """A trade moves the CVaR by at most its own. So a holding that is near fitted weights is flattered as they are."""
    added = Assessment(offered.task, offered.weights - holding).promised_cvar
    return Assessment(offered.task, holding, least_cvar=float(np.fmax(offered.cvar - max(added, 0.0), -np.inf)))


def saving(held: Assessment, offered: Assessment) -> Interval:
    """The difference of the CVaRs to expect. Its interval comes from both portfolios' losses on the unseen rows."""
    if offered.why_unchecked:
        return Interval()
    task, beta, trade = offered.task, offered.task.beta, offered.weights - held.weights
    # Within a loss limit, a refit that has not seen a crash takes more risk than the portfolio in hand.
    losses = np.stack([-held.returns, offered.unseen[int(isinstance(task.goal, LossLimit))]])
    losses = losses[:, ~np.isnan(losses[1])]
    # With the VaR held fixed, CVaR is a mean over rows. It is flat in the VaR to first order.
    saved = np.subtract(*value_at_risk(losses, beta)[:, None] + excess_losses(losses, beta) / (1 - beta))
    # A saving that rests on a few rows may not recur, so their skew is no reason to be surer of it.
    reach = margins(saved, len(saved) * (1 - beta), SAVING_LEVEL, only_widen=True)
    below, above = offered.scale * np.hypot(reach, for_extension(task, trade, SAVING_LEVEL, of_cvar=True))
    gain, promised = held.cvar - offered.cvar, held.promised_cvar - offered.promised_cvar
    unseen = promised + offered.scale * (saved.mean() - cvar(-held.returns, beta) + cvar(-offered.returns, beta))
    worst, best = (sign * max(Assessment(task, -sign * trade).promised_cvar, 0.0) for sign in (-1, 1))
    highest = unseen + above if unseen >= worst else max(gain + above, promised)  # such refits say little of it
    figures = np.array([gain, min(min(unseen, promised) - below, gain), max(highest, gain)])
    figures = figures.clip(ROOM * worst, ROOM * best)
    figures[np.abs(figures) < SAME_RISK * abs(held.promised_cvar)] = 0.0
    return Interval(*figures.tolist())


def is_steadier(held: Assessment, offered: Assessment) -> bool:
    """Whether it swung less on the unseen rows, by over a standard error. All of them tell that, and few the CVaR."""
    losses = np.stack([-held.returns, offered.unseen[0]])
    losses = losses[:, ~np.isnan(losses[1])]
    calmer = np.subtract(*np.abs(losses - losses.mean(axis=1, keepdims=True)))
    return bool(calmer.mean() > standard_error(calmer))
