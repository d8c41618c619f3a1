"""A portfolio as a projection sees it: its returns through the history, and what is believed of it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.fitting import allowance_for_fitting
from pbr_core.advice.assessment.interest import Interest
from pbr_core.advice.projection.fan import Doubt, Fan, Horizon, doubtful_growth, growth_from_rates, usual_growth
from pbr_core.advice.projection.past import Past, past_of
from pbr_core.advice.trading.accounts import NO_TRADE
from pbr_core.arrays import Floats
from pbr_core.methods.task import Task
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.risk import RISKLESS
from pbr_core.problem.risk_now import LASTING


def as_forecast(task: Task) -> Task:
    """With no benchmark. The means are shrunk even where the goal has no need of that, unless others are asked for."""
    if task.benchmark is not None:
        task = replace(task, returns=task.own_returns, benchmark=None, means=None)
    return task.for_a_forecast()


def _unfitted_volatility(returns: Floats, weights: Floats) -> float:
    """That of these weights if all pairs of assets were alike correlated; or that of equal weights, if it is more."""
    each, even = returns.std(axis=1), returns.mean(axis=0).std()
    pairs = each.sum() ** 2 - each @ each
    correlation = ((len(each) * even) ** 2 - each @ each) / pairs if pairs > 0 else 0.0
    risks = weights * each
    variance = (1 - correlation) * (risks @ risks) + correlation * risks.sum() ** 2
    return float(max(math.sqrt(max(variance, 0.0)), even * abs(weights.sum())))


@dataclass(frozen=True, eq=False, kw_only=True)
class Prospect(Assessment):
    """Weights that are kept as they are, by rebalancing every period for nothing. Its task is from `as_forecast`."""

    per_year: float
    label: str = ""
    colour: str = ""
    cost: float = 0.0  # of getting them, as a share of the size
    understated: float = 1.0  # the CVaR to expect over that promised, where unseen rows have shown it

    @property
    def is_extended(self) -> bool:
        return self.task.extension is not None

    @cached_property
    def past(self) -> Past:
        index = pd.RangeIndex(self.task.n) if self.task.dates is None else self.task.dates
        return past_of(self.reported, index, self.per_year)

    @property
    def widening(self) -> float:
        """How much more volatile than in the history the weights are taken to be.

        Any weights may have been fitted, but only as far as they look calmer than they would with nothing to exploit.
        """
        held, own = np.abs(self.weights) > NO_TRADE, float(self.scenarios.std())
        held &= np.arange(self.task.p) != self.beliefs.cash  # it is calm, and not fitted to look so
        if own < RISKLESS or not held.any():
            return 1.0
        plain = _unfitted_volatility(self.task.estimates.scenarios[0][held], self.weights[held])
        allowance = allowance_for_fitting(held.sum(), self.task.n, most=max(plain / own, 1.0))
        return max(float(allowance), self.understated)

    @property
    def beliefs(self) -> Beliefs:
        return self.task.mandate.expected or Beliefs()

    def interest(self, horizon: Horizon) -> Interest:
        return Interest.of(replace(self.beliefs, periods=self.per_year), horizon.inflation)

    @property
    def on_the_rate(self) -> float:
        """The share whose return is today's rate plus a premium, and so moves as rates do."""
        return float(self.weights @ ~self.beliefs.is_own(self.task.p)) if self.beliefs.prior_years else 0.0

    def fan(self, horizon: Horizon) -> Fan:
        centre, interest = self.scenarios.mean(), self.interest(horizon)
        returns = centre + self.widening * (self.scenarios - centre)
        growth = doubtful_growth(returns, self.mean, self.per_year, horizon, self._doubt, self.storminess**LASTING)
        growth *= growth_from_rates(interest, horizon) ** self.on_the_rate
        return Fan(horizon.in_its_money(growth, interest), horizon, self.cost)

    def usual_fan(self, horizon: Horizon) -> Fan:
        growth = usual_growth(self.reported, self.per_year, horizon)
        return Fan(horizon.in_its_money(growth, self.interest(horizon)), horizon, self.cost)

    @property
    def _doubt(self) -> Doubt:
        trust, extension = self.beliefs.trust(self.task.n), self.task.extension
        young = 0.0 if extension is None else float(np.square(self.weights @ extension.mean_error[0]).sum())
        return Doubt(self.task.n + self.beliefs.prior_rows, young * trust**2)
