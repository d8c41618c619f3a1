"""Limits as the public functions take them, checked and turned into `Limits`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.problem.conflicts import refuse_conflicts
from pbr_core.problem.limits import Group, Limits

Places = Mapping[Any, int]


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
    places = {name: place for place, name in enumerate(assets)}
    _refuse_pairs(bounds, assets)
    limits = Limits(
        _per_asset(bounds[0], places, -math.inf),
        _per_asset(bounds[1], places, math.inf),
        tuple(_group(str(name), spec, places) for name, spec in (groups or {}).items()),
        math.inf if max_leverage is None else checks.number("max_leverage (1 is long-only)", max_leverage, 1),
    )
    if not np.isfinite(limits.bounds).any() and not len(limits.sums[1]) and limits.max_leverage == math.inf:
        return None
    refuse_conflicts(limits, assets)
    return limits


def _end(name: str, value: Any, absent: float) -> float:
    if value is None or (isinstance(value, float) and value == absent):
        return absent
    return checks.number(name, value, -1e6, 1e6)


def _refuse_pairs(bounds: Any, assets: list[Any]) -> None:
    """With two assets, (lows, highs) and scipy's pair per asset have one shape."""
    if len(assets) != 2 or not all(isinstance(end, tuple | list | np.ndarray) for end in bounds):
        return
    try:
        table = np.array(bounds, dtype=float).reshape(2, 2)  # None is NaN, and fails every comparison
    except (ValueError, TypeError):
        return
    lows, highs = table.T
    could_be_pairs = not ((lows > highs).any() or lows.sum() > 1 or highs.sum() < 1) and (lows != highs).any()
    if could_be_pairs and not np.array_equal(table, table.T, equal_nan=True):
        ends = [dict(zip(assets, (pair[side] for pair in bounds), strict=True)) for side in (0, 1)]
        raise PBRError(
            "With two assets, these bounds may be (lows, highs), or a pair per asset as in scipy. Name the assets: "
            f"for a pair each, bounds=({ends[0]}, {ends[1]})."
        )


def _find(asset: Any, assets: Places) -> int | None:
    """By hash, since a tuple compared with one of numpy's numbers gives an array."""
    try:
        return assets.get(asset)
    except TypeError:  # a list is no label
        return None


def _position(asset: Any, assets: Places, where: str) -> int:
    if (place := _find(asset, assets)) is not None:
        return place
    known = ", ".join(map(str, list(assets)[:12])) + (", ..." if len(assets) > 12 else "")
    raise PBRError(f"{where} names {checks.shown(asset)}, which is not among the assets: {known}.")


def _per_asset(given: Any, assets: Places, absent: float) -> tuple[float, ...]:
    if isinstance(given, Mapping | pd.Series):
        values: list[Any] = [None] * len(assets)
        for asset, value in given.items():
            values[_position(asset, assets, "A bound")] = value
    elif isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim):
        values = list(given)
        if len(values) != len(assets):
            raise PBRError(f"{len(values)} bounds were given for {len(assets)} assets. Give one, or one each.")
    else:
        return (_end(f"The bound on {next(iter(assets))}", given, absent),) * len(assets)
    return tuple(_end(f"The bound on {a}", value, absent) for a, value in zip(assets, values, strict=True))


def _is_numbers_by_name(members: Any, assets: Places) -> bool:
    if not isinstance(members, pd.Series) or members.dtype.kind not in "fiub":
        return False
    return members.dtype.kind in "fb" or (
        not isinstance(members.index, pd.RangeIndex) and members.index.isin(assets).all()
    )


def _group(name: str, spec: Any, assets: Places) -> Group:
    if not isinstance(spec, tuple | list) or len(spec) != 3:
        raise PBRError(f"Group {name} must be (assets, low, high), such as (['A', 'B'], 0, 0.4).")
    if isinstance(spec[0], Mapping) or _is_numbers_by_name(spec[0], assets):
        raise PBRError(
            f"Group {name} gives a number for each member, but a group limits the plain sum of their weights. "
            "Give a list of the members' names."
        )
    alone = isinstance(spec[0], str) or not np.iterable(spec[0]) or _find(spec[0], assets) is not None
    named = [spec[0]] if alone else list(spec[0])
    members = tuple(sorted({_position(asset, assets, f"Group {name}") for asset in named}))
    if not members:
        raise PBRError(f"Group {name} has no assets. Add some, or remove the group.")
    label = f"The limit on group {name}"
    return Group(name, _end(label, spec[1], -math.inf), _end(label, spec[2], math.inf), members)
