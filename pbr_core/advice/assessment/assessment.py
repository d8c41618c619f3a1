"""The figures of any weights on one history. Every page, slide and result states these, and no others.

An optimiser picks weights that suit its sample's worst days. So each stretch of the sample is held out in turn, the
method is refitted on the rest, and the stretch's losses are recorded under weights that never saw it. Lemma 1 applies
to those losses, and gives the interval.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.margins import for_extension, margins
from pbr_core.advice.assessment.refits import Refits, why_no_tail
from pbr_core.arrays import Floats
from pbr_core.data.dead_assets import is_cash
from pbr_core.data.row_dates import dates_in
from pbr_core.errors import Note
from pbr_core.methods.task import Task
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.risk import RISKLESS, cvar, cvar_shares, excess_losses, value_at_risk
from pbr_core.problem.risk_now import deepening, rows_now, tails_now

LEVEL = 0.9
TWINS = 1e-6  # shocked assets that differ by a smaller share of their risk count as one
MOST_FAILED = 0.25  # beyond this share, the refits that remain are no fair picture of the method


class Interval(NamedTuple):
    """NaN where it cannot be checked."""

    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True, eq=False)
class Assessment:
    """Fractions per period. With a benchmark, they are of the difference from it."""

    task: Task  # of one sample
    weights: Floats
    refits: Refits | None = None  # of the method that chose the weights on this sample, if one did
    least_cvar: float = -math.inf

    @cached_property
    def returns(self) -> Floats:
        """On the history's own rows."""
        return self.weights @ self.task.returns[0]

    @property
    def is_relative(self) -> bool:
        return self.task.benchmark is not None

    @property
    def beta(self) -> float:
        return self.task.beta

    @cached_property
    def reported(self) -> Floats:
        """What a statement would have shown: the `returns`, with any smoothing left in."""
        if self.task.reported is None:
            return self.returns
        return self.weights @ np.where(np.isnan(self.task.reported), self.task.own_returns, self.task.reported)[0]

    @cached_property
    def scenarios(self) -> Floats:
        """As the estimator has them. By default they are the `returns`."""
        return self.weights @ self.task.estimates.scenarios[0]

    @cached_property
    def scale(self) -> float:
        """Brings an error that is measured on real rows to the size of the scenarios."""
        return float(self.scenarios.std() / self.returns.std()) if self.returns.std() > RISKLESS else 1.0

    @cached_property
    def promised_cvar(self) -> float:
        return float(cvar(-self.scenarios, self.task.beta))

    @property
    def value_at_risk(self) -> float:
        return float(value_at_risk(-self.scenarios, self.task.beta))

    @cached_property
    def optimism(self) -> float:
        """How far the CVaR of unseen rows exceeds that of the sample. Luck can make it negative."""
        if self.refits is None or self.why_unchecked:
            return 0.0 if self.refits is None else math.nan
        return self.scale * float(cvar(self._unseen_losses, self.task.beta) - cvar(-self.returns, self.task.beta))

    @property
    def cvar(self) -> float:
        """That to expect. It is never below the promise."""
        return float(np.maximum(self.promised_cvar + np.maximum(self.optimism, 0.0), self.least_cvar))

    @cached_property
    def cvar_interval(self) -> Interval:
        if self.why_unchecked:
            return Interval()
        excess = excess_losses(self._unseen_losses, self.task.beta) / (1 - self.task.beta)
        reach = margins(excess, len(excess) * (1 - self.task.beta), LEVEL)
        below, above = self.scale * np.hypot(reach, for_extension(self.task, self.weights, LEVEL, of_cvar=True))
        return Interval(self.cvar, float(self.cvar - below), float(self.cvar + above))

    @property
    def why_not_now(self) -> str:
        """Empty if the history can tell today's risk."""
        return self.task.mandate.recency.fault(self.task.n, self.task.beta)

    @cached_property
    def as_of(self) -> pd.Timestamp | None:
        """The history's last date. That is what "now" means."""
        dates = None if self.task.dates is None else dates_in(self.task.dates)
        return None if dates is None else dates.max()

    @cached_property
    def _tails_now(self) -> Floats:
        if self.why_not_now or math.isnan(self.cvar):
            return np.full(2, np.nan)
        deeper = deepening(self.returns, self.cvar, self.task.beta)
        return tails_now(self.returns, self.task.mandate.recency, self.task.beta, deeper)[:, 0]

    @property
    def value_at_risk_now(self) -> float:
        return float(self._tails_now[0])

    @property
    def cvar_now(self) -> float:
        """That to expect in the coming month. It is flattered no more than `cvar` is. NaN if it cannot be told."""
        return float(self._tails_now[1])

    @property
    def storminess(self) -> float:
        """Today's risk over the long run's, both measured from the mean. 1 if it cannot be told."""
        usual = self.cvar + self.past_mean
        return (self.cvar_now + self.past_mean) / usual if usual > RISKLESS and self.cvar_now > -math.inf else 1.0

    @property
    def beliefs(self) -> Beliefs | None:
        """Behind `mean`. None is the history's own means."""
        return self.task.for_stated_returns().mandate.expected

    @property
    def means(self) -> Floats:
        """By asset: today's rate plus a premium, unless the goal or the user asks for others."""
        return self.task.for_stated_returns().estimates.mean[0]

    @property
    def mean(self) -> float:
        return float(self.means @ self.weights)

    @property
    def past_mean(self) -> float:
        return float(self.returns.mean())

    @cached_property
    def mean_interval(self) -> Interval:
        return self.mean_interval_on(self.task.for_stated_returns())

    def mean_interval_on(self, stated: Task) -> Interval:
        """A believed mean has weighed this history, and its interval is for the average of as many rows again.

        The history's own mean flatters the weights, so that of the unseen rows stands for it.
        """
        if self.why_unchecked:
            return Interval()
        if stated.mandate.is_shrunk or stated.estimates.has_own_mean:
            mean, doubt = float(stated.estimates.mean[0] @ self.weights), self.weights @ stated.doubt @ self.weights
            error = math.sqrt(self.scenarios.var(ddof=1) / self.task.n + max(doubt, 0.0))
            reach = NormalDist().inv_cdf((1 + LEVEL) / 2) * error
            return Interval(mean, mean - reach, mean + reach)
        earned = -_known(self.unseen[0])
        mean = float(self.scenarios.mean() + self.scale * (earned.mean() - self.past_mean))
        ends = margins(earned, len(earned), LEVEL, only_widen=True)
        below, above = self.scale * np.hypot(ends, for_extension(self.task, self.weights, LEVEL, of_cvar=False))
        return Interval(mean, float(mean - below), float(mean + above))

    def tracking_error(self, per_year: float | None) -> float:
        """That to expect: per year, or per period if a year's length is unknown. NaN with no benchmark."""
        if self.task.benchmark is None or self.why_unchecked:
            return math.nan
        volatility = max(_known(self.unseen[0]).std(ddof=1), self.returns.std(ddof=1))
        return float(self.scale * volatility * math.sqrt(per_year or 1))

    @property
    def contributions(self) -> Floats:
        """Each asset's share of the promised CVaR."""
        parts = cvar_shares(self.task.estimates.scenarios[0].T, self.weights, self.task.beta)
        return parts / (self.promised_cvar if abs(self.promised_cvar) > RISKLESS else np.nan)

    @cached_property
    def contributions_now(self) -> Floats:
        """Each asset's share of the CVaR, with each at its own volatility of today."""
        shares, held = np.zeros(self.task.p), self.weights != 0
        if self.why_not_now:
            return shares + np.nan
        scenarios, real = self.task.estimates.scenarios[0, held], self.task.returns[0, held]
        sizes = self.weights[held] * scenarios.std(axis=1) / np.maximum(real.std(axis=1), RISKLESS)
        shares[held] = cvar_shares(rows_now(real, self.task.mandate.recency).T, sizes, self.task.beta)
        return shares / (shares.sum() if abs(shares.sum()) > RISKLESS else np.nan)

    def moves_with(self, shocks: dict[int, float]) -> Floats:
        """Each asset's own return, given those at these places: by regression, and never beyond −100%.

        A shock to cash lies so far outside its history that it tells nothing of the others.
        """
        places, names = list(shocks), list(self.task.frame())
        rows = (self.task.own_returns if self.is_relative else self.task.estimates.scenarios)[0]
        gaps = rows - rows.mean(axis=1, keepdims=True)
        telling = [place for place in places if not is_cash(names[place], self.task.own_returns[0, place])]
        moves = gaps @ np.linalg.lstsq(gaps[telling], np.array([shocks[place] for place in telling]), rcond=TWINS)[0]
        moves[places] = list(shocks.values())
        return np.maximum(moves, -1.0)

    @property
    def refit_counts(self) -> tuple[int, int]:
        """All, and those with no answer, whose held-out rows are left out."""
        if self.refits is None:
            return 0, 0
        return len(self.refits.weights), int(np.isnan(self.refits.weights[:, 0, 0]).sum())

    @cached_property
    def why_unchecked(self) -> str:
        """Empty if there are figures to expect."""
        refits, failed = self.refit_counts
        if np.isnan(self.weights).any():
            return Note("This problem has no portfolio, so it has no CVaR.", "Loosen the target or the limits.")
        if refits and (why := why_no_tail(self.task)):
            return why
        if failed > MOST_FAILED * refits:
            cause = f"{failed} of {refits} refits on part of the data had no answer"
            return Note(
                f"{cause}, so the promised CVaR cannot be checked.",
                "Give more rows, choose fewer assets, or limit the weights.",
            )
        return ""

    @property
    def _unseen_losses(self) -> Floats:
        """A refit that chases a return or a loss limit takes more or less risk than the portfolio in hand."""
        is_chased = bool(self.task.mandate.asked.targets) or isinstance(self.task.goal, LossLimit)
        return _known(self.unseen[int(is_chased)])

    @cached_property
    def unseen(self) -> Floats:
        """(2, n): each row's loss under weights that never saw it, as it was, and at the volatility of these weights.

        NaN where a refit failed.
        """
        own = -self.returns
        unseen = np.stack([own, own])
        for weights, rows in zip(self.refits.weights[:, 0], self.refits.held_out, strict=True) if self.refits else ():
            losses = -weights @ self.task.returns[0]
            unseen[:, rows] = losses[rows], own.mean() + (losses[rows] - own.mean()) * own.std() / (losses.std() or 1.0)
        return unseen


def _known(losses: Floats) -> Floats:
    return losses[~np.isnan(losses)]
