"""Expected returns other than the sample's means. The scenarios, and so the tails, stay as they are.

With π the premiums that risk is paid, x the sample's means above cash, and T its years:

    μ = today's rate + π + T/(T + Y)·(x − π).

A few years say almost nothing of the level of returns, so the history sets neither that nor much of the gaps.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.problem.centres import robust_moments
from pbr_core.problem.estimates import Estimates, row_means
from pbr_core.problem.extension import Extension
from pbr_core.problem.premiums import premiums
from pbr_core.problem.rates import DAYS, usual_rate

PRIOR_YEARS = 100.0
MOST_ERRORS = 3.0  # standard errors by which a premium may exceed the asset's past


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
    rate: float | None = None  # on cash today, per period, if that is known
    cash_is_added: bool = False  # so its past is no record of rates

    @property
    def prior_rows(self) -> float:
        return self.prior_years * (self.periods or DAYS)

    @property
    def stated_rate(self) -> float | None:
        """The user's own mean for cash, or that of a view on it."""
        viewed = (view.mean for view in self.views if (view.asset, view.other) == (self.cash, None))
        return next(viewed, self.own[self.cash] if self.own and self.cash is not None else None)

    @property
    def todays_rate(self) -> float:
        """Every other return is paid on top of it."""
        return next(rate for rate in (self.stated_rate, self.rate, usual_rate(self.periods)) if rate is not None)

    def is_own(self, p: int) -> Bools:
        return np.array([mean is not None for mean in self.own or [None] * p])

    def trust(self, rows: int) -> float:
        """The weight of a sample's own means."""
        return rows / (rows + self.prior_rows)

    def beyond_the_rows(self, p: int) -> Bools:
        """The assets whose means have an error that resampling the rows would not show."""
        return self.is_own(p) | bool(self.prior_years or self.views)

    def only(self, places: Ints) -> "Beliefs":
        new: dict[int | None, int | None] = {None: None, **{int(old): i for i, old in enumerate(places)}}
        kept = (view for view in self.views if view.asset in new and view.other in new)
        views = tuple(View(new[view.asset] or 0, new[view.other], view.mean, view.sd) for view in kept)
        return replace(self, cash=new.get(self.cash), own=self.own and tuple(self.own[i] for i in places), views=views)


def believing(
    estimates: Estimates, beliefs: Beliefs | None, extension: Extension | None = None, rates: Floats | None = None
) -> Estimates:
    if beliefs is None:
        return estimates
    return replace(estimates, mean=believed_means(estimates, beliefs, extension, rates))


def believed_means(
    estimates: Estimates, beliefs: Beliefs, extension: Extension | None = None, rates: Floats | None = None
) -> Floats:
    """(K, p), from scenarios in order of time. (K,) `rates` are those on cash as each sample ended."""
    returns, means = estimates.scenarios, estimates.mean
    if np.isnan(means).any():  # a whole history with gaps, of which only the windows are solved
        return means
    if beliefs.prior_years:
        is_dated = rates is not None and beliefs.stated_rate is None
        rate = np.reshape(rates if is_dated else beliefs.todays_rate, (-1, 1))  # type: ignore[arg-type]
        means = rate + _shrunk_premiums(returns, rate, beliefs, extension)
    if beliefs.own:
        means = np.where(beliefs.is_own(len(beliefs.own)), np.array(beliefs.own, float), means)
    if beliefs.views:
        picks, gain = _gain(_doubt_before_views(returns, beliefs, extension), beliefs.views)
        surprise = [view.mean for view in beliefs.views] - means @ picks.T
        means = means + (gain @ surprise[:, :, None])[:, :, 0]
    return means


def _shrunk_premiums(returns: Floats, rate: Floats, beliefs: Beliefs, extension: Extension | None) -> Floats:
    """Where the history has no cash, today's rate stands for its past, but no asset is marked down for missing it."""
    (p, rows), means = returns.shape[1:], row_means(returns)
    cash = None if beliefs.cash_is_added else beliefs.cash
    past = means - (rate if cash is None else means[:, [cash]])
    covariance = robust_moments(returns)[0]
    prior = premiums(returns, beliefs.periods, beliefs.cash, extension)
    variance = np.einsum("kii->ki", covariance) / rows
    if extension is None:
        shrunk = prior + beliefs.trust(rows) * (past - prior)
    else:
        shrunk = prior + (_trust(covariance, rows, beliefs, extension) @ (past - prior)[..., None])[..., 0]
        variance = variance + np.square(extension.mean_error).sum(axis=2)
    most = (np.maximum(past, means) if cash is None else past) + MOST_ERRORS * np.sqrt(variance)
    return np.minimum(shrunk, most) * (np.arange(p) != beliefs.cash)


def doubt(returns: Floats, beliefs: Beliefs, extension: Extension | None = None) -> Floats:
    """(K, p, p): the covariance of the error in the believed means."""
    before = _doubt_before_views(returns, beliefs, extension)
    if not beliefs.views:
        return before
    picks, gain = _gain(before, beliefs.views)
    return before - gain @ picks @ before


def _trust(covariance: Floats, rows: int, beliefs: Beliefs, extension: Extension) -> Floats:
    """(K, p, p), in place of T/(T + Y): what is particular to a young asset is known from its own years alone."""
    prior, young = covariance / beliefs.prior_rows, extension.mean_error @ extension.mean_error.transpose(0, 2, 1)
    return prior @ np.linalg.pinv(prior + covariance / rows + young, hermitian=True)


def _doubt_before_views(returns: Floats, beliefs: Beliefs, extension: Extension | None) -> Floats:
    """The user's own means are taken to be as sure as the usual prior makes them. Today's rate is known."""
    covariance, (p, rows) = robust_moments(returns)[0], returns.shape[1:]
    estimated = covariance / (rows + beliefs.prior_rows)
    if extension is not None and beliefs.prior_years:
        lost = beliefs.trust(rows) * np.eye(p) - _trust(covariance, rows, beliefs, extension)
        estimated = estimated + lost @ covariance / beliefs.prior_rows
    elif extension is not None:
        estimated = estimated + extension.mean_error @ extension.mean_error.transpose(0, 2, 1)
    own = beliefs.is_own(p)
    stated = covariance / (rows + (beliefs.prior_years or PRIOR_YEARS) * (beliefs.periods or DAYS))
    return stated * np.outer(own, own) + estimated * np.outer(~own, ~own)


def _gain(before: Floats, views: tuple[View, ...]) -> tuple[Floats, Floats]:
    """What each view is about, (V, p); and how far each mean follows a surprise in it, (K, p, V)."""
    places = np.arange(before.shape[1])
    picks = np.array([1.0 * (places == view.asset) - (places == view.other) for view in views])
    spread = picks @ before @ picks.T + np.diag([view.sd**2 for view in views])
    return picks, before @ picks.T @ np.linalg.pinv(spread, hermitian=True)
