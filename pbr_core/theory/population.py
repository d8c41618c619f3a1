"""The optimum of the dualized problem under the true law, in percent."""

import math
from collections.abc import Callable

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.runtime import stopping
from pbr_core.theory.dualized import PERCENT, Penalties
from pbr_core.theory.laws import Law, NoTheory, Regime, excess
from pbr_core.theory.sandwich import budget_moves, derivatives

ENDLESS = 1e4  # a search that strays to this many times the least standard deviation has no minimum to find
SETTLED = 1e-9  # a Newton step that moves the returns by this share of their standard deviation
HEDGED = 1e-3  # a crash that spreads the loss by this share of its standard deviation is one exact loss
ROOT_ACCURACY = 1e-14  # of the bracket: as close as doubles allow
FLAT = 1e-15  # curvature below this share of the greatest is rounding, and gets no step
ROUNDING = 1e-13  # of the objective: a step may seem to raise it by this much
MOST_STEPS = 100


def _endless() -> NoTheory:
    return NoTheory(
        "At this reward for return, levering up always pays, so there is no best portfolio.", "Lower λ₀, or raise λ₁."
    )


def optimum(law: Law, beta: float, penalties: Penalties) -> tuple[Floats, float]:
    """w and α."""
    k = 1 / (1 - beta)
    return _by_newton(law, k, penalties) if law.crashes else _on_the_frontier(law, k, penalties)


def markowitz_line(law: Law) -> tuple[Floats, Floats, float, float]:
    """least, tilt, s₀ and Δ: the frontier is least + x·tilt, with variance s₀² + x² and Δ·x more return."""
    geometry = law.market.true_moments.geometry
    u0, delta = float(geometry.u0[0]), float(geometry.mean_per_u1[0])
    tilt = geometry.basis[0, :, 1] * math.copysign(1 / PERCENT, delta)
    return u0 * geometry.basis[0, :, 0], tilt, PERCENT * u0, abs(delta)


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(rising, low, high, xtol=ROOT_ACCURACY * (high - low), maxiter=500))


def threshold(regimes: list[Regime], k: float, lambda2: float) -> float:
    """The best α: 1 − kP = 2λ₂E[z](1 − P), with P = P(loss > α). It exceeds the VaR if λ₂ > 0."""

    def slope(alpha: float) -> float:
        chance, mean, _ = excess(regimes, alpha)
        return 1 - k * chance - 2 * lambda2 * mean * (1 - chance)

    step = regimes[0].slope
    low, high = regimes[0].base, regimes[0].base + 2 * step
    while slope(low) > 0:
        low, high, step = low - step, low, 2 * step
    while slope(high) < 0:
        low, high, step = high, high + step, 2 * step
    return _root(slope, low, high)


def _on_the_frontier(law: Law, k: float, penalties: Penalties) -> tuple[Floats, float]:
    """For an elliptical law the optimum is a Markowitz portfolio, so one equation finds it:

    x·W = (1 + λ₀)·Δ·s,   W = t + k·E[(T−t)⁺] + 2s(λ₁ + λ₂Var[(T−t)⁺]),   with α = s·t − wᵀμ.
    """
    (lambda0, lambda1, lambda2), (least, tilt, s0, delta) = penalties, markowitz_line(law)
    standard = [law.regimes(least)[0]._replace(base=0.0, slope=1.0)]
    quantile, reward = threshold(standard, k, 0.0), (1 + lambda0) * delta

    def cut(s: float) -> float:
        return threshold(standard, k, lambda2 * s) if lambda2 else quantile

    def miss(x: float) -> float:
        s = math.hypot(s0, x)
        t = cut(s)
        _, mean, variance = excess(standard, t)
        return x / s * (t + k * mean + 2 * s * (lambda1 + lambda2 * variance)) - abs(reward)

    high = s0
    while miss(high) < 0:
        high *= 4
        if high > ENDLESS * s0:
            raise _endless()
    x = math.copysign(_root(miss, 0.0, high), reward)
    w, s = least + x * tilt, math.hypot(s0, x)
    return w, s * cut(s) - float(w @ law.mean)


def _by_newton(law: Law, k: float, penalties: Penalties) -> tuple[Floats, float]:
    """Newton's method on w, with α at its best throughout, which keeps the objective convex."""
    (lambda0, lambda1, lambda2), (w, _, s0, _) = penalties, markowitz_line(law)
    moves, axes = budget_moves(len(w)), law.market.true_moments.geometry.basis[0, :, 1:] / PERCENT

    def sd(weights: Floats) -> float:
        return math.sqrt(weights @ law.covariance @ weights)

    def profile(weights: Floats) -> tuple[float, float]:
        stopping.check()
        regimes = law.regimes(weights)
        alpha = threshold(regimes, k, lambda2)
        _, mean, variance = excess(regimes, alpha)
        rest = lambda1 * sd(weights) ** 2 + lambda2 * variance - lambda0 * float(weights @ law.mean)
        return alpha + k * mean + rest, alpha

    value, alpha = profile(w)
    for _ in range(MOST_STEPS):
        gradient, hessian = derivatives(law, w, alpha, k, penalties)
        # Where crashes fill the tail the objective is flat. This damping, which fades with the gradient,
        # keeps a step within the portfolio's own standard deviation.
        hessian[1:, 1:] += np.linalg.norm(gradient[1:] @ axes) / sd(w) * law.covariance
        step = -(moves @ np.linalg.lstsq(moves.T @ hessian @ moves, moves.T @ gradient, FLAT)[0])[1:]
        size = sd(step) / sd(w)
        if size < SETTLED:
            return w, alpha
        length, rounding = 1.0, ROUNDING * (abs(value) + s0)
        while (trial := profile(w + length * step))[0] > value + rounding and length * size > SETTLED:
            length /= 3
        w, (value, alpha) = w + length * step, trial
        if sd(w) > ENDLESS * s0:
            raise _endless()
        if length * size <= SETTLED:
            break
    crash = law.regimes(w)[1]
    if math.hypot(crash.slope, crash.base - alpha) < HEDGED * sd(w):
        raise NoTheory(
            "The best portfolio here hedges the depth of a crash away, so every crash costs it the same, "
            "right at the edge of its tail. The theory needs a smooth spread of losses there.",
            "Change the penalties, or the CVaR level.",
        )
    raise NoTheory("The best portfolio under the true law could not be found.", "Change the penalties.")
