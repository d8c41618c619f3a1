"""An asset's missing returns, estimated from the assets that have them (Stambaugh, 1997).

From the longest history to the shortest, each asset is regressed on those before it, over its own rows. A missing
return is the regression's prediction plus one of its own errors, scaled to how stormy that row was.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools, Floats, Ints

FEWEST_OWN = 8  # rows to regress on
MOST_GUIDES, ROWS_PER_GUIDE = 20, 6
CALM = 0.05  # of the median volatility. A calmer asset is cash, whose level in one era says nothing of another
RIDGES = np.geomspace(1e-4, 10, 11)  # per row, on guides of unit variance
STEADY = 0.5  # the share of an error's variance that does not rise with the storm
WORST = -0.99


@dataclass(frozen=True, eq=False)
class Extension:
    """Which returns of K samples are estimates, and what that leaves unknown."""

    missing: Bools  # (K, p, n)
    mean_error: Floats  # (K, p, m): F, where FFᵀ is what they add to the covariance of the means' error

    def of(self, samples: Bools) -> "Extension":
        return Extension(self.missing[samples], self.mean_error[samples])

    def error_of(self, weights: Floats) -> float:
        """The standard error that they add to a portfolio's mean, in the first sample."""
        return float(np.linalg.norm(weights @ self.mean_error[0]))


def extend(returns: Floats, missing: Bools) -> tuple[Floats, Extension]:
    """(K, p, n) returns with their missing ones estimated. The same sample always gets the same estimates.

    An asset with too few rows of its own keeps the numbers that it has in their place.
    """
    ragged = np.flatnonzero(missing.any(axis=(0, 2)))
    filled, error = returns.copy(), np.zeros((*returns.shape[:2], len(ragged)))
    for k in range(len(returns)):
        _fill(filled[k], missing[k], ragged, error[k])
    return filled, Extension(missing, error)


def completed(frame: pd.DataFrame) -> pd.DataFrame:
    """Rows by assets, with the estimates that a portfolio of them all would get in place of NaN."""
    values = np.ascontiguousarray(frame.to_numpy().T)[None]
    if not (missing := np.isnan(values)).any():
        return frame
    return pd.DataFrame(extend(values, missing)[0][0].T, frame.index, frame.columns)


def _fill(returns: Floats, missing: Bools, ragged: Ints, error: Floats) -> None:
    n, own = returns.shape[1], (~missing).sum(axis=1)
    guides = np.where(missing, 0.0, returns)
    guides = np.where(missing, 0.0, guides - (guides.sum(axis=1) / own.clip(1))[:, None])
    sd = np.sqrt(np.square(guides).sum(axis=1) / own.clip(1))
    risky, done = sd > CALM * np.median(sd), own == n
    guides /= np.where(risky, sd, np.inf)[:, None]
    for place in np.argsort(-own[ragged], kind="stable"):
        j, gone = ragged[place], missing[ragged[place]]
        if done[j] or (own[j] < FEWEST_OWN and np.isfinite(returns[j]).all()):
            continue
        nearly_done = (own > 0.9 * n) & ~missing[:, gone].any(axis=1)
        mix = _best_guides(guides, np.flatnonzero((done | nearly_done) & risky & risky[j]), j, ~gone)
        returns[j, gone], slopes, noise = _estimate(returns[j], mix @ guides, gone)
        error[j] = (slopes @ mix / np.where(risky, sd, np.inf)) @ error
        error[j, place] = noise * np.sqrt(1 / own[j] - 1 / n)
        if risky[j]:
            guides[j], done[j] = (returns[j] - returns[j].mean()) / sd[j], True


def _best_guides(guides: Floats, offered: Ints, asset: int, own: Bools) -> Floats:
    """(guides, p) weights: each asset that is offered; or if they are too many, their average and the nearest."""
    room, p = int(np.clip(own.sum() // ROWS_PER_GUIDE, 1, MOST_GUIDES)), len(guides)
    if len(offered) <= room:
        return 1.0 * (offered[:, None] == np.arange(p))
    likeness = (guides @ guides[asset])[offered] / np.sqrt((np.square(guides) @ own)[offered].clip(1e-12))
    nearest = offered[np.argsort(-np.abs(likeness), kind="stable")[: room - 1]]
    average = np.isin(np.arange(p), offered) / len(offered)
    return np.vstack([average / ((average @ guides).std() or 1.0), nearest[:, None] == np.arange(p)])


def _estimate(series: Floats, guides: Floats, gone: Bools) -> tuple[Floats, Floats, float]:
    """The estimates for the rows that are gone, the slopes on the guides, and the standard deviation of the error."""
    y, centred = series[~gone], guides - guides[:, ~gone].mean(axis=1, keepdims=True)
    slopes, errors = _ridge(centred[:, ~gone], y - y.mean())
    storm = np.sqrt(STEADY + (1 - STEADY) * np.square(guides).sum(axis=0) / max(len(guides), 1))
    spread, errors = float(errors.std()), errors / storm[~gone]
    errors *= spread / (errors.std() * np.sqrt(np.square(storm[~gone]).mean()) or 1.0)
    # Each error is drawn equally often. What is then left of chance in their mean and slopes is taken out.
    drawn = np.resize(np.random.default_rng(len(y)).permutation(len(y)), gone.sum())
    noise = errors[drawn] * storm[gone]
    if gone.sum() > ROWS_PER_GUIDE * (len(guides) + 1):
        basis = np.vstack([np.ones(gone.sum()), guides[:, gone]])
        noise -= np.linalg.lstsq(basis @ basis.T, basis @ noise)[0] @ basis
    elif gone.sum() > 1:
        noise -= noise.mean()
    estimates = np.maximum(y.mean() + slopes @ centred[:, gone] + noise, WORST)
    return (estimates if np.ptp(y) else np.full(gone.sum(), y[0])), slopes, spread


def _ridge(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The slopes of centred y on (guides, rows) x, and each row's error as if it had been left out of the fit."""
    n = len(y)
    values, vectors = np.linalg.eigh(x @ x.T)
    turned = vectors.T @ x
    along, gains = turned @ y, 1 / (values.clip(0) + n * RIDGES[:, None])
    unexplained = y @ y - (along**2 * gains * (2 - values * gains)).sum(axis=1)
    gain = gains[np.argmin(unexplained / (n - 1 - gains @ values).clip(0.5) ** 2)]  # generalised cross-validation
    leverage = 1 / n + gain @ np.square(turned)
    return vectors @ (gain * along), (y - (gain * along) @ turned) / np.sqrt((1 - leverage).clip(0.05))
