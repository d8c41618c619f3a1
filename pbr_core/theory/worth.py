"""How many rows each method needs for a given accuracy, and so how many the penalties are worth.

A penalty both steadies the portfolio and moves it to a safer one. To credit it with the first alone, the
empirical and Markowitz portfolios are given the rewards for return at which they settle on the same true
return as PBR. Accuracy is the expected regret, bias + c₁/n. The bias is how far from the true frontier a
method ends up with unlimited data: nil for the empirical portfolio, and for all three in elliptical markets.
"""

import math
from typing import NamedTuple

from pbr_core.markets.market import Market
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.theory.asymptotics import Asymptotics, delta_method, need_fourth_moment, predict
from pbr_core.theory.dualized import PERCENT, Penalties
from pbr_core.theory.laws import NoTheory, law_of, with_density
from pbr_core.theory.population import markowitz_line
from pbr_core.theory.sandwich import markowitz_covariance

NO_BIAS = 1e-9  # of the CVaR: rounding


class LearningCurve(NamedTuple):
    bias: float
    c1: float

    def regret(self, n: float) -> float:
        return self.bias + self.c1 / n

    def rows_for(self, regret: float) -> float:
        """Infinite if the bias alone is that large."""
        return self.c1 / (regret - self.bias) if regret > self.bias else math.inf


def learning_curves(market: Market, beta: float, penalties: Penalties) -> dict[str, LearningCurve]:
    """By method. One for which the theory fails is left out; if that is PBR, NoTheory is raised."""
    market = with_density(market)
    pbr = predict(market, beta, penalties)
    best, slope = pbr.cvar, penalties.lambda0
    if penalties.penalized and not market.true_moments.geometry.equal_means[0]:
        frontier = market.best_portfolios(ResolvedMandate(beta).at(pbr.mean))
        best, slope = float(frontier.cvar[0]), float(frontier.slope[0])
    elif penalties.penalized:
        best = float(market.best_portfolios(ResolvedMandate(beta)).cvar[0])
    methods = {
        "empirical": lambda: predict(market, beta, Penalties(slope)),
        "pbr": lambda: pbr,
        "markowitz": lambda: markowitz_at(market, beta, pbr.mean),
    }
    curves = {}
    for name, method in methods.items():
        try:
            limit = method()
        except NoTheory:
            continue
        bias = limit.cvar - best - slope * (limit.mean - pbr.mean)
        curves[name] = LearningCurve(bias if bias > NO_BIAS * abs(best) else 0.0, limit.c1)
    return curves


def markowitz_at(market: Market, beta: float, mean: float) -> Asymptotics:
    """The limit law of the mean-variance portfolio whose reward for return makes it settle on this mean."""
    law = law_of(market)
    need_fourth_moment(law)
    least, tilt, _, delta = markowitz_line(law)
    delta = math.inf if market.true_moments.geometry.equal_means[0] else delta
    x = (PERCENT * mean - float(least @ law.mean)) / delta
    w = least + x * tilt
    return delta_method(law, beta, w, markowitz_covariance(law, w, 2 * x / delta), law.market is not market)


def rows_saved(curves: dict[str, LearningCurve], n: int) -> float:
    """The further rows that the empirical portfolio needs to match PBR at n. It can be negative."""
    return curves["empirical"].rows_for(curves["pbr"].regret(n)) - n if "empirical" in curves else math.nan
