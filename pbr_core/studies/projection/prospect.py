"""A portfolio as a projection sees it: its returns through the history, and what is believed of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.mandate.beliefs import SHRUNK
from pbr_core.mandate.mandate import Mandate
from pbr_core.mandate.term import Universe
from pbr_core.methods.task import Task
from pbr_core.problem.expected import PRIOR_YEARS
from pbr_core.studies.backtest.block_bootstrap import RISKLESS
from pbr_core.studies.projection.fan import FEWEST_BLOCKS, Fan, Horizon, doubtful_growth, usual_growth
from pbr_core.studies.projection.past import WHOLE_YEAR, Past, past_of
from pbr_core.studies.trading.orders import NO_TRADE


def require_a_year(rows: int, per_year: float | None) -> float:
    """Returns the periods in a year. Raises PBRError unless they are known, and the history covers that many."""
    if not per_year:
        raise PBRError(
            "The rows have no dates, so the length of a year is unknown.",
            "Give dates or the frequency; in the library, periods_per_year (252 for days, 12 for months).",
        )
    if rows < max(WHOLE_YEAR * per_year, FEWEST_BLOCKS):
        raise PBRError(f"{rows} rows are too few to tell what a year can bring.", "Give at least a year of history.")
    return per_year


def cautiously(task: Task, mandate: Mandate, universe: Universe) -> Task:
    """With no benchmark. The means are shrunk even where the goal has no need of that, unless others are asked for."""
    beliefs = Mandate(
        expected=mandate.expected or SHRUNK,
        prior_years=PRIOR_YEARS if mandate.prior_years is None else mandate.prior_years,
        views=mandate.views,
    )
    return replace(task, returns=task.own_returns, benchmark=None, mandate=beliefs.resolve(universe), means=None)


@dataclass(frozen=True, eq=False)
class Prospect:
    """Weights that are kept as they are, by rebalancing every period for nothing."""

    task: Task  # of one history, oldest first, with the means to believe
    weights: Floats
    per_year: float
    label: str
    colour: str
    cost: float = 0.0  # of getting them, as a share of the size
    optimism: float = 1.0  # the CVaR to expect over that promised, where unseen rows have shown it

    @cached_property
    def returns(self) -> Floats:
        return self.weights @ self.task.returns[0]

    @property
    def mean(self) -> float:
        return float(self.task.estimates.mean[0] @ self.weights)

    @cached_property
    def past(self) -> Past:
        index = pd.RangeIndex(self.task.n) if self.task.dates is None else self.task.dates
        return past_of(self.returns, index, self.per_year)

    @property
    def widening(self) -> float:
        """How much more volatile than in the history the weights are taken to be.

        k weights fitted on n rows understate their volatility by about (k − 1)/n (El Karoui, 2010). Any weights may
        have been fitted, but only as far as they look calmer than equal weights of the same assets.
        """
        held, own = np.abs(self.weights) > NO_TRADE, float(self.returns.std())
        if own < RISKLESS:
            return 1.0
        even = float(self.task.returns[0][held].mean(axis=0).std())
        unfitted = 1 - (held.sum() - 1) / self.task.n
        fitted = even / own if unfitted <= 0 else min(1 / unfitted, even / own)
        return max(fitted, self.optimism, 1.0)

    def fan(self, horizon: Horizon) -> Fan:
        extension, centre = self.task.extension, self.returns.mean()
        doubt = 0.0 if extension is None else float(np.square(self.weights @ extension.mean_error[0]).sum())
        returns = centre + self.widening * (self.returns - centre)
        return Fan(doubtful_growth(returns, self.mean, self.per_year, horizon, doubt), horizon, self.cost)

    def usual_fan(self, horizon: Horizon) -> Fan:
        return Fan(usual_growth(self.returns, self.per_year, horizon), horizon, self.cost)
