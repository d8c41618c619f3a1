"""Cash as a position, in a history that has no column for it."""

from dataclasses import replace

from numpy.typing import ArrayLike

from pbr_core.data.history import Finding, History
from pbr_core.problem.by_name import CASH
from pbr_core.problem.positions import Shares, lacks_cash
from pbr_core.problem.rates import rate


def with_cash(history: History, holding: Shares, risk_free: ArrayLike = 0.0) -> History:
    """With an asset for the holding's cash, if it needs one, that earns the rate per period."""
    if not lacks_cash(holding, list(history.returns.columns)):
        return history
    returns = history.returns.copy()
    returns[CASH] = risk_free
    mean = float(returns[CASH].mean())
    earns = (
        f"the risk-free rate, {rate(mean, history.periods_per_year)}"
        if mean
        else "nothing, as no risk-free rate is given"
    )
    finding = Finding("cash", (CASH,), f"The history has no cash, so yours earns {earns}.")
    return replace(history, returns=returns, findings=(*history.findings, finding))
