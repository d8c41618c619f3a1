"""Markets X = μ + S·N(0, Σ) with a random scale S. Each has CVaR = −wᵀμ + G·√(wᵀΣw)."""

import math
from abc import abstractmethod
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from pbr_core.arrays import Floats
from pbr_core.markets.built_in import BuiltInMarket
from pbr_core.markets.known_law import Frontier, NoLeastRisk
from pbr_core.markets.moments import Moments
from pbr_core.markets.smooth import smooth_frontier
from pbr_core.problem.resolved import ResolvedMandate


def normal_density(x: Any) -> Any:
    return np.exp(-0.5 * np.square(x)) / math.sqrt(2 * math.pi)


class EllipticalLaw(BuiltInMarket):
    lam: float
    _scale_noise = 0  # standard normals that make one S

    def __init__(self, moments: Moments, lam: float) -> None:
        self.assets, self.lam, self.moments = moments.assets, lam, moments
        self.true_means, self.true_covariance = moments.mean, self._scale_squared() * moments.covariance
        self._root = np.linalg.cholesky(moments.covariance)
        self.noise_width = len(self.assets) + self._scale_noise

    @abstractmethod
    def _scale(self, noise: Floats) -> Floats | float:
        """S as (K, 1, n), from (K, `_scale_noise`, n) standard normals."""

    @abstractmethod
    def _scale_squared(self) -> float:
        """E[S²]"""

    @abstractmethod
    def _factors(self, beta: float) -> tuple[float, float]:
        """The VaR and the CVaR, G, of S·N(0, 1)."""

    def parameters(self) -> tuple[Any, ...]:
        return self.lam, self.moments.mean, self.moments.covariance

    def from_noise(self, noise: Floats) -> Floats:
        p = len(self.assets)
        returns = self._root @ noise[:, :p]
        returns *= self._scale(self.persistent(noise[:, p:]))
        returns += self.true_means[:, None]
        return returns

    def true_tail(self, weights: Floats, beta: float) -> tuple[Floats, Floats]:
        rotated = weights @ self._root
        mean, sd = weights @ self.true_means, np.sqrt(np.einsum("...p,...p->...", rotated, rotated))
        quantile, g = self._factors(beta)
        return quantile * sd - mean, g * sd - mean

    def true_optimum(self, mandate: ResolvedMandate) -> Frontier:
        g = self._factors(mandate.beta)[1] / math.sqrt(self._scale_squared())  # per true standard deviation
        if mandate.limits is not None:

            def risk(w: Floats, alpha: float) -> tuple[float, Floats, float]:
                pull = self.true_covariance @ w
                sd = math.sqrt(w @ pull)
                return g * sd - float(w @ self.true_means), g * pull / sd - self.true_means, 0.0

            return smooth_frontier(self, risk, mandate)
        # The Markowitz frontier: CVaR = G·√(u₀² + u₁²) − R, with R = base_mean + δ·u₁.
        geometry, targets = self.true_moments.geometry, mandate.target_array
        u0, delta = geometry.u0[0], geometry.mean_per_u1[0]
        if targets is None and abs(delta) >= g:
            raise NoLeastRisk
        u1 = np.array([u0 * delta / math.sqrt(g**2 - delta**2)]) if targets is None else geometry.u1(targets)[0]
        sd = np.hypot(u0, u1)
        means = geometry.base_mean[0] + delta * u1 if targets is None else targets
        slope = np.zeros(1) if targets is None else g * u1 / (sd * delta) - 1
        weights = u0 * geometry.basis[0, :, 0] + np.outer(u1, geometry.basis[0, :, 1])
        return Frontier(means, g * sd - means, slope, weights)


class Gaussian(EllipticalLaw):
    """S = λ."""

    name = "gaussian"

    def _scale(self, noise: Floats) -> float:
        return self.lam

    def _scale_squared(self) -> float:
        return self.lam**2

    def _factors(self, beta: float) -> tuple[float, float]:
        q = special.ndtri(beta)
        return self.lam * q, self.lam * normal_density(q) / (1 - beta)


class GammaScaled(EllipticalLaw):
    """S ~ Gamma(shape 3, scale λ/3), which is λ times the mean of six squared normals."""

    name = "elliptical"
    _scale_noise = 6

    def _scale(self, noise: Floats) -> Floats:
        return self.lam * np.square(noise).mean(axis=1, keepdims=True)

    def _scale_squared(self) -> float:
        return self.lam**2 * 4 / 3

    def _factors(self, beta: float) -> tuple[float, float]:
        quantile, g = _gamma_factors(beta)
        return self.lam * quantile, self.lam * g


@lru_cache(maxsize=256)
def _gamma_factors(beta: float) -> tuple[float, float]:
    """At λ = 1: solve E[Φ(−x/S)] = 1 − β; then G = E[S·φ(x/S)]/(1−β).

    In log S the integrands are smooth and die away fast, so the trapezoid rule is exact to rounding.
    """
    from scipy.optimize import brentq

    scale = np.exp(np.linspace(-14, 4, 721))
    mass = scale**3 * np.exp(-3 * scale)
    mass /= mass.sum()
    x = brentq(lambda x: mass @ special.ndtr(-x / scale) - (1 - beta), 0, 200, xtol=1e-14)
    return x, float(mass @ (scale * normal_density(x / scale))) / (1 - beta)


class Student(EllipticalLaw):
    """S = √((λ−2)/χ²), with λ degrees of freedom, so that the covariance is Σ."""

    name = "student-t"
    _scale_noise = 1

    def _scale(self, noise: Floats) -> Floats:
        return np.sqrt((self.lam - 2) / (2 * special.gammaincinv(self.lam / 2, special.ndtr(noise))))

    def _scale_squared(self) -> float:
        return 1.0

    def _factors(self, beta: float) -> tuple[float, float]:
        nu = self.lam
        x = special.stdtrit(nu, beta)
        density = math.exp(-special.betaln(nu / 2, 0.5) - (nu + 1) / 2 * math.log1p(x * x / nu)) / math.sqrt(nu)
        unit = math.sqrt((nu - 2) / nu)
        return unit * x, unit * density * (nu + x * x) / ((nu - 1) * (1 - beta))
