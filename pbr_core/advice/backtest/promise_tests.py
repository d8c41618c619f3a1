"""Whether a VaR and a CVaR that were stated beforehand were borne out."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pbr_core.arrays import Bools, Floats
from pbr_core.problem.risk import cvar, rows_in_tail

LEVEL = 0.05 / 3  # for each of three tests, so that a true promise fails any at most one time in twenty
NO_LOSS = 1e-8  # a smaller CVaR is the solver's rounding
FEWEST_DUE = 5  # losses beyond the VaR, for the tests to be run


class Trial(NamedTuple):
    """NaN where too few rows had a promise."""

    rows: int
    var_breaches: float = math.nan  # the share of rows beyond the VaR
    cvar_ratio: float = math.nan  # the CVaR of the losses, each over the CVaR that was stated for it
    kupiec: float = math.nan  # the p-value of the number of breaches, in either direction
    christoffersen: float = math.nan  # of one breach making the next more or less likely
    acerbi_szekely: float = math.nan  # of the CVaR being understated

    @property
    def held(self) -> bool | None:
        if math.isnan(self.kupiec):
            return None
        return not any(p < LEVEL for p in (self.kupiec, self.christoffersen, self.acerbi_szekely))


def put_to_the_test(losses: Floats, var: Floats, stated: Floats, beta: float) -> Trial:
    """On the rows that had a promise, in order of time. A loss has a size only against a CVaR that is a loss too."""
    known, due = np.isfinite(losses + var), 1 - beta
    losses, beyond, stated = losses[known], (losses > var)[known], stated[known]
    if rows_in_tail(len(losses), beta) < FEWEST_DUE:
        return Trial(len(losses))
    came, too_deep, sized = math.nan, math.nan, stated > NO_LOSS
    if len(sizes := losses[sized] / stated[sized]):
        came, too_deep = float(cvar(sizes, beta)), _acerbi_szekely(sizes[beyond[sized]], len(sizes), due)
    return Trial(len(losses), float(beyond.mean()), came, _kupiec(beyond, due), _christoffersen(beyond), too_deep)


def _log_likelihood(beyond: Bools, chance: float | None = None) -> float:
    """At that chance of a breach, or else at the likeliest."""
    count = beyond.sum()
    chance = count / max(len(beyond), 1) if chance is None else chance
    return float(special.xlogy(count, chance) + special.xlog1py(len(beyond) - count, -chance))


def _by_likelihood_ratio(gain: float) -> float:
    return float(special.chdtrc(1, max(2 * gain, 0.0)))


def _kupiec(beyond: Bools, due: float) -> float:
    return _by_likelihood_ratio(_log_likelihood(beyond) - _log_likelihood(beyond, due))


def _christoffersen(beyond: Bools) -> float:
    before, after = beyond[:-1], beyond[1:]
    return _by_likelihood_ratio(
        _log_likelihood(after[before]) + _log_likelihood(after[~before]) - _log_likelihood(after)
    )


def _acerbi_szekely(sizes: Floats, rows: int, due: float) -> float:
    """Their second test: under a true promise, the breaches, each over its CVaR, sum to the number that are due.

    The sum's law is taken as the shifted gamma with its first three moments, for a tail of the shape that was seen.
    """
    if not sizes.sum() > 0:
        return 1.0
    second, third = (due * np.mean((sizes / sizes.mean()) ** power) for power in (2, 3))
    variance, skew = second - due**2, third - 3 * due * second + 2 * due**3
    if not skew > 0:
        return math.nan
    scale = skew / (2 * variance)
    shape = rows * variance / scale**2
    return float(special.gammaincc(shape, max(shape + (sizes.sum() - rows * due) / scale, 0.0)))
