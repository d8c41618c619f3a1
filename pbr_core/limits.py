"""Limits on a portfolio: bounds per asset, caps on groups, and gross leverage."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError

SLACK = 1e-9  # limits that miss by less than this are met: 3 × (1/3) must make 1


@dataclass(frozen=True)
class Group:
    name: str
    members: tuple[int, ...]
    low: float
    high: float


@dataclass(frozen=True)
class Limits:
    """Checked limits, by asset position. An infinite end is no limit. Build one with `make_limits`."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    groups: tuple[Group, ...] = ()
    max_leverage: float = math.inf

    def inequalities(self) -> tuple[Floats, Floats]:
        """The bounds and groups as Cw ≤ h."""
        p = len(self.low)
        sums = np.vstack([np.eye(p), *(np.isin(np.arange(p), g.members) for g in self.groups)])
        high = np.array([*self.high, *(g.high for g in self.groups)])
        low = np.array([*self.low, *(g.low for g in self.groups)])
        matrix, ceilings = np.vstack([sums, -sums]), np.concatenate([high, -low])
        return matrix[np.isfinite(ceilings)], ceilings[np.isfinite(ceilings)]

    @property
    def leverage_can_bind(self) -> bool:
        return self.max_leverage < math.inf and min(self.low) < 0

    def reach(self, means: Floats) -> tuple[float, float]:
        """The lowest and highest mean return of a portfolio within the limits."""
        unit = float(np.abs(means).max()) or 1.0
        return self._least(means / unit) * unit, -self._least(-means / unit) * unit

    def _least(self, costs: Floats) -> float:
        """min costsᵀw, over w = long − short."""
        from scipy.optimize import linprog

        matrix, ceilings = self.inequalities()
        matrix, ones = np.hstack([matrix, -matrix]), np.ones(len(costs))
        if self.max_leverage < math.inf:
            matrix, ceilings = np.vstack([matrix, np.r_[ones, ones]]), np.r_[ceilings, self.max_leverage]
        options = {
            "presolve": False,
            "primal_feasibility_tolerance": SLACK,
            "dual_feasibility_tolerance": SLACK,
        }
        found = linprog(np.r_[costs, -costs], matrix, ceilings, np.r_[ones, -ones][None], [1], options=options)
        if found.status == 2:
            raise PBRError(
                "No fully invested portfolio meets the bounds, group limits and leverage limit together. "
                "Loosen one of them."
            )
        return float(found.fun) if found.status == 0 else -math.inf


def why_unreachable(target: float, reach: tuple[float, float]) -> str:
    low, high = reach
    return (
        f"The target of {target:.4%} per period cannot be reached within the limits. "
        f"Reachable targets run from {low:.4%} to {high:.4%} ({low:.6g} to {high:.6g} as fractions)."
    )


def reach_per_year(reach: tuple[float, float], target: float, periods: float | None) -> str:
    """The reachable range as targets are typed. Empty if the target is within it, or a year's length is unknown."""
    if periods is None or reach[0] - 1e-12 <= target <= reach[1] + 1e-12:
        return ""
    low, high = np.ceil(1e4 * reach[0] * periods) / 1e4, np.floor(1e4 * reach[1] * periods) / 1e4  # rounded inward
    return f"Per year, the reachable targets run from {low:.2%} to {high:.2%}."


def make_limits(
    assets: Sequence[Any], bounds: Any = None, groups: Any = None, max_leverage: Any = None
) -> Limits | None:
    """Check the user's limits. None if there are none.

    Each end of `bounds` is None, a number, one number per asset, or a mapping from some assets to numbers.
    """
    if bounds is None and groups is None and max_leverage is None:
        return None
    if bounds is None:
        bounds = (None, None)
    if not isinstance(bounds, tuple | list | np.ndarray) or len(bounds) != 2:
        raise PBRError(f"bounds must be a pair (low, high), such as (0, 1), not {checks.shown(bounds)}.")
    if groups is not None and not isinstance(groups, Mapping):
        raise PBRError("groups must look like {name: (assets, low, high)}.")
    assets = list(assets)
    limits = Limits(
        _per_asset(bounds[0], assets, -math.inf),
        _per_asset(bounds[1], assets, math.inf),
        tuple(_group(str(name), spec, assets) for name, spec in (groups or {}).items()),
        math.inf if max_leverage is None else checks.number("max_leverage (1 is long-only)", max_leverage, 1),
    )
    if not len(limits.inequalities()[1]) and limits.max_leverage == math.inf:
        return None
    _refuse_conflicts(limits, assets)
    return limits


