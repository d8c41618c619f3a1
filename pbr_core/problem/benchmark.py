"""A benchmark as the solvers see it. Weights sum to 1, so taking it from every asset takes it from any mix."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.problem.estimates import Estimates, row_means
from pbr_core.problem.expected import Beliefs, believed_means
from pbr_core.problem.extension import Extension
from pbr_core.problem.limits import Limits
from pbr_core.problem.premiums import yearly_premiums
from pbr_core.problem.rates import DAYS


@dataclass(frozen=True)
class Benchmark:
    """Weights that are restored every period; or else an index, with a return for each row of the history."""

    weights: tuple[float, ...] | None = None
    returns: tuple[float, ...] = ()
    bands: Limits | None = None  # on the weights less its own
    plain: Limits | None = None  # the limits that hold beside those bands

    def only(self, places: Ints) -> "Benchmark":
        """Where only these assets trade, they stand in for the rest."""
        if self.weights is None:
            return self
        weights = np.array(self.weights)[places]
        weights = weights / weights.sum() if weights.sum() > 0 else np.full(len(places), 1 / len(places))
        bands, plain = (limits and limits.only(places) for limits in (self.bands, self.plain))
        return Benchmark(tuple(weights.tolist()), (), bands, plain)

    def with_bands(self, **changes: Any) -> "Benchmark":
        p = len(self.weights or ())
        return replace(self, bands=replace(self.bands or Limits((-math.inf,) * p, (math.inf,) * p), **changes))

    def banded(self, limits: Limits) -> Limits:
        """With the bands placed around its weights."""
        if self.weights is None or self.bands is None or self.plain is None:
            return limits
        around, linear = self.bands.bounds + self.weights, list(self.plain.linear)
        for band in self.bands.linear:
            own = math.fsum(band.coefficients(len(limits.low)) * self.weights)
            linear.append(replace(band, low=band.low + own, high=band.high + own))
        low, high = np.maximum(self.plain.low, around[0]), np.minimum(self.plain.high, around[1])
        return replace(limits, low=tuple(low.tolist()), high=tuple(high.tolist()), linear=tuple(linear))


def relative_to(weights: Floats, own: Estimates) -> Estimates:
    """From the estimates of the assets' own returns. However those were shrunk, the weights themselves have no risk."""
    covariance = own.stated_covariance
    if covariance is not None:
        with_it = covariance @ weights
        covariance = covariance - with_it[:, :, None] - with_it[:, None, :] + (with_it @ weights)[:, None, None]
    differences, leads = own.scenarios - (weights @ own.scenarios)[:, None], own.mean - (own.mean @ weights)[:, None]
    return replace(own, scenarios=differences, mean=leads, stated_covariance=covariance, is_relative=True)


def believed_leads(
    own: Estimates,
    rows: Floats,
    benchmark: Benchmark,
    beliefs: Beliefs,
    extension: Extension | None,
    rates: Floats | None,
) -> Floats:
    """(K, p): each asset's believed mean less the benchmark's, from their own estimates and its (K, n) rows.

    An index is believed to lead equal weights as an asset would: by what its beta is paid, and a little of its past.
    """
    returns, means = own.scenarios, believed_means(own, beliefs, extension, rates)
    if benchmark.weights is not None:
        return means - (means @ benchmark.weights)[:, None]
    if not beliefs.prior_years:
        return means - row_means(rows)[:, None]
    risky, year = np.arange(returns.shape[1]) != beliefs.cash, beliefs.periods or DAYS
    even = returns[:, risky].mean(axis=1)
    centred = even - even.mean(axis=1, keepdims=True)
    variance = np.maximum(np.square(centred).mean(axis=1), np.finfo(float).tiny)
    beta = (centred * rows).mean(axis=1) / variance
    usual = (beta - 1) * yearly_premiums(year * variance[:, None, None])[:, 0] / year
    lead = usual + beliefs.trust(returns.shape[2]) * (row_means(rows - even) - usual)
    plain = means
    if beliefs.own or beliefs.views:
        plain = believed_means(own, replace(beliefs, own=(), views=(), rate=beliefs.todays_rate), extension, rates)
    return means - (plain[:, risky].mean(axis=1) + lead)[:, None]
