"""Limits on the weights of single assets, and on their sums."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.mandate.term import LEFT_OUT, Term, Universe
from pbr_core.problem.limits import Group, LinearLimit, WeightedSum
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.text import as_typed, listing

End = float | None  # None is no limit
MOST_ENTRIES, MOST_NAMED = 5000, 8


@dataclass(frozen=True)
class Bounds:
    low: End = None  # for every asset that has no such end of its own
    high: End = None
    assets: tuple[tuple[Any, End, End], ...] = ()  # name, low, high
    no_new_shorts: bool = False  # with no `low`: long-only, but that the holding's short positions may stay


class NamedGroup(NamedTuple):
    name: str
    members: tuple[Any, ...]
    low: End
    high: End
    coefficients: tuple[float, ...] = ()  # of the members, in an exposure such as beta. Otherwise each is 1

    def __str__(self) -> str:
        if self.coefficients:
            return f"{self.name} {ends_in_words(self.low, self.high, in_percent=False) or 'unlimited'}"
        members = " + ".join(map(str, self.members))
        who = self.name if self.name == members else f"{self.name} ({members})"
        if len(self.members) > MOST_NAMED and self.name != members:
            who = f"{self.name} ({len(self.members)} assets)"
        return f"{who} together {ends_in_words(self.low, self.high) or 'unlimited'}"


class AssetBounds(Term):
    name = "bounds"

    def checked(self, given: Any, universe: Universe) -> Bounds:
        """Each end is None, a number, one number per asset, or a mapping from some assets to numbers."""
        if not isinstance(given, Bounds):
            if not isinstance(given, tuple | list | np.ndarray) or len(given) != 2:
                raise PBRError(
                    f"{self.name} must be a pair (low, high), such as (0, 1), not {checks.shown(given)}.",
                    "For a pair per asset, as in scipy, pass tuple(zip(*pairs)).",
                )
            _refuse_pairs(given, universe.listed)
            low, lows = _one_side(given[0], universe.listed, -math.inf)
            high, highs = _one_side(given[1], universe.listed, math.inf)
            given = Bounds(low, high, tuple((name, lows.get(name), highs.get(name)) for name in lows | highs))
        _refuse_strangers("A bound", [name for name, _, _ in given.assets], universe)
        return given

    def saved(self, value: Bounds) -> dict[str, Any]:
        return {
            self.name: {
                name: part for name, part in vars(value).items() if part not in (None, ()) and part is not False
            }
        }

    def opened(self, key: str, saved: Any) -> Bounds:
        if not isinstance(saved, dict) or not set(saved) <= vars(Bounds()).keys():
            raise PBRError(f"bounds may hold only low, high, assets and no_new_shorts, not {checks.shown(saved)}.")
        rows = tuple((_name(name), _end(low), _end(high)) for name, low, high in _rows(saved.get("assets", []), 3))
        no_new_shorts = checks.flag("no_new_shorts", saved.get("no_new_shorts", False))
        return Bounds(_end(saved.get("low")), _end(saved.get("high")), rows, no_new_shorts)

    def resolved(self, value: Bounds, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        own, lows, highs = {name: ends for name, *ends in value.assets}, [], []
        for name, low, high in value.assets:
            _refuse_to_need(universe, name, [name], low, high)
        for place, (name, held) in enumerate(zip(universe.assets, universe.start, strict=True)):
            low, high = own.get(name, (None, None))
            if value.low is not None and low is not None and low < 0 <= value.low:
                problem = f"The portfolio is long-only, but {name} may go down to {low:.2%}."
                raise PBRError(problem, "Remove that bound, or allow short sales.")
            may_stay = 0.0 if place == universe.money else min(held, 0.0)  # an overdraft is no short position
            lows.append(_first_set(low, value.low, may_stay if value.no_new_shorts else -math.inf))
            highs.append(_first_set(high, value.high, math.inf))
        return so_far.limited(low=tuple(lows), high=tuple(highs))

    def sentence(self, value: Bounds, universe: Universe | None) -> str:
        parts = []
        if value.low == 0:
            parts.append("long-only")
        elif value.no_new_shorts and value.low is None:
            parts.append("no new short sales")
        if overall := ends_in_words(value.low or None, value.high):
            others = any(
                (low is not None and value.low is not None and low < value.low)
                or (high is not None and value.high is not None and high > value.high)
                for name, low, high in value.assets
                if universe is None or name in universe.assets
            )
            parts.append(f"each {'other ' * others}asset {overall}")
        for name, low, high in value.assets:
            if universe is None or name in universe.assets:
                parts.append(f"{name} {ends_in_words(low, high) or 'unlimited'}")
        return "; ".join(parts)


class Groups(Term):
    name = "groups"

    def checked(self, given: Any, universe: Universe) -> tuple[NamedGroup, ...]:
        if isinstance(given, Mapping):
            given = tuple(group_of(str(name), spec, universe) for name, spec in given.items())
        if not isinstance(given, tuple) or not all(isinstance(group, NamedGroup) for group in given):
            raise PBRError("groups must look like {name: (assets, low, high)}.")
        for group in given:
            _refuse_strangers(f"Group {group.name}", group.members, universe)
        return given

    def saved(self, value: tuple[NamedGroup, ...]) -> dict[str, Any]:
        return {self.name: [(group.name, _as_given(group), group.low, group.high) for group in value]}

    def opened(self, key: str, saved: Any) -> tuple[NamedGroup, ...]:
        groups = []
        for name, members, low, high in _rows(saved, 4):
            names = tuple(map(_name, members if isinstance(members, dict) else _list(members)))
            coefficients = _coefficients(_name(name), members) if isinstance(members, dict) else ()
            groups.append(NamedGroup(_name(name), names, _end(low), _end(high), coefficients))
        return tuple(groups)

    def resolved(self, value: tuple[NamedGroup, ...], so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        for group in value:
            _refuse_to_need(universe, group.name, group.members, group.low, group.high)
        return so_far.limited(linear=tuple(self.linear_limits(value, universe)))

    @staticmethod
    def linear_limits(value: tuple[NamedGroup, ...], universe: Universe) -> Iterator[LinearLimit]:
        places = {name: place for place, name in enumerate(universe.assets)}
        for group in _in_force(value, universe):
            ends = _first_set(group.low, -math.inf), _first_set(group.high, math.inf)
            if group.coefficients:
                terms = dict(zip(group.members, group.coefficients, strict=True))
                yield WeightedSum(group.name, *ends, tuple(terms.get(name, 0.0) for name in universe.assets))
            else:
                yield Group(group.name, *ends, tuple(sorted({places[member] for member in group.members})))

    def sentence(self, value: tuple[NamedGroup, ...], universe: Universe | None) -> str:
        return "; ".join(map(str, value if universe is None else _in_force(value, universe)))


class Leverage(Term):
    name = "max_leverage"

    def checked(self, given: Any, universe: Universe) -> float:
        return checks.number("max_leverage (1 is long-only)", given, 1, 1e6)

    def resolved(self, value: float, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return so_far.limited(max_leverage=value)

    def sentence(self, value: float, universe: Universe | None) -> str:
        return f"gross leverage at most {value:g}"


def end_in_words(end: float, in_percent: bool) -> str:
    return as_typed(end) if in_percent else f"{end:g}"


def ends_in_words(low: End, high: End, in_percent: bool = True) -> str:
    ends = (("at least", low), ("at most", high))
    return " and ".join(f"{word} {end_in_words(end, in_percent)}" for word, end in ends if end is not None)


def _refuse_to_need(universe: Universe, name: Any, members: Sequence[Any], low: End, high: End) -> None:
    """A limit that only an asset which is left out could meet."""
    if set(members) <= set(universe.stopped) and ((low or 0.0) > 0 or (high or 0.0) < 0):
        raise PBRError(
            f"The limit on {name} cannot be met: {listing(map(str, members))} {LEFT_OUT}.",
            "Remove that limit, or give a history that covers it.",
        )


def _first_set(*ends: End) -> float:
    return next(end for end in ends if end is not None)


def _in_force(groups: tuple[NamedGroup, ...], universe: Universe) -> list[NamedGroup]:
    known = set(universe.assets)
    present = (
        group if group.coefficients else group._replace(members=tuple(m for m in group.members if m in known))
        for group in groups
    )
    return [group for group in present if not known.isdisjoint(group.members)]


def _as_given(group: NamedGroup) -> Any:
    return dict(zip(group.members, group.coefficients, strict=True)) if group.coefficients else group.members


def _coefficients(name: str, members: Any) -> tuple[float, ...]:
    return tuple(
        checks.number(f"In group {name}, the number for {asset}", x, -1e6, 1e6) for asset, x in members.items()
    )


def _is_asset(name: Any, universe: Universe) -> bool:
    """By hash, since a tuple compared with one of numpy's numbers gives an array."""
    try:
        return name in universe.names
    except TypeError:  # a list is no label
        return False