def _end(name: str, value: Any, absent: float) -> float:
    if value is None or (isinstance(value, float) and value == absent):
        return absent
    return checks.number(name, value, -1e6, 1e6)


def _position(asset: Any, assets: list[Any], where: str) -> int:
    if isinstance(asset, str | int | np.integer) and asset in assets:
        return assets.index(asset)
    known = ", ".join(map(str, assets[:12])) + (", ..." if len(assets) > 12 else "")
    raise PBRError(f"{where} names {checks.shown(asset)}, which is not among the assets: {known}.")


def _per_asset(given: Any, assets: list[Any], absent: float) -> tuple[float, ...]:
    if isinstance(given, Mapping | pd.Series):
        values: list[Any] = [None] * len(assets)
        for asset, value in given.items():
            values[_position(asset, assets, "A bound")] = value
    elif isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim):
        values = list(given)
        if len(values) != len(assets):
            raise PBRError(f"{len(values)} bounds were given for {len(assets)} assets. Give one, or one each.")
    else:
        values = [given] * len(assets)
    return tuple(_end(f"The bound on {a}", value, absent) for a, value in zip(assets, values, strict=True))


def _group(name: str, spec: Any, assets: list[Any]) -> Group:
    if not isinstance(spec, tuple | list) or len(spec) != 3 or not np.iterable(spec[0]):
        raise PBRError(f"Group {name} must be (assets, low, high), such as (['A', 'B'], 0, 0.4).")
    named = [spec[0]] if isinstance(spec[0], str) else list(spec[0])
    members = tuple(sorted({_position(asset, assets, f"Group {name}") for asset in named}))
    if not members:
        raise PBRError(f"Group {name} has no assets. Add some, or remove the group.")
    label = f"The limit on group {name}"
    return Group(name, members, _end(label, spec[1], -math.inf), _end(label, spec[2], math.inf))


def _refuse_conflicts(limits: Limits, assets: list[Any]) -> None:
    low, high, p = np.array(limits.low), np.array(limits.high), len(assets)
    ranges = [
        *zip(assets, low, high, strict=True),
        *((f"group {g.name}", g.low, g.high) for g in limits.groups),
    ]
    for name, least, most in ranges:
        if least > most:
            raise PBRError(f"The least weight of {name}, {least:.2%}, is above its most, {most:.2%}. Swap them.")
    if high.sum() < 1 - SLACK:
        raise PBRError(
            f"The caps on the {p} assets add up to {100 * high.sum():.4g}%, so the portfolio cannot be fully "
            f"invested. The smallest equal cap that works is {math.ceil(1e4 / p) / 100:g}%."
        )
    if low.sum() > 1 + SLACK:
        raise PBRError(
            f"The least weights of the {p} assets add up to {100 * low.sum():.4g}%, more than the whole "
            f"portfolio. The largest equal minimum that works is {math.floor(1e4 / p) / 100:g}%."
        )
    for group in limits.groups:
        inside = np.isin(np.arange(p), group.members)
        least = max(low[inside].sum(), 1 - high[~inside].sum())
        most = min(high[inside].sum(), 1 - low[~inside].sum())
        if group.high < least - SLACK or group.low > most + SLACK:
            need = f"at least {least:.2%}" if group.high < least - SLACK else f"at most {most:.2%}"
            raise PBRError(f"With these bounds, group {group.name} must hold {need}. Loosen its limit or theirs.")
    if limits.groups or limits.max_leverage < math.inf:
        limits.reach(np.zeros(p))
