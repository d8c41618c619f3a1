"""A call's returns and mandate, checked together."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.data.account_cash import named_like_cash, with_cash
from pbr_core.data.history import History
from pbr_core.data.index_column import with_index
from pbr_core.data.plausibility import refuse_yearly_interest, refuse_yearly_return
from pbr_core.data.reading.lists.answers import Answers
from pbr_core.data.reading.lists.currencies import symbol_of
from pbr_core.data.reading.lists.grids import as_list_source
from pbr_core.data.reading.lists.holdings import read_holdings
from pbr_core.data.row_dates import oldest_first
from pbr_core.data.screening import as_history
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.mandate.beliefs import HISTORY, Means
from pbr_core.mandate.cash_rate import given_rate
from pbr_core.mandate.mandate import Mandate
from pbr_core.mandate.term import Universe
from pbr_core.mandate.views import StatedViews
from pbr_core.methods.method import Method
from pbr_core.methods.task import make_task
from pbr_core.problem.by_name import CASH, as_pairs, per_asset
from pbr_core.problem.positions import Positions, Shares, make_positions
from pbr_core.problem.rates import why_unreachable
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.studies.allocation.failures import require_solved
from pbr_core.studies.allocation.fitting import Fit

USUAL_COST, COST_NAME = 0.001, "cost (0.001 is 0.1% of each trade)"


@dataclass(frozen=True, eq=False)
class Request:
    history: History
    universe: Universe

    @staticmethod
    def of(X: Any, any_unit: bool = False) -> "Request":
        history = as_history(X, any_unit=any_unit)
        return Request(
            history, Universe.of(history, tuple(X.returns) if isinstance(X, History) else history.all_assets)
        )

    def holding(self, given: Any, risk_free: Any = None) -> "Request":
        """With an asset for the holding's cash, if it needs one."""
        rate = given_rate(Mandate.of(self.universe, risk_free=risk_free).risk_free, self.history.periods_per_year)
        history = with_cash(self.history, names_in(given), rate)
        return (
            self if history is self.history else Request(history, Universe.of(history, (*self.universe.listed, CASH)))
        )

    def positions(self, given: Any, answers: Answers | None = None) -> Positions:
        """From a mapping, a Series, one number per asset, or a list as a table, a file or text."""
        given, answers, prices = to_pandas(given), answers or Answers(), self.history.last_prices
        if is_a_list(given):
            assets, risky = self.universe.listed, named_like_cash(self.history)
            return read_holdings(as_list_source(given), assets, prices, answers, risky).positions
        pairs = as_pairs("The holding", given, self.universe.listed)
        pairs = [(answers.names.get(name, name), amount) for name, amount in pairs]
        pairs += [] if answers.cash is None else [(CASH, answers.cash)]
        return replace(make_positions(pairs, answers.unit, prices), currency=symbol_of(answers.currency or ""))

    def under(self, terms: Any) -> tuple["Request", Any]:
        """With the benchmark and the holding that these keywords give; and the keywords, with any list read."""
        return self.against(terms.get("benchmark")).with_holding_of(terms)

    def with_holding_of(self, terms: Any) -> tuple["Request", Any]:
        given = terms.get("holding")
        if not is_a_list(to_pandas(given)):
            return self.holding(given, terms.get("risk_free")), terms
        positions = self.positions(given)
        request = self.holding(positions, terms.get("risk_free"))
        request.universe.match_all(positions.shares)
        return request, terms | {"holding": positions}

    def against(self, benchmark: Any, any_unit: bool = False) -> "Request":
        """With the benchmark's returns beside the assets', if it is an index."""
        history = with_index(self.history, benchmark, any_unit)
        return self if history is self.history else Request(history, Universe.of(history, self.universe.listed))

    def resolve(self, **keywords: Any) -> ResolvedMandate:
        mandate = Mandate.of(self.universe, **keywords).for_a_call()
        refuse_yearly_rates(mandate, self.history)
        return from_holding(mandate, self.universe)

    def fit(self, mandate: ResolvedMandate, method: Method, engine: str = "fast", in_order: bool = True) -> Fit:
        """Raises PBRError unless it is solved."""
        return require_solved(self.unsolved(mandate, method, engine, in_order))

    def unsolved(self, mandate: ResolvedMandate, method: Method, engine: str = "fast", in_order: bool = True) -> Fit:
        frame = self.history.returns
        task = make_task(
            oldest_first(frame) if in_order or method.weighs_by_age or mandate.is_shrunk else frame, mandate, engine
        )
        return Fit(task, method)

    @staticmethod
    def expected(fit: Fit) -> pd.Series:
        return pd.Series(fit.task.estimates.mean[0], fit.weights.index, name="expected")

    def for_every_asset(self, weights: pd.Series) -> pd.Series:
        """With a zero for each of the caller's columns that was left out."""
        listed = self.universe.listed
        return weights if len(weights) == len(listed) else weights.reindex(list(listed), fill_value=0.0)


def is_a_list(given: Any) -> bool:
    """Of positions: to be read, and not only matched."""
    if isinstance(given, pd.DataFrame):
        has_names = not isinstance(given.index, pd.RangeIndex) and len(given) > 1
        return has_names or any(kind.kind not in "fiu" for kind in given.dtypes)
    return isinstance(given, str | bytes | os.PathLike) or hasattr(given, "read")


def names_in(holding: Any) -> Shares:
    """Those of a holding that has names, each with no share."""
    named = (
        holding.shares
        if isinstance(holding, Positions)
        else holding
        if isinstance(holding, Mapping | pd.Series)
        else {}
    )
    return tuple((name, None) for name in dict(named))


def from_holding(mandate: Mandate, universe: Universe) -> ResolvedMandate:
    resolved = mandate.resolve(universe)
    if resolved.turnover_cap is not None:
        raise PBRError("A cap on turnover needs the holding that it is measured from.", "Give that too.")
    return resolved


def refuse_yearly_rates(mandate: Mandate, history: History) -> None:
    """Those that were given per period, and look like a year's."""
    frame, period = history.returns, history.period
    for name, value in mandate.rates_per_period().items():
        past = frame.mean()
        if isinstance(value, Means):
            for asset, mean in value:
                refuse_yearly_return(f"The expected return of {asset}", mean.value, past.get(asset, 0), frame, period)
        elif isinstance(value, StatedViews):
            for view in value:
                refuse_yearly_return(f"The view on {view.assets[0]}", view.mean.value, past.abs().max(), frame, period)
        elif name == "risk_free":
            refuse_yearly_interest(name, value.value, frame, period)
        elif value.value > 0 or name == "target":
            try:
                refuse_yearly_return(name, value.value, past.abs().max(), frame, period)
            except PBRError as doubt:
                limits = mandate.resolve(Universe.of(history), from_holding=False).limits
                if limits is None or mandate.expected not in (None, HISTORY) or mandate.years_of_prior:
                    raise
                low, high = reach = limits.reach(past.fillna(0.0).to_numpy())
                beyond = (
                    "" if low <= value.value <= high else why_unreachable(value.value, reach, None, name != "target")
                )
                raise PBRError(f"{doubt.cause} {beyond}".strip(), doubt.remedy) from None


def costs_of(given: Any, assets: Sequence[Any]) -> Floats:
    costs = [given] * len(assets) if isinstance(given, Real | str | None) else per_asset("cost", given, assets)
    usual = [USUAL_COST if cost is None and given is not None else cost for cost in costs]
    return np.array([checks.number(COST_NAME, cost, 0, 0.5) for cost in usual])
