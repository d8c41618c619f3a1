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

RATE_ERROR = 0.002  # a year: the standard error that a rate read from returns may have


def rate_after(rates: Floats, periods: float | None) -> float | None:
    """That of the last month that is known. A fund of bills has noise in its price, and needs up to a year."""
    year = periods or DAYS
    known = rates[~np.isnan(rates)][-max(round(year), 1) :]
    if len(known) < 2:
        return float(known[0]) if len(known) else None
    noise = float(np.median(np.abs(np.diff(known))))  # about its standard deviation. A change in the rate is none
    return float(known[-max(round(year / 12), round((year * noise / RATE_ERROR) ** 2), 1) :].mean())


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