def _refuse_strangers(where: str, names: Any, universe: Universe) -> None:
    for name in names:
        if not _is_asset(name, universe):
            known = listing(map(str, universe.assets), 12)
            raise PBRError(f"{where} names {checks.shown(name)}, which is not among the assets: {known}.")


def _one_side(given: Any, assets: tuple[Any, ...], absent: float) -> tuple[End, dict[Any, End]]:
    """The end for every asset, and those for single ones."""
    if isinstance(given, Mapping | pd.Series):
        pairs = list(given.items())
    elif isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim):
        if len(given) != len(assets):
            raise PBRError(f"{len(given)} bounds were given for {len(assets)} assets.", "Give one, or one each.")
        pairs = list(zip(assets, given, strict=True))
    else:
        return _end(given, "Each bound", absent), {}
    return None, {name: _end(end, f"The bound on {name}", absent) for name, end in pairs}


def _refuse_pairs(bounds: Any, assets: tuple[Any, ...]) -> None:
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
            "With two assets, these bounds may be (lows, highs), or a pair per asset as in scipy.",
            f"Name the assets: for a pair each, bounds=({ends[0]}, {ends[1]}).",
        )


def group_of(name: str, spec: Any, universe: Universe) -> NamedGroup:
    if not isinstance(spec, tuple | list) or len(spec) != 3:
        raise PBRError(f"Group {name} must be (assets, low, high), such as (['A', 'B'], 0, 0.4).")
    members, label = spec[0], f"The limit on group {name}"
    coefficients: tuple[float, ...] = ()
    if isinstance(members, pd.Series) and members.dtype.kind == "b":
        members = list(members.index[members])
    if isinstance(members, Mapping) or _is_numbers_by_name(members, universe):
        members, coefficients = list(dict(members)), _coefficients(name, members)
    if isinstance(members, list | tuple | np.ndarray) and any(
        isinstance(each, float) and not _is_asset(each, universe) for each in members
    ):
        raise PBRError(f"Group {name} has numbers without names.", "Give its coefficients as {asset: number}.")
    if isinstance(members, str) or not np.iterable(members) or _is_asset(members, universe):
        members = [members]
    if not (members := tuple(members)):
        raise PBRError(f"Group {name} has no assets.", "Add some, or remove the group.")
    return NamedGroup(name, members, _end(spec[1], label, -math.inf), _end(spec[2], label, math.inf), coefficients)


def _is_numbers_by_name(members: Any, universe: Universe) -> bool:
    if not isinstance(members, pd.Series) or members.dtype.kind not in "fiub":
        return False
    by_name = not isinstance(members.index, pd.RangeIndex) and members.index.isin(universe.names).all()
    return members.dtype.kind in "fb" or by_name


def _end(value: Any, name: str = "A limit on a weight", absent: float | None = None) -> End:
    if value is None or (isinstance(value, float) and value == absent):
        return None
    return checks.number(name, value, -1e6, 1e6)


def _name(value: Any) -> str:
    return checks.text("A name in the limits", value, 1000)


def _list(value: Any) -> list[Any]:
    return checks.sequence("Each list in the limits", value, MOST_ENTRIES)


def _rows(value: Any, width: int) -> list[list[Any]]:
    rows = [_list(row) for row in _list(value)]
    if any(len(row) != width for row in rows):
        raise PBRError(f"Each row of these limits needs {width} entries: {checks.shown(value)}.")
    return rows
