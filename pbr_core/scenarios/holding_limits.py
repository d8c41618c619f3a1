"""Limits as a user states and saves them: by asset name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.problem.limits import Limits
from pbr_core.problem.stated_limits import make_limits
from pbr_core.text import listing

End = float | None  # None is no limit
MOST_ENTRIES = 1000


@dataclass(frozen=True)
class HoldingLimits:
    low: End = None  # for every asset that `assets` does not list
    high: End = None
    assets: tuple[tuple[str, End, End], ...] = ()  # name, low, high
    groups: tuple[tuple[str, tuple[str, ...], End, End], ...] = ()  # name, members, low, high
    max_leverage: End = None
    max_turnover: End = None  # from the holding, or in a backtest at each rebalancing

    def keywords(self, assets: Sequence[str]) -> dict[str, Any]:
        """The `bounds`, `groups` and `max_leverage` arguments of the library."""
        low: dict[str, End] = dict.fromkeys(assets, self.low)
        high: dict[str, End] = dict.fromkeys(assets, self.high)
        for name, least, most in self.assets:
            if self.low is not None and least is not None and least < 0 <= self.low:
                raise PBRError(
                    f"The portfolio is long-only, but {name} may go down to {least:.2%}. "
                    "Remove that bound, or allow short sales."
                )
            low[name], high[name] = self.low if least is None else least, self.high if most is None else most
        groups = {name: (members, least, most) for name, members, least, most in self.groups}
        return {"bounds": (low, high), "groups": groups, "max_leverage": self.max_leverage}

    def resolve(self, assets: Sequence[str]) -> Limits | None:
        return make_limits(assets, **self.keywords(assets))

    def only(self, assets: Sequence[str]) -> "HoldingLimits":
        """Without the limits on assets that are not held."""
        groups = [(name, tuple(a for a in members if a in assets), *ends) for name, members, *ends in self.groups]
        return replace(
            self,
            assets=tuple(row for row in self.assets if row[0] in assets),
            groups=tuple(group for group in groups if group[1]),  # type: ignore[misc]
        )

    def describe(self, assets: Sequence[str] | None = None) -> str:
        """Every limit, spelled out. Given the assets, only those in force on them."""
        limits = self if assets is None else self.only(assets)
        parts = ["long-only"] * (self.low == 0)
        if overall := ends_in_words(self.low or None, self.high):
            parts.append(f"each asset {overall}")
        parts += [f"{name} {ends_in_words(*ends) or 'unlimited'}" for name, *ends in limits.assets]  # type: ignore[arg-type]
        parts += [group_in_words(*group) for group in limits.groups]
        parts += [f"gross leverage at most {self.max_leverage:g}"] if self.max_leverage is not None else []
        if self.max_turnover is not None:
            parts = parts or ["short sales allowed"]
            parts.append(f"turnover {ends_in_words(None, self.max_turnover)}")
        return "; ".join(parts) or "no limits, so short sales are allowed"

    def idle_notes(self, assets: Sequence[str]) -> list[str]:
        """A sentence on the limits that these assets leave without effect, if there are any."""
        names = [name for name, *_ in self.assets if name not in assets]
        names += [f"the group {name}" for name, members, *_ in self.groups if set(members).isdisjoint(assets)]
        return [f"Not in force, as the data lacks their assets: the limits on {listing(names)}."] if names else []

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value not in (None, ())}

    @staticmethod
    def from_json(saved: Any) -> "HoldingLimits":
        if not isinstance(saved, dict) or not set(saved) <= set(vars(HoldingLimits())):
            raise PBRError("The limits may hold only low, high, assets, groups, max_leverage and max_turnover.")
        leverage, turnover = saved.get("max_leverage"), saved.get("max_turnover")
        return HoldingLimits(
            _end(saved.get("low")),
            _end(saved.get("high")),
            tuple((_name(a), _end(low), _end(high)) for a, low, high in _rows(saved.get("assets", []), 3)),
            tuple(
                (_name(name), tuple(map(_name, _list(members))), _end(low), _end(high))
                for name, members, low, high in _rows(saved.get("groups", []), 4)
            ),
            None if leverage is None else checks.number("max_leverage", leverage, 1, 1e6),
            None if turnover is None else checks.number("max_turnover", turnover, 0, 1e6),
        )


def ends_in_words(low: End, high: End) -> str:
    ends = (("at least", low), ("at most", high))
    return " and ".join(f"{word} {100 * end:.10g}%".replace("-", "−") for word, end in ends if end is not None)


def group_in_words(name: str, members: Sequence[str], low: End, high: End) -> str:
    who = name if name == " + ".join(members) else f"{name} ({' + '.join(members)})"
    return f"{who} together {ends_in_words(low, high) or 'unlimited'}"


def _end(value: Any) -> End:
    return None if value is None else checks.number("A limit on a weight", value, -1e3, 1e3)


def _name(value: Any) -> str:
    return checks.text("A name in the limits", value, 1000)


def _list(value: Any) -> list[Any]:
    return checks.sequence("Each list in the limits", value, MOST_ENTRIES)


def _rows(value: Any, width: int) -> list[list[Any]]:
    rows = [_list(row) for row in _list(value)]
    if any(len(row) != width for row in rows):
        raise PBRError(f"Each row of these limits needs {width} entries: {checks.shown(value)}.")
    return rows
