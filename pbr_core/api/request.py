"""A call's returns and mandate, checked together."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.data.history import History
from pbr_core.data.plausibility import refuse_yearly_return
from pbr_core.data.screening import as_history
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import as_pairs
from pbr_core.problem.mandate import Mandate, make_mandate, with_cap
from pbr_core.problem.positions import make_positions, refuse_unmatched
from pbr_core.problem.rates import Yearly, why_unreachable


@dataclass(frozen=True, eq=False)
class Request:
    history: History
    assets: pd.Index  # as the caller sees them, which may include some that stopped trading

    @staticmethod
    def of(X: Any, any_unit: bool = False) -> "Request":
        history = as_history(X, any_unit=any_unit)
        whole = X.returns if isinstance(X, History) else history.with_gaps
        return Request(history, (history.returns if whole is None else whole).columns)

    def mandate(
        self, beta: Any, target: Any, *limits: Any, holding: Any = None, max_turnover: Any = None, **beliefs: Any
    ) -> Mandate:
        """On the assets that still trade."""
        live = self.history.returns.columns
        if len(live) == len(self.assets) and not self.history.stopped:
            mandate = make_mandate(live, beta, target, *limits, holding=holding, max_turnover=max_turnover, **beliefs)
        else:
            uncapped = make_mandate(
                self.assets,
                beta,
                target,
                *limits,
                max_turnover=None if holding is not None else max_turnover,
                **beliefs,
            )
            mandate = uncapped.only(np.flatnonzero(self.assets.isin(live)))
            if holding is not None:
                shares = make_positions(as_pairs("The holding", holding, self.assets)).shares
                held = refuse_unmatched(shares, live, stopped=self.history.stopped)
                mandate = replace(mandate, limits=with_cap(mandate.limits, held.weights, max_turnover))
        refuse_yearly_rates(mandate, self.history)
        return mandate

    def for_every_asset(self, weights: pd.Series) -> pd.Series:
        return weights if len(weights) == len(self.assets) else weights.reindex(self.assets, fill_value=0.0)


def refuse_yearly_rates(mandate: Mandate, history: History) -> None:
    """Unless they were given per year."""
    frame, period = history.returns, history.period
    if mandate.targets is not None and mandate.periods is None:
        best = frame.mean().abs().max()
        if isinstance(mandate.expected, tuple):
            best = max(best, *(abs(mean) for mean in mandate.expected if mean is not None), 0.0)
        (target,) = mandate.targets
        try:
            if target > 0 or not mandate.at_least:
                refuse_yearly_return("min_return" if mandate.at_least else "target", target, best, frame, period)
        except PBRError as doubt:
            raise PBRError(f"{doubt}{_beyond_reach(mandate, frame)}") from None
    if isinstance(mandate.expected, tuple):
        for (name, past), mean in zip(frame.mean().items(), mandate.expected, strict=True):
            if mean is not None and not isinstance(mean, Yearly):
                refuse_yearly_return(f"The expected return of {name}", mean, past, frame, period)


def _beyond_reach(mandate: Mandate, frame: pd.DataFrame) -> str:
    if mandate.limits is None or mandate.targets is None or mandate.expected is not None:
        return ""
    low, high = reach = mandate.limits.uncapped().reach(frame.mean().fillna(0.0).to_numpy())
    return (
        ""
        if low <= mandate.targets[0] <= high
        else f" {why_unreachable(mandate.targets[0], reach, None, mandate.at_least)}"
    )
