"""A market as one portfolio sees it. Returns here are in percent, the unit of the penalties.

Every market is a mixture of at most two regimes. Within one, X = origin + T·direction + σ·N(0, residual),
where the last term does not move the portfolio. So its loss is a straight line in T, and every expectation
that the theory needs is a sum of T's moments.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.markets.crash import Mixture, UnevenCrash
from pbr_core.markets.elliptical import GammaScaled, Gaussian, Student
from pbr_core.markets.market import Market
from pbr_core.markets.moments import Moments
from pbr_core.markets.resampled import Resampled
from pbr_core.theory.dualized import PERCENT
from pbr_core.theory.variates import Exponential, GammaNormal, Normal, StudentT, Variate

TINY = 1e-100  # the slope of a crash that is hedged exactly, since `crossing` divides by it
_EXPONENTIAL = Exponential()
_VARIATES: dict[type, Variate] = dict.fromkeys((Gaussian, Mixture, UnevenCrash), Normal()) | {
    GammaScaled: GammaNormal()
}


class NoTheory(PBRError):
    """An assumption of the limit theorem fails."""


class Regime(NamedTuple):
    chance: float
    variate: Variate
    origin: Floats
    direction: Floats
    residual: Floats
    base: float  # the loss is base + slope·T
    slope: float

    def crossing(self, alpha: float) -> float:
        """The T at which the loss is α."""
        return (alpha - self.base) / self.slope

    def tail(self, alpha: float) -> Floats:
        """The moments of `Variate.above` over the losses beyond α, times the regime's chance."""
        above = self.variate.above(self.crossing(alpha))
        return self.chance * (above if self.slope > 0 else self.variate.whole - above)


@dataclass(frozen=True, eq=False)
class Law:
    market: Market  # a Gaussian fit, where the market asked for has no density
    variate: Variate  # of the days with no crash
    mean: Floats
    covariance: Floats

    @property
    def crashes(self) -> bool:
        return isinstance(self.market, Mixture) and self.market.q > 0

    def regimes(self, w: Floats) -> list[Regime]:
        market = self.market
        if not (self.crashes and isinstance(market, Mixture)):
            return [_calm(1.0, self.variate, self.mean, self.covariance, w)]
        usual, level, drop = market.moments, PERCENT * market.level, PERCENT * market.drop
        calm = _calm(1 - market.q, self.variate, PERCENT * usual.mean, PERCENT**2 * usual.covariance, w)
        slope = float(w @ drop) or TINY
        crash = Regime(market.q, _EXPONENTIAL, level, -drop, 0 * calm.residual, -float(w @ level), slope)
        return [calm, crash]


def _calm(chance: float, variate: Variate, mean: Floats, covariance: Floats, w: Floats) -> Regime:
    pull = covariance @ w
    s = math.sqrt(w @ pull)
    return Regime(chance, variate, mean, -pull / s, covariance - np.outer(pull, pull) / s**2, -float(w @ mean), s)


def with_density(market: Market) -> Market:
    """The market itself; or, for a resampled history, the Gaussian of the same mean and covariance."""
    if type(market) is Resampled:
        if not (variances := np.diag(market.true_covariance)).all():
            cash = market.assets[variances.argmin()]
            raise PBRError(f"{cash} never changes, and the theory has no place for cash.", "Leave that asset out.")
        return Gaussian(Moments(market.assets, market.true_means, market.true_covariance), 1.0)
    return market


def law_of(market: Market) -> Law:
    """By the market's exact class: a subclass may have any other law."""
    market = with_density(market)
    if type(market) is Student:
        variate: Variate = StudentT(market.lam)
    elif type(market) in _VARIATES:
        variate = _VARIATES[type(market)]
    else:
        raise NoTheory(
            f"The theory does not know the law of {type(market).__name__}, and has closed forms for the built-in "
            "markets only.",
            "Use simulate to measure its scatter.",
        )
    return Law(market, variate, PERCENT * market.true_means, PERCENT**2 * market.true_covariance)


def excess(regimes: list[Regime], alpha: float) -> tuple[float, float, float]:
    """P(loss > α), E[z] and Var(z), for z = max(loss − α, 0)."""
    chance = mean = square = 0.0
    for regime in regimes:
        (m0, m1, m2), gap, slope = regime.tail(alpha)[:3].tolist(), regime.base - alpha, regime.slope
        chance, mean = chance + m0, mean + gap * m0 + slope * m1
        square += gap * gap * m0 + 2 * gap * slope * m1 + slope * slope * m2
    return chance, mean, square - mean * mean


class TailMoments(NamedTuple):
    """Of ξ = (1, X), with I = 1 where the loss exceeds α."""

    first: Floats  # h = E[ξI]
    second: Floats  # E[ξξᵀI]
    edge: Floats  # D = f(α)·E[ξξᵀ | loss = α]


def tail_moments(regimes: list[Regime], alpha: float) -> TailMoments:
    size = len(regimes[0].origin) + 1
    first, second, edge = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    for regime in regimes:
        line, m, t = lifted(regime), regime.tail(alpha), regime.crossing(alpha)
        first += m[:2] @ line
        second += line.T @ np.array([m[:2], m[1:3]]) @ line
        second[1:, 1:] += m[5] * regime.residual
        density, scaled = (regime.chance * f / abs(regime.slope) for f in regime.variate.density(t))
        if density:
            point = line[0] + t * line[1]
            edge += density * np.outer(point, point)
            edge[1:, 1:] += scaled * regime.residual
    return TailMoments(first, second, edge)


def lifted(regime: Regime) -> Floats:
    """(2, p+1): E[ξ | T] is the first row plus T times the second."""
    line = np.zeros((2, len(regime.origin) + 1))
    line[0, 0], line[0, 1:], line[1, 1:] = 1.0, regime.origin, regime.direction
    return line
