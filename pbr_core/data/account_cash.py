"""Cash: the rate that a history's own shows, and a position in a history that has none."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pbr_core.arrays import Floats
from pbr_core.data.history import Finding, History
from pbr_core.data.row_dates import oldest_first
from pbr_core.problem.by_name import CASH
from pbr_core.problem.positions import Shares, lacks_cash
from pbr_core.problem.rates import DAYS, rate, usual_rate


def rate_after(rates: Floats, periods: float | None) -> float | None:
    """That of the last month that is known: one day's interest may be a weekend's, or nothing."""
    known = rates[~np.isnan(rates)]
    return float(known[-max(round((periods or DAYS) / 12), 1) :].mean()) if len(known) else None


def latest_rate(history: History, cash: int) -> float | None:
    return rate_after(oldest_first(history.returns.iloc[:, [cash]]).to_numpy()[:, 0], history.periods_per_year)


def with_cash(history: History, holding: Shares, risk_free: ArrayLike | None = None) -> History:
    """With an asset for the holding's cash, if it needs one, that earns the rate per period."""
    if not lacks_cash(holding, list(history.returns.columns)):
        return history
    returns = history.returns.copy()
    returns[CASH] = usual_rate(history.periods_per_year) if risk_free is None else risk_free
    earns = rate(float(returns[CASH].mean()), history.periods_per_year)
    why = ", as no rate is given" if risk_free is None else ""
    finding = Finding("cash", (CASH,), f"The history has no cash, so yours is taken to earn {earns}{why}.")
    return replace(history, returns=returns, findings=(*history.findings, finding))
