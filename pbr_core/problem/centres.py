"""Two covariances that are steadier than the sample's. PBR+ calls their least-variance portfolios its centres.

Both shrink the correlations and keep each asset's own volatility, so both can be inverted with more assets than rows.
"""

import weakref

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.problem.estimates import CONSTANT, Estimates

HALF_LIFE = 0.5  # of the sample: the oldest row counts a quarter as much as the newest
DEGREES = 5  # rows are weighed as for a Student t law with this many degrees of freedom
TYPICAL_DISTANCE = 0.9  # times p: about the median of χ²(p), to which the rows' distances are scaled
MOST_PULL = 0.45  # toward the diagonal, of the covariance that those distances are measured with
LEAST_ROWS_PER_ASSET = 1.1  # the formula for more rows than assets fails as their ratio nears 1
FLOOR = 0.8  # of the median eigenvalue, for the others, once there are no more rows than assets
NULL = 1e-9  # an eigenvalue of a correlation matrix below this is a duplicate, or a direction that no row explores

_KEPT: dict[int, tuple[Floats, Floats]] = {}


def steady_covariance(estimates: Estimates) -> Floats:
    """Every row counts alike."""
    n = estimates.scenarios.shape[2]
    return _shrink_correlations(_moments(estimates.scenarios, np.ones(n))[0], n, n - 1)


def robust_covariance(estimates: Estimates) -> Floats:
    """Outliers count less, and so do old rows. Rows must be in order of time."""
    return robust_moments(estimates.scenarios)[0]


def robust_moments(returns: Floats) -> tuple[Floats, Floats]:
    """The (K, p, p) robust covariance, and the (K, p, 1) robust mean.

    The means, the vote and the fit all need them, so they are kept for as long as that very array lives.
    """
    key = id(returns)
    if (found := _KEPT.get(key)) is None:
        found = _KEPT[key] = _robust_moments(returns)
        weakref.finalize(returns, _KEPT.pop, key, None)
    return found


def _robust_moments(returns: Floats) -> tuple[Floats, Floats]:
    """Cash at a fixed rate is set aside, so that the others' figures are the same with it and without."""
    moves = (returns[:, :, 0] != returns[:, :, -1]).any(axis=0)
    moves[~moves] = np.ptp(returns[:, ~moves], axis=2).any(axis=0)
    if moves.all() or not moves.any():
        return _of_moving_assets(returns)
    places, (samples, p) = np.flatnonzero(moves), returns.shape[:2]
    covariance, mean = np.zeros((samples, p, p)), returns[:, :, :1].copy()
    covariance[:, places[:, None], places], mean[:, places] = _of_moving_assets(returns[:, places])
    return covariance, mean


def _of_moving_assets(returns: Floats) -> tuple[Floats, Floats]:
    p, n = returns.shape[1:]
    recency = 0.5 ** (np.arange(n)[::-1] / (HALF_LIFE * n))
    covariance, mean = _moments(returns, recency)
    correlation, sd = _standardise(covariance)
    pull, per_sd = min(p / n / 2, MOST_PULL), 1 / np.where(sd > 0, sd, np.inf)
    metric = np.linalg.inv((1 - pull) * correlation + pull * np.eye(p)) * per_sd[:, :, None] * per_sd[:, None, :]
    centred = returns - mean
    distance = np.einsum("kpn,kpn->kn", metric @ centred, centred)
    distance *= TYPICAL_DISTANCE * p / np.maximum(np.median(distance, axis=1, keepdims=True), NULL)
    covariance, mean = _moments(returns, recency * (DEGREES + p) / (DEGREES + distance))
    return _shrink_correlations(covariance, n, recency.sum() ** 2 / (recency @ recency) - 1), mean


def _moments(returns: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The covariance and the mean, under (n,) or (K, n) weights on the rows. A constant asset's covariance is 0."""
    weights = weights / weights.sum(axis=-1, keepdims=True)
    mean = returns @ weights[..., None]
    scaled = returns - mean
    scaled *= np.sqrt(weights)[..., None, :]
    covariance = scaled @ scaled.transpose(0, 2, 1)
    moves = np.einsum("kii->ki", covariance) > (CONSTANT * mean[:, :, 0]) ** 2
    return covariance * (moves[:, :, None] & moves[:, None, :]), mean


def _standardise(covariance: Floats) -> tuple[Floats, Floats]:
    """Correlations and standard deviations. A constant asset is unrelated to the rest."""
    sd, diagonal = np.sqrt(np.einsum("kii->ki", covariance)), np.arange(covariance.shape[1])
    unit = np.where(sd > 0, sd, 1.0)
    correlation = covariance / unit[:, :, None] / unit[:, None, :]
    correlation[:, diagonal, diagonal] = 1.0
    return correlation, sd


def _shrink_correlations(covariance: Floats, rows: int, degrees: float) -> Floats:
    correlation, sd = _standardise(covariance)
    eigenvalues, vectors = np.linalg.eigh(correlation)
    p = covariance.shape[1]
    degrees = max(degrees, LEAST_ROWS_PER_ASSET * p) if rows > p else rows - 1
    shrunk = shrink_eigenvalues(eigenvalues, p / degrees)
    # Where p is near the rows, the least eigenvalues are nearly nil by chance, and the formula leaves them so.
    shrunk = np.maximum(shrunk, FLOOR * min(p / degrees, 1) ** 4 * np.median(shrunk, axis=1, keepdims=True))
    correlation = _standardise((vectors * shrunk[:, None, :]) @ vectors.transpose(0, 2, 1))[0]
    return correlation * sd[:, :, None] * sd[:, None, :]


def shrink_eigenvalues(eigenvalues: Floats, c: float) -> Floats:
    """Quadratic-inverse shrinkage (Ledoit and Wolf, 2022) of (K, p) eigenvalues, at c assets per row. With x = 1/λ:

        Dᵢⱼ = (xᵢ − xⱼ)² + h²xᵢ²,   θⱼ = meanᵢ xᵢ(xᵢ − xⱼ)/Dᵢⱼ,   Hⱼ = meanᵢ h·xᵢ²/Dᵢⱼ,   Aⱼ = θⱼ² + Hⱼ²,
        c ≤ 1:  dⱼ = 1/[(1−c)²xⱼ + 2c(1−c)xⱼθⱼ + c²xⱼAⱼ],      c > 1:  dⱼ = 1/(xⱼAⱼ).

    The means run over the eigenvalues that are not nil. The others get 1/((c−1)·mean x), or if c ≤ 1 the least d.
    """
    known, h = eigenvalues > NULL, min(c, 1 / c) ** 0.7 / eigenvalues.shape[1] ** 0.35
    x, share = 1 / np.where(known, eigenvalues, 1.0), (known / known.sum(axis=1, keepdims=True))[:, :, None]
    gap, own = x[:, :, None] - x[:, None, :], x[:, :, None]
    kernel = share * own / (gap**2 + (h * own) ** 2)
    theta = (kernel * gap).sum(axis=1)
    amplitude = theta**2 + (h * kernel * own).sum(axis=1) ** 2
    if c > 1:
        return np.where(known, 1 / (x * amplitude), 1 / ((c - 1) * (share * own).sum(axis=1)))
    shrunk = 1 / (x * ((1 - c) ** 2 + 2 * c * (1 - c) * theta + c**2 * amplitude))
    return np.where(known, shrunk, shrunk.min(axis=1, keepdims=True, where=known, initial=np.inf))
