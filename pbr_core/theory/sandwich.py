"""The sandwich: √n((α̂, ŵ) − (α, w)) tends to N(0, V), with V = J A⁻¹ B A⁻¹ Jᵀ.

J spans the moves that keep the budget, A = JᵀHJ and B = JᵀE[ψψᵀ]J. With k = 1/(1−β), m = E[z], and the
ξ, I, h and D of `laws`, one day's pull on the optimum and the objective's Hessian are

    ψ = (1, 0) − kξI − λ₀(0, X) + 2λ₁(0, (X−μ)(X−μ)ᵀw) − 2λ₂(z − m)(ξI − h),
    H = (k − 2λ₂m)D + 2λ₁Σ + 2λ₂(E[ξξᵀI] − hhᵀ).
"""

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.theory.dualized import Penalties
from pbr_core.theory.laws import Law, Regime, excess, lifted, tail_moments

_SUMS = np.add.outer(np.arange(3), np.arange(3))  # picks E[Tⁱ⁺ʲ] from a list of moments


def budget_moves(p: int) -> Floats:
    """(p+1, p) J: α is free, and the first weight pays for the others."""
    moves = np.delete(np.eye(p + 1), 1, axis=1)
    moves[1, 1:] = -1.0
    return moves


def derivatives(law: Law, w: Floats, alpha: float, k: float, penalties: Penalties) -> tuple[Floats, Floats]:
    """The population objective's gradient E[ψ], and its Hessian H, in (α, w)."""
    (lambda0, lambda1, lambda2), regimes = penalties, law.regimes(w)
    h, second, edge = tail_moments(regimes, alpha)
    spread, point = second - np.outer(h, h), np.concatenate([[alpha], w])
    gradient = 2 * lambda2 * spread @ point - k * h  # z = −(α, w)ᵀξI
    gradient[0] += 1
    gradient[1:] += 2 * lambda1 * law.covariance @ w - lambda0 * law.mean
    hessian = (k + 2 * lambda2 * (h @ point)) * edge + 2 * lambda2 * spread
    hessian[1:, 1:] += 2 * lambda1 * law.covariance
    return gradient, hessian


def score_square(law: Law, w: Floats, alpha: float, k: float, penalties: Penalties) -> Floats:
    """E[ψψᵀ]. On each side of α, ψ is a quadratic in T plus a line in T times the residual."""
    (lambda0, lambda1, lambda2), regimes = penalties, law.regimes(w)
    h, m = tail_moments(regimes, alpha).first, excess(regimes, alpha)[1]
    total = np.zeros((len(h), len(h)))
    for regime in regimes:
        psi, factor = _mean_variance_score(law, regime, w, lambda0, lambda1)
        psi[0, 0] += 1
        psi[0] -= 2 * lambda2 * m * h
        tail = regime.tail(alpha)
        total += _square(regime, regime.chance * regime.variate.whole - tail, psi, factor)
        # Beyond α, ψ gains 2λ₂zh − (k + 2λ₂(z − m))ξ.
        z, line = np.array([regime.base - alpha, regime.slope]), lifted(regime)
        price = 2 * lambda2 * z + [k - 2 * lambda2 * m, 0]
        psi[:2] += 2 * lambda2 * np.outer(z, h) - price[0] * line
        psi[1:] -= price[1] * line
        total += _square(regime, tail, psi, factor - price)
    return total


def _mean_variance_score(law: Law, regime: Regime, w: Floats, lambda0: float, lambda1: float) -> tuple[Floats, Floats]:
    """−λ₀(0, X) + 2λ₁(0, (X−μ)(X−μ)ᵀw): its rows for 1, T and T², and the residual's factor for 1 and T."""
    line = np.array([regime.origin, regime.direction])
    centred = line - np.outer([1, 0], law.mean)
    gain = 2 * lambda1 * centred @ w
    psi = np.zeros((3, len(w) + 1))
    psi[:2, 1:] = gain[0] * centred - lambda0 * line
    psi[1:, 1:] += gain[1] * centred
    return psi, gain - [lambda0, 0]


def _square(regime: Regime, moments: Floats, psi: Floats, factor: Floats) -> Floats:
    square = psi.T @ moments[_SUMS] @ psi
    square[1:, 1:] += (factor @ moments[5 + _SUMS[:2, :2]] @ factor) * regime.residual
    return square


def _sandwich(moves: Floats, hessian: Floats, square: Floats) -> Floats:
    bread = moves @ np.linalg.solve(moves.T @ hessian @ moves, moves.T)
    covariance = bread @ square @ bread
    return (covariance + covariance.T) / 2


def penalized_covariance(law: Law, w: Floats, alpha: float, k: float, penalties: Penalties) -> Floats:
    """(p+1, p+1) V, at the population optimum of the penalized problem."""
    hessian = derivatives(law, w, alpha, k, penalties)[1]
    return _sandwich(budget_moves(len(w)), hessian, score_square(law, w, alpha, k, penalties))


def markowitz_covariance(law: Law, w: Floats, reward: float) -> Floats:
    """(p, p) for the w that minimises wᵀΣ̂w − reward·wᵀμ̂: the limit as λ₁ grows with λ₀/λ₁ = reward."""
    square = sum(
        _square(regime, regime.chance * regime.variate.whole, *_mean_variance_score(law, regime, w, reward, 1.0))
        for regime in law.regimes(w)
    )
    return _sandwich(budget_moves(len(w))[1:, 1:], 2 * law.covariance, np.asarray(square)[1:, 1:])
