"""What the investor asks for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pbr_core import checks
from pbr_core.arrays import Floats, Ints
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import per_asset
from pbr_core.problem.conflicts import refuse_tight_cap
from pbr_core.problem.expected import SHRUNK, Expected
from pbr_core.problem.limits import Limits, capped
from pbr_core.problem.positions import as_holding
from pbr_core.problem.rates import periods_of
from pbr_core.problem.stated_limits import make_limits


@dataclass(frozen=True)
class Mandate:
    """It is its own cache key. Build one from outside values with `make_mandate`."""

    beta: float = 0.95  # the CVaR level
    limits: Limits | None = None
    targets: tuple[float, ...] | None = None  # mean returns, a portfolio for each. None is the one of least risk
    periods: float | None = None  # those of a year, if the target was typed per year: messages answer in kind
    at_least: bool = False  # a target is a minimum. `Method.meet` honours that, and `Method.fit` meets it exactly
    expected: Expected = None  # the means that targets are set on, if not the sample's

    def at(self, targets: ArrayLike | None) -> "Mandate":
        """The same, for another target, or several, or none."""
        listed = None if targets is None else tuple(np.ravel(targets).astype(float).tolist())
        return replace(self, targets=listed, periods=periods_of(targets))

    def only(self, places: Ints) -> "Mandate":
        """For a portfolio of these assets alone."""
        expected = tuple(self.expected[i] for i in places) if isinstance(self.expected, tuple) else self.expected
        return replace(self, limits=self.limits and self.limits.only(places), expected=expected)

    @property
    def target_range(self) -> tuple[float, float]:
        """The mean returns that meet the first target."""
        if self.targets is None:
            return -math.inf, math.inf
        return self.targets[0], math.inf if self.at_least else self.targets[0]

    @property
    def target_array(self) -> Floats | None:
        return None if self.targets is None else np.array(self.targets)


def make_mandate(
    assets: Sequence[Any],
    beta: Any,
    target: Any,
    bounds: Any,
    groups: Any,
    max_leverage: Any,
    *,
    min_return: Any = None,
    expected: Any = None,
    holding: Any = None,
    max_turnover: Any = None,
) -> Mandate:
    """From the arguments that the public functions share."""
    if target is not None and min_return is not None:
        raise PBRError("Give target, which is met exactly, or min_return, which is met at least; not both.")
    for name, value in (("target", target), ("min_return", min_return)):
        if value is not None:
            checks.number(name, value, -1e12, 1e12)
    if max_turnover is not None and holding is None:
        raise PBRError("A cap on turnover needs the holding that it is measured from. Give that too.")
    beta, limits = checks.level(beta), make_limits(assets, bounds, groups, max_leverage)
    if holding is not None:
        limits = with_cap(limits, as_holding(holding, assets), max_turnover)
    mandate = Mandate(beta, limits, at_least=min_return is not None, expected=_expected(expected, assets))
    return mandate.at(target if min_return is None else min_return)


def checked_cap(max_turnover: Any) -> float | None:
    name = "max_turnover (0.2 is 20% bought and sold in all)"
    return None if max_turnover is None or max_turnover == math.inf else checks.number(name, max_turnover, 0, 1e6)


def with_cap(limits: Limits | None, holding: Floats, max_turnover: Any) -> Limits | None:
    """Raises PBRError if the holding is too far outside the limits."""
    if (cap := checked_cap(max_turnover)) is None:
        return limits
    tighter = capped(limits, holding, cap)
    if tighter.broken_by(holding):
        refuse_tight_cap(tighter)
    return tighter


def _expected(given: Any, assets: Sequence[Any]) -> Expected:
    if given is None or isinstance(given, str):
        return None if given is None else checks.choice("expected, if it is a word,", given, [SHRUNK])
    if isinstance(given, pd.Series):
        given = given.dropna() if not isinstance(given.index, pd.RangeIndex) else given
    means = tuple(per_asset("expected", given, assets))
    return means if any(mean is not None for mean in means) else None
