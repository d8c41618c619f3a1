"""How far a fitted portfolio's true return and true CVaR scatter, for large n.

With V the sandwich covariance of the weights, and g and K the gradient and Hessian of the true CVaR,

    sd_mean² = μᵀVμ,   sd_cvar² = gᵀVg,   c₁ = trace(KV)/2,   c₂ = trace(KVKV)/2.

At the portfolio of least CVaR g is nil along the budget, so sd_cvar = 0 and the scatter is all of second
order: n times the excess CVaR has mean c₁ and variance c₂.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.markets.market import Market
from pbr_core.theory.dualized import PERCENT, Penalties
from pbr_core.theory.laws import Law, NoTheory, excess, law_of, tail_moments
from pbr_core.theory.population import optimum, threshold
from pbr_core.theory.sandwich import penalized_covariance


@dataclass(frozen=True, eq=False)
class Asymptotics:
    """Fractions per period. Divide a standard deviation by √n, and a covariance by n, for a sample of n."""

    weights: pd.Series  # where the fitted weights settle as n grows
    mean: float  # their true mean return
    cvar: float  # their true CVaR
    covariance: Floats  # (p, p) of the fitted weights
    sd_mean: float
    sd_cvar: float  # to first order
    cross: float  # the covariance of true return and true CVaR
    c1: float
    c2: float
    gaussian_fit: bool  # the market has no density, and a Gaussian of the same moments stood in

    def scatter(self, n: float) -> tuple[float, float]:
        """The standard deviations of true return and true CVaR at n rows, to second order."""
        return self.sd_mean / math.sqrt(n), math.sqrt(self.sd_cvar**2 / n + self.c2 / n**2)

    def expected_cvar(self, n: float) -> float:
        return self.cvar + self.c1 / n


def predict(market: Market, beta: float, penalties: Penalties) -> Asymptotics:
    """The limit law of the least CVaR − λ₀·mean + λ₁·variance + λ₂·Var(z). Raises NoTheory if there is none."""
    law = law_of(market)
    if penalties.penalized:
        need_fourth_moment(law)
    w, alpha = optimum(law, beta, penalties)
    covariance = penalized_covariance(law, w, alpha, 1 / (1 - beta), penalties)[1:, 1:]
    return delta_method(law, beta, w, covariance, law.market is not market)


def need_fourth_moment(law: Law) -> None:
    if not law.variate.has_fourth_moment:
        raise NoTheory(
            "With 4 degrees of freedom or fewer, a sample's variance is itself infinitely noisy, so the "
            "theory of the penalties does not apply.",
            "Raise the degrees of freedom, or set λ₁ and λ₂ to 0.",
        )


def delta_method(law: Law, beta: float, w: Floats, covariance: Floats, gaussian_fit: bool) -> Asymptotics:
    """g = −E[X | loss > VaR] and K = f(VaR)·Cov(X | loss = VaR)/(1−β): at the true VaR, whatever α is."""
    regimes, k = law.regimes(w), 1 / (1 - beta)
    value_at_risk = threshold(regimes, k, 0.0)
    first, _, edge = tail_moments(regimes, value_at_risk)
    gradient = -k * first[1:]
    gradient -= gradient.mean()  # the budget cancels this part; removing it now keeps a zero exact
    curved = k * (edge[1:, 1:] - np.outer(edge[0, 1:], edge[0, 1:]) / edge[0, 0]) @ covariance
    return Asymptotics(
        weights=pd.Series(w, law.market.assets, name="weight"),
        mean=float(w @ law.mean) / PERCENT,
        cvar=(value_at_risk + k * excess(regimes, value_at_risk)[1]) / PERCENT,
        covariance=covariance,
        sd_mean=math.sqrt(max(float(law.mean @ covariance @ law.mean), 0)) / PERCENT,
        sd_cvar=math.sqrt(max(float(gradient @ covariance @ gradient), 0)) / PERCENT,
        cross=float(gradient @ covariance @ law.mean) / PERCENT**2,
        c1=max(float(np.trace(curved)), 0.0) / 2 / PERCENT,
        c2=max(float(np.sum(curved * curved.T)), 0) / 2 / PERCENT**2,
        gaussian_fit=gaussian_fit,
    )


def fixed_weights_sd(market: Market, w: Floats, beta: float) -> float:
    """Lemma 1: √n times the standard deviation of a CVaR estimate, for weights that were not fitted."""
    regimes, k = law_of(market).regimes(w), 1 / (1 - beta)
    return k * math.sqrt(excess(regimes, threshold(regimes, k, 0.0))[2]) / PERCENT


def turning_point(market: Market, beta: float, lambda0: float) -> float:
    """For an elliptical law and λ₂ = 0: the λ₁ = Gλ₀/(2s) at which sd_cvar falls to nil, to rise again.

    There the penalty just undoes the reward for return, and leaves the portfolio of least CVaR.
    """
    least = predict(market, beta, Penalties())
    w = least.weights.to_numpy()
    return lambda0 * (least.cvar + least.mean) / (2 * PERCENT * float(w @ market.true_covariance @ w))
