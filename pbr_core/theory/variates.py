"""The standard variables T along which a portfolio's loss moves, and their moments beyond a point.

Across that direction the returns are Gaussian with a random scale σ, which may depend on T.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import special

from pbr_core.arrays import Floats

_ROOT_2PI = math.sqrt(2 * math.pi)


class Variate(ABC):
    has_fourth_moment = True

    @abstractmethod
    def above(self, t: float) -> Floats:
        """E[Tⁱ; T > t] for i = 0 to 4, then E[σ²Tⁱ; T > t] for i = 0 to 2."""

    @abstractmethod
    def density(self, t: float) -> tuple[float, float]:
        """f(t), and f(t)·E[σ² | T = t]."""

    @cached_property
    def whole(self) -> Floats:
        """The moments of `above`, over all T. This serves the symmetric laws."""
        return self.above(0.0) * [2, 0, 2, 0, 2, 2, 0, 2]


class Normal(Variate):
    def above(self, t: float) -> Floats:
        m0, m1 = 0.5 * math.erfc(t / math.sqrt(2)), math.exp(-t * t / 2) / _ROOT_2PI
        m2 = t * m1 + m0
        return np.array([m0, m1, m2, (t * t + 2) * m1, t**3 * m1 + 3 * m2, m0, m1, m2])

    def density(self, t: float) -> tuple[float, float]:
        f = math.exp(-t * t / 2) / _ROOT_2PI
        return f, f


class GammaNormal(Variate):
    """T = σ·N(0, 1), with σ a Gamma of shape 3 and E[σ²] = 1. Integrals take the trapezoid rule in log σ."""

    _gamma = np.exp(np.linspace(-10, 3.4, 135))
    _mass = _gamma**3 * np.exp(-3 * _gamma)
    _sigma = _gamma * math.sqrt(3 / 4)
    _weighted = _mass / _mass.sum() * _sigma ** np.array([0, 1, 2, 3, 4, 2, 3, 4])[:, None]

    def above(self, t: float) -> Floats:
        x = t / self._sigma
        m0, m1 = special.ndtr(-x), np.exp(-x * x / 2) / _ROOT_2PI
        m2 = x * m1 + m0
        normal = np.array([m0, m1, m2, (x * x + 2) * m1, x * x * x * m1 + 3 * m2, m0, m1, m2])
        return np.einsum("ij,ij->i", normal, self._weighted)

    def density(self, t: float) -> tuple[float, float]:
        f = np.exp(-np.square(t / self._sigma) / 2) / (_ROOT_2PI * self._sigma)
        return float(f @ self._weighted[0]), float(f @ self._weighted[2])


class StudentT(Variate):
    """Scaled to unit variance, so that E[σ² | T] = (ν − 2 + T²)/(ν − 1).

    Moments that do not exist are given as zero. Only the penalties use them, and those are refused.
    """

    def __init__(self, nu: float) -> None:
        self.nu, self.has_fourth_moment = nu, nu > 4
        self._peak = math.exp(-special.betaln(nu / 2, 0.5)) / math.sqrt(nu - 2)

    def above(self, t: float) -> Floats:
        # By parts: (ν − i)Mᵢ = tⁱ⁻¹(ν − 2 + t²)f(t) + (i − 1)(ν − 2)Mᵢ₋₂.
        nu = self.nu
        edge = (nu - 1) * self.density(t)[1]
        m = [float(special.stdtr(nu, -t * math.sqrt(nu / (nu - 2)))), edge / (nu - 1), 0.0, 0.0, 0.0]
        for i in range(2, 5 if self.has_fourth_moment else 3):
            m[i] = (t ** (i - 1) * edge + (i - 1) * (nu - 2) * m[i - 2]) / (nu - i)
        return np.array(m + [((nu - 2) * m[i] + m[i + 2]) / (nu - 1) for i in range(3)])

    def density(self, t: float) -> tuple[float, float]:
        nu = self.nu
        f = self._peak * math.exp(-(nu + 1) / 2 * math.log1p(t * t / (nu - 2)))
        return f, f * (nu - 2 + t * t) / (nu - 1)


class Exponential(Variate):
    """The depth of a crash. Nothing else varies on such a day, so σ = 0."""

    def above(self, t: float) -> Floats:
        t = min(max(t, 0.0), 800.0)  # e⁻⁸⁰⁰ is already 0, and t⁴ must stay finite
        m = [math.exp(-t)]
        for i in range(1, 5):
            m.append(t**i * m[0] + i * m[-1])
        return np.array([*m, 0.0, 0.0, 0.0])

    def density(self, t: float) -> tuple[float, float]:
        return (math.exp(-t) if t > 0 else 0.0), 0.0

    @cached_property
    def whole(self) -> Floats:
        return self.above(0.0)
