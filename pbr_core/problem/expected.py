"""Expected returns other than the sample's means. The scenarios, and so the tails, stay as they are.

With Σ the robust covariance, σ its volatilities, e equal weights or a benchmark's, μ̂ the sample's means and
T its years:

    π = SHARPE · √(eᵀΣe) · ½[Σe/(eᵀΣe) + σ/(eᵀσ)],      μ = π + T/(T + Y)·(μ̂ − π) + level.

The level gives cash its own mean, or the user's; with no cash, it gives e its own.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.problem.centres import robust_moments
from pbr_core.problem.estimates import Estimates, row_means, sample_estimates
from pbr_core.problem.extension import Extension

PRIOR_YEARS = 100.0
SHARPE = 0.4  # a year, of equal weights
DAYS = 252.0  # rows are taken for days where their period is unknown


class View(NamedTuple):
    """Of one asset's mean, or of its lead over another's. Per period."""

    asset: int
    other: int | None
    mean: float
    sd: float


@dataclass(frozen=True)
class Beliefs:
    prior_years: float = 0.0  # Y. Zero keeps the sample's means
    periods: float | None = None  # in a year
    cash: int | None = None  # its place
    own: tuple[float | None, ...] = ()  # by asset; None where the user gives no mean
    views: tuple[View, ...] = ()
    averaged: bool = False  # the means are moved toward their average, and not toward π
    market: tuple[float, ...] | None = None  # e, if it is a benchmark's weights

    @property
    def prior_rows(self) -> float:
        return self.prior_years * (self.periods or DAYS)

    @property
    def cash_rate(self) -> float | None:
        """The user's own, or that of a view. Every other return is paid on top of it."""
        viewed = (view.mean for view in self.views if (view.asset, view.other) == (self.cash, None))
        return next(viewed, self.own[self.cash] if self.own and self.cash is not None else None)

    def trust(self, rows: int) -> float:
        """The weight of a sample's own means."""
        return rows / (rows + self.prior_rows)

    def beyond_the_rows(self, p: int) -> Bools:
        """The assets whose means have an error that resampling the rows would not show."""
        return np.array([bool(self.prior_years or self.views) or mean is not None for mean in self.own or [None] * p])

    def only(self, places: Ints) -> "Beliefs":
        new: dict[int | None, int | None] = {None: None, **{int(old): i for i, old in enumerate(places)}}
        kept = (view for view in self.views if view.asset in new and view.other in new)
        views = tuple(View(new[view.asset] or 0, new[view.other], view.mean, view.sd) for view in kept)
        return replace(self, cash=new.get(self.cash), own=self.own and tuple(self.own[i] for i in places), views=views)


def believing(estimates: Estimates, beliefs: Beliefs | None, extension: Extension | None = None) -> Estimates:
    if beliefs is None:
        return estimates
    return replace(estimates, mean=believed_means(estimates.scenarios, beliefs, extension))


def believed_means(returns: Floats, beliefs: Beliefs, extension: Extension | None = None) -> Floats:
    """(K, p), from (K, p, n) returns in order of time."""
    if np.isnan(returns).any():  # a whole history with gaps, of which only the windows are solved
        return row_means(returns)
    means = averaged_means(returns)[0] if beliefs.averaged else row_means(returns)
    covariance = robust_moments(returns)[0] if beliefs.prior_years or beliefs.views else np.empty(0)
    if beliefs.prior_years:
        prior, anchor = premiums(covariance, beliefs.periods, beliefs.market), _anchor(means.shape[1], beliefs)
        shrunk = prior + beliefs.trust(returns.shape[2]) * (means - prior)
        if extension is not None:
            shrunk = (
                prior + (_trust(covariance, returns.shape[2], beliefs, extension) @ (means - prior)[..., None])[..., 0]
            )
        level = means @ anchor if beliefs.cash_rate is None else beliefs.cash_rate
        means = shrunk + (level - shrunk @ anchor)[:, None]
    if beliefs.own:
        given = np.array(beliefs.own, float)
        means = np.where(np.isnan(given), means, given)
    if beliefs.views:
        picks, gain = _gain(_doubt_before_views(covariance, returns.shape[2], beliefs, extension), beliefs.views)
        surprise = [view.mean for view in beliefs.views] - means @ picks.T
        means = means + (gain @ surprise[:, :, None])[:, :, 0]
    return means


