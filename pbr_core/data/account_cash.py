"""Cash: the rate that a history's own shows, and a position in a history that has none."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbr_core.arrays import Floats
from pbr_core.data.dead_assets import is_cash
from pbr_core.data.history import Finding, History
from pbr_core.data.row_dates import oldest_first
from pbr_core.problem.by_name import CASH, has_cash_name, loose, places_of
from pbr_core.problem.positions import Shares, is_money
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


def named_like_cash(history: History) -> list[Any]:
    """The assets that have the name of cash, and move as it does not: a savings bank's shares, say."""
    returns = history.returns
    return [name for name in returns if has_cash_name(name) and not is_cash(name, returns[name].to_numpy())]


def place_of_money(history: History) -> int | None:
    """The asset that stands for the account's cash, best by the very name."""
    assets, risky = history.returns.columns, named_like_cash(history)
    named = [place for place, name in enumerate(assets) if has_cash_name(name) and name not in risky]
    return min(named, key=lambda place: loose(assets[place]) != loose(CASH), default=None)


def _lacks_cash(holding: Shares, history: History) -> bool:
    """Whether the holding has cash, and no asset stands for it."""
    names, assets = [name for name, _ in holding if is_money(name)], list(history.returns.columns)
    if not names or CASH in assets or place_of_money(history) is not None:
        return False
    return CASH in names or None in places_of(names, assets)


def with_cash(history: History, holding: Shares, risk_free: ArrayLike | None) -> History:
    """With an asset for the holding's cash, if it needs one, that earns the rate per period."""
    if not _lacks_cash(holding, history):
        return history
    returns = history.returns.copy()
    returns[CASH] = usual_rate(history.periods_per_year) if risk_free is None else risk_free
    earns = rate(float(returns[CASH].mean()), history.periods_per_year)
    why = ", as no rate is given" if risk_free is None else ""
    finding = Finding("cash", (CASH,), f"The history has no cash, so yours is taken to earn {earns}{why}.")
    return replace(history, returns=returns, findings=(*history.findings, finding))
