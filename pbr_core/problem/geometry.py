"""Coordinates in which the equalities vanish and the variance is a sum of squares.

Write w = Bu, with BᵀΣ̂B = I, so that wᵀΣ̂w = |u|². The budget fixes u₀. The mean return depends on u₀
and u₁ alone, so a target fixes u₁. The other coordinates, v, are free, and v = 0 is Markowitz.

With cash among the assets, or against a benchmark's weights, Σ̂ has no such B.
But Σ̂ + c·11ᵀ has, and adds just c to the variance of every portfolio.
"""

from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Bools, Floats

SINGULAR = 1e-12  # an asset is redundant when the others explain all but this share of its variance
DELICATE = 1e-5  # below this share, rounding in Σ̂ itself shows in the answer, so the returns are used instead
ALL_CASH = 1e-7  # a portfolio with less than this share of u₀ as its standard deviation is cash, but for rounding
EQUAL_MEANS = 1e-11  # means are equal when they differ by less than this many standard deviations


@dataclass(frozen=True, eq=False)
class Geometry:
    basis: Floats  # (K, p, p) B
    u0: Floats  # (K,) the least standard deviation of any portfolio; with cash, √c
    base_mean: Floats  # (K,) the mean return of that portfolio
    mean_per_u1: Floats  # (K,)
    singular: Bools  # (K,) the other fields mean nothing where this holds
    delicate: Bools  # (K,) nearly singular, and whitened from the returns
    cash: Bools  # (K, p) the one asset with no variance, if there is just one
    added: Floats  # (K,) c

    @property
    def base_variance(self) -> Floats:
        """(K,) the least of any portfolio."""
        return np.where(self.cash.any(axis=1), 0.0, np.maximum(self.u0**2 - self.added, 0.0))

    @property
    def equal_means(self) -> Bools:
        return np.abs(self.mean_per_u1) < EQUAL_MEANS

    def u1(self, targets: Floats) -> Floats:
        """(K, J). Zero where the means are equal."""
        slope = np.where(self.equal_means, np.inf, self.mean_per_u1)
        return (targets - self.base_mean[:, None]) / slope[:, None]


def whiten(mean: Floats, covariance: Floats, returns: Floats | None = None, is_relative: bool = False) -> Geometry:
    """The geometry of K samples, from (K, p) means, (K, p, p) covariances, and the (K, p, n) returns if Σ̂ is theirs."""
    variance = np.einsum("kii->ki", covariance)
    cash = (variance == 0) & ((variance == 0).sum(axis=1, keepdims=True) == 1)
    c = np.where(cash.any(axis=1) | is_relative, variance.min(axis=1, where=~cash, initial=np.inf), 0.0)[:, None, None]
    axes, singular, share = _inverse_root(covariance + c, mean)  # Bᵀ, so far with no direction singled out
    delicate = (share < DELICATE) & ~singular & (returns is not None)
    if returns is not None and delicate.any():
        # Σ̂ squares the condition number. The returns, once roughly white, have a covariance that is easy to factor.
        white = axes[delicate] @ (returns[delicate] - returns[delicate].mean(axis=2, keepdims=True))
        sums = axes[delicate].sum(axis=2, keepdims=True)
        rest = white @ white.transpose(0, 2, 1) / (returns.shape[2] - 1) + c[delicate] * sums * sums.transpose(0, 2, 1)
        axes[delicate] = _invert_lower(_cholesky(rest)) @ axes[delicate]
    # Two reflections turn the budget onto the first axis, and the mean into the first two.
    for axis, constraint in enumerate((np.ones_like(mean), mean)):
        rest = axes[:, axis:]
        normal = (rest @ constraint[:, :, None])[:, :, 0]
        normal[:, 0] += np.copysign(np.linalg.norm(normal, axis=1), normal[:, 0])
        normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-300)
        rest -= 2 * normal[:, :, None] * (normal[:, None, :] @ rest)
    budget = axes[:, 0].sum(axis=1)
    axes[:, 0] *= np.sign(budget)[:, None]
    u0 = 1 / np.abs(budget)
    means = (axes[:, :2] @ mean[:, :, None])[:, :, 0]
    return Geometry(axes.transpose(0, 2, 1), u0, means[:, 0] * u0, means[:, 1], singular, delicate, cash, c[:, 0, 0])


def square_root(covariance: Floats) -> Floats:
    """R, with |Rw|² = wᵀΣw, for one covariance. It is triangular, unless some mix of risky assets never moves."""
    constant = np.diag(covariance) == 0
    try:
        return np.linalg.cholesky(covariance + np.diag(constant)).T * ~constant
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(covariance)
        return (vectors * np.sqrt(values.clip(0))).T * ~constant


def _inverse_root(covariance: Floats, mean: Floats) -> tuple[Floats, Bools, Floats]:
    """L⁻¹, for LLᵀ = Σ̂, or I where Σ̂ is singular; where it is; and the least unexplained share of a variance."""
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    with np.errstate(all="ignore"):
        inverse = _invert_lower(_cholesky(covariance))
        # The variance that the other assets leave unexplained is 1/(Σ̂⁻¹)ᵢᵢ. L's own pivots would miss a mix
        # in which the last asset has only a small part.
        unexplained = 1 / np.einsum("kji,kji->ki", inverse, inverse)
        share = (unexplained / variance).min(axis=1)
    # The second term catches a variance that is only the rounding of a mean.
    singular = np.asarray(~(unexplained > SINGULAR * variance + (SINGULAR * mean) ** 2).all(axis=1))
    inverse[singular] = np.eye(mean.shape[1])
    return inverse, singular, share


def _cholesky(covariance: Floats) -> Floats:
    """Lower factors; NaN for a matrix that has none."""
    try:
        return np.asarray(np.linalg.cholesky(covariance), float)
    except np.linalg.LinAlgError:
        if len(covariance) == 1:
            return np.full_like(covariance, np.nan)
        return np.concatenate([_cholesky(matrix[None]) for matrix in covariance])


def _invert_lower(factor: Floats) -> Floats:
    """Forward substitution across the whole batch: several times quicker than a general inverse."""
    if factor.shape[1] > 20 * len(factor):  # few and large. LAPACK needs no pivots for an upper triangle
        return np.array(np.linalg.inv(factor.transpose(0, 2, 1)).transpose(0, 2, 1), float, order="C")
    inverse = np.zeros_like(factor)
    pivots = 1 / np.diagonal(factor, axis1=1, axis2=2)
    scaled = -factor * pivots[:, :, None]
    for i in range(factor.shape[1]):
        inverse[:, i : i + 1, :i] = scaled[:, i : i + 1, :i] @ inverse[:, :i, :i]
        inverse[:, i, i] = pivots[:, i]
    return inverse