def doubt(returns: Floats, beliefs: Beliefs, extension: Extension | None = None) -> Floats:
    """(K, p, p): the covariance of the error in the believed means."""
    before = _doubt_before_views(robust_moments(returns)[0], returns.shape[2], beliefs, extension)
    if not beliefs.views:
        return before
    picks, gain = _gain(before, beliefs.views)
    return before - gain @ picks @ before


def premiums(covariance: Floats, periods: float | None, weights: tuple[float, ...] | None = None) -> Floats:
    """π. Half is paid for moving with the market, and half for volatility."""
    e = np.full(covariance.shape[1], 1 / covariance.shape[1]) if weights is None else np.array(weights)
    with_market, volatility = covariance @ e, np.sqrt(np.einsum("kii->ki", covariance))
    market = np.sqrt(np.maximum(with_market @ e, np.finfo(float).tiny))[:, None]
    typical = np.maximum(volatility @ np.abs(e), np.finfo(float).tiny)[:, None]
    return SHARPE / np.sqrt(periods or DAYS) * (with_market / market + market * volatility / typical) / 2


def _anchor(p: int, beliefs: Beliefs) -> Floats:
    """The portfolio whose mean sets the level."""
    if beliefs.cash is not None:
        return 1.0 * (np.arange(p) == beliefs.cash)
    return np.full(p, 1 / p) if beliefs.market is None else np.array(beliefs.market)


def _trust(covariance: Floats, rows: int, beliefs: Beliefs, extension: Extension) -> Floats:
    """(K, p, p), in place of T/(T + Y): what is particular to a young asset is known from its own years alone."""
    prior, young = covariance / beliefs.prior_rows, extension.mean_error @ extension.mean_error.transpose(0, 2, 1)
    return prior @ np.linalg.pinv(prior + covariance / rows + young, hermitian=True)


def _doubt_before_views(covariance: Floats, rows: int, beliefs: Beliefs, extension: Extension | None) -> Floats:
    """The prior tells of the gaps between assets, and nothing of their level. The user's own means are taken to be
    as sure as the usual prior makes them, level and all."""
    p = covariance.shape[1]
    with_anchor = covariance @ _anchor(p, beliefs)
    level = (with_anchor @ _anchor(p, beliefs))[:, None, None]
    gaps = covariance - with_anchor[:, :, None] - with_anchor[:, None, :] + level
    estimated = gaps / (rows + beliefs.prior_rows) + level / rows if beliefs.prior_years else covariance / rows
    if extension is not None and beliefs.prior_years:
        lost = beliefs.trust(rows) * np.eye(p) - _trust(covariance, rows, beliefs, extension)
        estimated = estimated + lost @ covariance / beliefs.prior_rows
    elif extension is not None:
        estimated = estimated + extension.mean_error @ extension.mean_error.transpose(0, 2, 1)
    own = np.array([mean is not None for mean in beliefs.own or [None] * p])
    stated = covariance / (rows + (beliefs.prior_years or PRIOR_YEARS) * (beliefs.periods or DAYS))
    return stated * np.outer(own, own) + estimated * np.outer(~own, ~own)


def _gain(before: Floats, views: tuple[View, ...]) -> tuple[Floats, Floats]:
    """What each view is about, (V, p); and how far each mean follows a surprise in it, (K, p, V)."""
    places = np.arange(before.shape[1])
    picks = np.array([1.0 * (places == view.asset) - (places == view.other) for view in views])
    spread = picks @ before @ picks.T + np.diag([view.sd**2 for view in views])
    return picks, before @ picks.T @ np.linalg.pinv(spread, hermitian=True)


def averaged_means(returns: Floats) -> tuple[Floats, Floats]:
    """The (K, p) means, moved toward their average by the (K,) share noise/(noise + spread). Cash keeps its own.

    The spread is Σ(mean − average)², and the noise is what chance alone would make it. Format 2 asks for it.
    """
    sample = sample_estimates(returns)
    variances = sample.variances
    risky = variances > 0
    count = np.maximum(risky.sum(axis=1), 1)
    gaps = risky * (sample.mean - ((risky * sample.mean).sum(axis=1) / count)[:, None])
    noise = (variances.sum(axis=1) - sample.variance(np.ones_like(variances)[:, None])[:, 0] / count) / returns.shape[2]
    share = noise / np.maximum(noise + np.square(gaps).sum(axis=1), np.finfo(float).tiny)
    return sample.mean - share[:, None] * gaps, share
