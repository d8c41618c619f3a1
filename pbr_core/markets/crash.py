"""Markets that are N(μ, Σ) on most days, and with probability q crash to f − E·b.

fᵢ = μᵢ − √Σᵢᵢ, and E is exponential with a mean of 1/λ percentage points. On a crash a portfolio loses
c + s·E₁, where c = −wᵀf, s = wᵀb·0.01/λ has either sign, and E₁ is a standard exponential.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from pbr_core.arrays import Floats
from pbr_core.markets.built_in import BuiltInMarket
from pbr_core.markets.elliptical import normal_density
from pbr_core.markets.known_law import Frontier
from pbr_core.markets.moments import Moments
from pbr_core.markets.smooth import smooth_frontier
from pbr_core.problem.resolved import ResolvedMandate


def _crash_tail(gap: Any, s: Any) -> tuple[Any, Any, Any]:
    """For Y = gap + s·E₁: P(Y > 0), Y's density at 0, and E[E₁; Y > 0]. So E[Y⁺] = gap·first + s·third."""
    size = np.maximum(np.abs(s), 1e-150)
    rising = s >= 0
    needed = np.where(rising, -gap, gap) / size  # the E₁ at which Y = 0
    beyond = np.exp(-np.maximum(needed, 0))
    partial = (1 + np.maximum(needed, 0)) * beyond
    return (np.where(rising, beyond, 1 - beyond), (needed > 0) * beyond / size, np.where(rising, partial, 1 - partial))


class Mixture(BuiltInMarket):
    """The paper's mixture: a crash hits every asset alike."""

    name = "mixture"
    lam: float

    def __init__(self, moments: Moments, lam: float, q: float) -> None:
        self.assets, self.lam, self.q, self.moments = moments.assets, lam, q, moments
        self._root = np.linalg.cholesky(moments.covariance)
        self.level = moments.mean - np.sqrt(np.diag(moments.covariance))  # f
        self.drop = self._exposure() * 0.01 / lam  # b·E[E]
        shift = self.level - self.drop - moments.mean
        self.true_means = moments.mean + q * shift
        self.true_covariance = (1 - q) * (moments.covariance + q * np.outer(shift, shift))
        self.true_covariance += q * np.outer(self.drop, self.drop)
        self.noise_width = len(self.assets) + 3

    def _exposure(self) -> Floats:
        return np.ones(len(self.assets))

    def parameters(self) -> tuple[Any, ...]:
        return self.lam, self.q, self.moments.mean, self.moments.covariance

    def from_noise(self, noise: Floats) -> Floats:
        p = len(self.assets)
        returns = self._root @ noise[:, :p]
        returns += self.moments.mean[:, None]
        trial, day = np.nonzero(self.persistent(noise[:, p]) < special.ndtri(self.q))
        exponential = np.square(noise[trial, p + 1 :, day]).mean(axis=1)
        returns[trial, :, day] = self.level - np.outer(exponential, self.drop)
        return returns

    def true_tail(self, weights: Floats, beta: float) -> tuple[Floats, Floats]:
        flat, q = weights.reshape(-1, len(self.assets)), self.q
        centre, sd = -flat @ self.moments.mean, np.maximum(np.linalg.norm(flat @ self._root, axis=1), 1e-150)
        c, s = -flat @ self.level, flat @ self.drop
        alpha = self._quantile(centre, sd, c, s, beta)
        t = (alpha - centre) / sd
        chance, _, partial = _crash_tail(c - alpha, s)
        excess = (1 - q) * sd * (normal_density(t) - t * special.ndtr(-t)) + q * ((c - alpha) * chance + s * partial)
        shape = weights.shape[:-1]
        return alpha.reshape(shape), (alpha + excess / (1 - beta)).reshape(shape)

    def _quantile(self, centre: Floats, sd: Floats, c: Floats, s: Floats, beta: float) -> Floats:
        """VaR, by Newton's method inside a bracket: it lies between the two components' own quantiles."""
        calm = centre + sd * special.ndtri(beta)
        crash = c - s * np.where(s >= 0, math.log(1 - beta), math.log(beta))
        low, high, alpha = np.minimum(calm, crash), np.maximum(calm, crash), calm.copy()
        todo = np.flatnonzero(np.isfinite(alpha))
        for count in range(120):
            if not len(todo):
                break
            now, t = alpha[todo], (alpha[todo] - centre[todo]) / sd[todo]
            chance, density, _ = _crash_tail(c[todo] - now, s[todo])
            miss = (1 - self.q) * special.ndtr(-t) + self.q * chance - (1 - beta)
            density = (1 - self.q) * normal_density(t) / sd[todo] + self.q * density
            low[todo], high[todo] = np.where(miss > 0, now, low[todo]), np.where(miss > 0, high[todo], now)
            guess = now + miss / np.maximum(density, 1e-150)
            trusted = (guess >= low[todo]) & (guess <= high[todo]) & (count < 8 or count % 2 == 1)
            going = (np.abs(miss) > 1e-13 * (1 - beta)) & (high[todo] - low[todo] > 1e-14 * sd[todo])
            alpha[todo[going]] = np.where(trusted, guess, (low[todo] + high[todo]) / 2)[going]
            todo = todo[going]
        return alpha

    def true_optimum(self, mandate: ResolvedMandate) -> Frontier:
        mean, covariance = self.moments.mean, self.moments.covariance
        calm, crash = (1 - self.q) / (1 - mandate.beta), self.q / (1 - mandate.beta)

        def risk(w: Floats, alpha: float) -> tuple[float, Floats, float]:
            pull = covariance @ w
            sd = math.sqrt(w @ pull)
            t = (alpha + float(w @ mean)) / sd
            above, density = 0.5 * math.erfc(t / math.sqrt(2)), math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
            chance, _, partial = map(float, _crash_tail(-(w @ self.level) - alpha, w @ self.drop))
            by_w = calm * (density / sd * pull - above * mean) + crash * (partial * self.drop - chance * self.level)
            by_alpha = 1 - calm * above - crash * chance
            return float(by_w @ w) + by_alpha * alpha, by_w, by_alpha  # F is homogeneous of degree one

        # With no exposure to E, a crash is one exact loss, and F has a kink where α equals it.
        kink = np.array([[*self.drop, 0.0], [*self.level, 1.0]]) if np.ptp(self.drop) > 0 else None
        return smooth_frontier(self, risk, mandate, kink)


class UnevenCrash(Mixture):
    """A crash falls threefold on the 1st, 4th and 8th asset of every ten, and spares the rest."""

    name = "uneven-crash"

    def _exposure(self) -> Floats:
        return np.where(np.isin(np.arange(len(self.assets)) % 10, (0, 3, 7)), 3.0, 0.0)
