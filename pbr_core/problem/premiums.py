"""What each asset's risk is paid above cash, before its own past has a say.

With Σ the robust covariance, σ its volatilities, and every figure per year:

    e ∝ 1/max(σ, the median σ, 20%)             the market, which no wild asset can pass for
    paid = 0.4 · min(√(eᵀΣe), 14%)              its premium. A wild universe is paid no more than stocks are
    s = min(σ, max(the median σ, 30%))
    π = paid · ½[Σe/(eᵀΣe) + s/(eᵀs)]           half for moving with the market, and half for volatility

Pay for volatility would make free insurance of a mirror, and a bargain of a wreck. So neither is part of the market.
A mirror gets −0.4σ, which is no more than any short position in the others would; a wreck gets nothing.
"""

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.centres import robust_moments
from pbr_core.problem.extension import Extension
from pbr_core.problem.rates import DAYS
from pbr_core.problem.suspects import suspects

SHARPE = 0.4  # of the market, a year. It is about 0.33 of the plain volatility, which is above the robust one
STOCK_LIKE, MOST_PAID_FOR_MARKET, MOST_PAID_FOR_ASSET = 0.20, 0.14, 0.30  # volatilities
TINY = np.finfo(float).tiny


def premiums(
    returns: Floats, periods: float | None, cash: int | None = None, extension: Extension | None = None
) -> Floats:
    """(K, p) per period, from (K, p, n) returns in order of time."""
    covariance = (periods or DAYS) * robust_moments(returns)[0]
    missing = extension.missing if extension is not None and extension.missing.shape == returns.shape else None
    suspected = suspects(returns, _volatilities(covariance), missing)
    return yearly_premiums(covariance, cash, suspected) / (periods or DAYS)


def yearly_premiums(
    covariance: Floats, cash: int | None = None, suspected: tuple[Floats, Floats] | None = None
) -> Floats:
    """π, from a year's (K, p, p) covariance."""
    volatility = _volatilities(covariance)
    mirror, wreck = suspected or np.zeros((2, *volatility.shape))
    risky = (volatility > 0) & (np.arange(volatility.shape[1]) != cash)
    sound = risky * (1 - mirror) * (1 - wreck)
    typical = np.ma.median(np.ma.masked_where(sound == 0, volatility), axis=1, keepdims=True).filled(0.0)

    market = sound / np.maximum(volatility, np.maximum(typical, STOCK_LIKE))
    market /= np.maximum(market.sum(axis=1, keepdims=True), TINY)
    with_market = (covariance @ market[:, :, None])[:, :, 0]
    variance = np.maximum((market * with_market).sum(axis=1, keepdims=True), TINY)
    paid = SHARPE * np.minimum(np.sqrt(variance), MOST_PAID_FOR_MARKET)
    for_beta = paid * with_market / variance
    capped = np.minimum(volatility, np.maximum(typical, MOST_PAID_FOR_ASSET))
    for_volatility = paid * capped / np.maximum((market * capped).sum(axis=1, keepdims=True), TINY)

    unless_mirror = (1 - wreck) * (for_beta + for_volatility) / 2 + wreck * np.minimum(for_beta, 0.0)
    return risky * ((1 - mirror) * unless_mirror - mirror * SHARPE * volatility)


def _volatilities(covariance: Floats) -> Floats:
    return np.sqrt(np.einsum("kii->ki", covariance))
