"""The mean and covariance on which the parametric markets are built."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.problem.geometry import whiten
from pbr_core.problem.inputs import MOST_ASSETS

_SYNTHETIC_SEED = 2011


@dataclass(frozen=True, eq=False)
class Moments:
    assets: tuple[Any, ...]
    mean: Floats  # (p,)
    covariance: Floats  # (p, p), positive definite


@cache
def _stocks() -> Moments:
    saved = json.loads(resources.files(__package__).joinpath("stocks.json").read_text(encoding="utf-8"))
    return Moments(tuple(saved["assets"]), np.array(saved["mean"]), np.array(saved["covariance"]))


def stock_moments(p: int) -> Moments:
    """The first p of ten real stocks, then synthetic ones.

    A synthetic stock is a + b·F + noise, where F is the real stocks' average. Its a, b and noise are drawn
    around the values fitted to the real ones. Asset 11 is the same asset whatever p is.
    """
    real = _stocks()
    count = len(real.assets)
    if p <= count:
        return Moments(real.assets[:p], real.mean[:p].copy(), real.covariance[:p, :p].copy())
    with_factor, factor_variance, factor_mean = (real.covariance.mean(axis=1), real.covariance.mean(), real.mean.mean())
    slope = with_factor / factor_variance
    noise = np.diag(real.covariance) - slope**2 * factor_variance
    fitted = np.column_stack([real.mean - slope * factor_mean, np.log(slope), np.log(noise)])
    draws = np.random.default_rng(_SYNTHETIC_SEED).standard_normal((p - count, 3))
    intercept, log_slope, log_noise = (fitted.mean(axis=0) + draws * fitted.std(axis=0, ddof=1)).T
    slope = np.exp(log_slope)
    across = np.outer(slope, with_factor)
    among = factor_variance * np.outer(slope, slope) + np.diag(np.exp(log_noise))
    return Moments(
        real.assets + tuple(f"Synthetic {i}" for i in range(count + 1, p + 1)),
        np.r_[real.mean, intercept + slope * factor_mean],
        np.block([[real.covariance, across.T], [across, among]]),
    )


def checked_moments(mean: Any, covariance: Any) -> Moments:
    """The user's moments. Labels, if there are any, name the assets and set the order."""
    labels = mean.index if isinstance(mean, pd.Series) else getattr(covariance, "columns", None)
    if isinstance(covariance, pd.DataFrame) and labels is not None:
        if labels.has_duplicates or set(labels) != set(covariance.columns):
            raise PBRError("The mean and the covariance must name the same assets, each of them once.")
        by_row = covariance if set(covariance.index) == set(labels) else covariance.set_axis(covariance.columns)
        covariance = by_row.loc[labels, labels]
    try:
        mean, covariance = np.array(mean, dtype=float), np.array(covariance, dtype=float)
    except (ValueError, TypeError):
        raise PBRError("The mean and the covariance must hold numbers only.") from None
    p = mean.size
    if mean.ndim != 1 or covariance.shape != (p, p):
        raise PBRError(f"A mean of {p} assets needs a {p} × {p} covariance, not one of shape {covariance.shape}.")
    if not 2 <= p <= MOST_ASSETS:
        raise PBRError(f"A market needs from 2 to {MOST_ASSETS:,} assets, not {p}.")
    if not (np.abs(np.r_[mean, covariance.ravel()]) < 1e100).all():
        raise PBRError("The mean or the covariance holds a NaN or an infinity. Replace it, or drop that asset.")
    if np.abs(covariance - covariance.T).max() > 1e-8 * np.abs(covariance).max():
        raise PBRError("The covariance is not symmetric.", "Check it, or pass (C + C.T) / 2.")
    covariance = (covariance + covariance.T) / 2
    if whiten(mean[None], covariance[None]).singular[0] or not np.diag(covariance).all():
        raise PBRError(
            "The covariance is not positive definite: some mix of the assets has no variance, or a negative one.",
            "Drop constant or duplicated assets, or estimate it from more rows than assets.",
        )
    assets = tuple(labels) if labels is not None else tuple(f"Asset {i + 1}" for i in range(p))
    return Moments(assets, mean, covariance)
