"""Limits on a portfolio: bounds per asset, caps on groups, and gross leverage."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.text import listing

SLACK = 1e-9  # limits that miss by less than this are met: 3 × (1/3) must make 1


class Conflict(PBRError):
    """No portfolio meets the limits."""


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
            raise Conflict("No fully invested portfolio meets these limits together. Loosen one of them.")
        return float(found.fun) if found.status == 0 else -math.inf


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
        raise PBRError(
            f"bounds must be a pair (low, high), such as (0, 1), not {checks.shown(bounds)}. "
            "For a pair per asset, as in scipy, pass tuple(zip(*pairs))."
        )
    if groups is not None and not isinstance(groups, Mapping):
        raise PBRError("groups must look like {name: (assets, low, high)}.")
    assets = list(assets)
    _warn_of_pairs(bounds, assets)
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


def _warn_of_pairs(bounds: Any, assets: list[Any]) -> None:
    """With two assets, (lows, highs) and scipy's pair per asset have one shape."""
    if len(assets) != 2 or not all(isinstance(end, tuple | list | np.ndarray) for end in bounds):
        return
    try:
        table = np.array(bounds, dtype=float).reshape(2, 2)  # None is NaN, and fails every comparison
    except (ValueError, TypeError):
        return
    lows, highs = table.T
    if not (lows > highs).any() and (lows != highs).any() and not np.array_equal(table, table.T, equal_nan=True):
        warnings.warn(
            f"bounds is read as (lows, highs), so {assets[0]} lies between {bounds[0][0]} and {bounds[1][0]}. If you "
            "meant a pair per asset, as in scipy, pass tuple(zip(*pairs)). Mappings by asset are never in doubt.",
            stacklevel=4,
        )


def _find(asset: Any, assets: list[Any]) -> int | None:
    """By hash, since a tuple compared with one of numpy's numbers gives an array."""
    try:
        return {name: place for place, name in enumerate(assets)}.get(asset)
    except TypeError:  # a list is no label
        return None


def _position(asset: Any, assets: list[Any], where: str) -> int:
    if (place := _find(asset, assets)) is not None:
        return place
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
    if not isinstance(spec, tuple | list) or len(spec) != 3:
        raise PBRError(f"Group {name} must be (assets, low, high), such as (['A', 'B'], 0, 0.4).")
    alone = isinstance(spec[0], str) or not np.iterable(spec[0]) or _find(spec[0], assets) is not None
    named = [spec[0]] if alone else list(spec[0])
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
    if (limits.groups or limits.max_leverage < math.inf) and not _can_be_met(limits):
        raise Conflict(_why_not(_culprits(limits)))


def _can_be_met(limits: Limits) -> bool:
    try:
        limits.reach(np.zeros(len(limits.low)))
    except Conflict:
        return False
    return True


def _culprits(limits: Limits) -> Limits:
    """Only what takes part in the conflict: without any one of the limits left, the rest can be met."""
    p = len(limits.low)
    for group in limits.groups:
        fewer = replace(limits, groups=tuple(other for other in limits.groups if other is not group))
        limits = limits if _can_be_met(fewer) else fewer
    for lifted in ({"max_leverage": math.inf}, {"low": (-math.inf,) * p, "high": (math.inf,) * p}):
        fewer = replace(limits, **lifted)  # type: ignore[arg-type]
        limits = limits if _can_be_met(fewer) else fewer
    return limits


def _why_not(limits: Limits) -> str:
    groups = limits.groups
    names, members = listing((group.name for group in groups), 20), [m for group in groups for m in group.members]
    if len(groups) > 1 and len(members) == len(set(members)):
        least, most = sum(group.low for group in groups), sum(group.high for group in groups)
        if least > 1 + SLACK:
            return f"The least weights of the groups {names} add up to {100 * least:.4g}%. Lower them to 100% or less."
        if most < 1 - SLACK and len(members) == len(limits.low):
            return f"The caps on the groups {names} add up to {100 * most:.4g}%. Raise them to 100% or more."
    parts = [f"the limit on group {group.name}" for group in groups]
    parts += ["the bounds on the assets"] * bool(np.isfinite([limits.low, limits.high]).any())
    parts += [f"the leverage limit of {limits.max_leverage:g}"] * (limits.max_leverage < math.inf)
    return f"No fully invested portfolio meets {listing(parts, 20)} together. Loosen one of them."
