"""What the investor holds now, in whatever unit it was given, as weights on the data's assets."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import CASH, Named, has_cash_name, places_of, with_guesses
from pbr_core.text import listing, percent

UNITS = ("weights", "percent", "money", "shares")
ROUNDED = 0.005  # of the whole: by how much rounded weights may miss it
LEAST_MONEY = 200.0  # a smaller total could be percentages with a position missing
SMALL_CHANGE = 0.02  # of an account: less cash than this is what orders leave, and no position
WHOLES = {"weights": 1.0, "percent": 100.0}

Shares = tuple[tuple[str, float | None], ...]
"""Each position's share of their total. None is a number of shares that has no price."""


class Line(NamedTuple):
    """One row of a list. None is a number that it lacks."""

    written: str
    name: str
    quantity: float | None
    value: float | None
    priced: bool = False  # by the list itself
    account: str = ""
    cost: float | None = None  # what was paid for it all, in the unit of its value
    currency: str = ""  # that of its price, if the list states it


@dataclass(frozen=True)
class Listed:
    """One client's rows of a list, and how they were read."""

    lines: tuple[Line, ...] = ()
    own_total: float | None = None  # as the list states it
    answers: dict[str, Any] = field(default_factory=dict)  # to the reader's questions, by keyword
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def is_in_money(self) -> bool:
        total = sum(line.value or 0.0 for line in self.lines)
        return bool(self.lines) and not any(abs(total / whole - 1) <= ROUNDED for whole in WHOLES.values())

    @property
    def counted(self) -> list[str]:
        """The positions that are valued at the history's last prices."""
        return [line.name for line in self.lines if line.quantity and line.value and not line.priced]


@dataclass(frozen=True)
class Positions:
    shares: Shares
    value: float | None = None  # their total, if they were given in money or shares
    notes: tuple[str, ...] = ()
    prices: Named = ()  # of one share, where a list gives them, in its currency
    priced_at: str = ""  # their date, as the list writes it
    currency: str = ""
    converted: bool = False  # the list turns prices into its own currency, which the history's then are not in
    listed: Listed = field(default_factory=Listed)


@dataclass(frozen=True, eq=False)
class Matched:
    """Positions that the data lacks are left as they are. The rest are the portfolio."""

    weights: Floats  # (p,), summing to 1
    part: float  # of the positions' total
    left_out: str  # those others, in words
    stopped: str = ""  # likewise, those that no longer trade
    others: Shares = ()  # both kinds


def make_positions(
    pairs: Iterable[tuple[Any, float]], unit: str | None = None, prices: pd.Series | None = None
) -> Positions:
    """With no `unit`, the total shows it. Lots of one name are added up."""
    pairs, notes = list(pairs), []
    amounts: dict[str, float] = {}
    for name, amount in pairs:
        amounts[str(name)] = amounts.get(str(name), 0.0) + amount
    if repeated := [name for name, count in Counter(str(name) for name, _ in pairs).items() if count > 1]:
        notes.append(f"The lots of {listing(repeated)} were added up.")
    amounts = {name: amount for name, amount in amounts.items() if amount}
    counts = amounts if unit == "shares" else {}
    if unit is not None and checks.choice("The holding's unit", unit, UNITS) == "shares":
        if prices is None:
            raise PBRError("The holding is in shares, and the history has no prices.", "Give it in money or weights.")
        places = places_of(amounts, list(prices.index))
        amounts = {
            name: count * ((1.0 if has_cash_name(name) else math.nan) if place is None else prices.iloc[place])
            for (name, count), place in zip(amounts.items(), places, strict=True)
        }
        notes.append(f"Shares are valued at the history's last prices{f', of {prices.name}' if prices.name else ''}.")
    if amounts and prices is not None and np.isnan(list(amounts.values())).all():
        raise PBRError(f"The history lacks {with_guesses(amounts, list(prices.index))}, so the shares have no price.")
    total = float(np.nansum(list(amounts.values())))
    if not total > 0:
        raise PBRError(
            "The holding is worth nothing in all.", "Give positions in the data's assets that add up to more."
        )
    unit = unit or next((name for name, whole in WHOLES.items() if abs(total / whole - 1) <= ROUNDED), None)
    if unit is None and total >= LEAST_MONEY:
        unit = "money"
        notes.append(f"The positions add up to {total:,.0f}, so they were read as money.")
    if unit is None or abs(total / WHOLES.get(unit, total) - 1) > ROUNDED:
        whole = WHOLES.get(unit or "", 1.0 if total < 10 else 100.0)
        raise PBRError(
            f"The positions add up to {percent(total / whole)}, not 100%.",
            "Add what is missing, such as cash, or give them as amounts of money.",
        )
    if abs(total / WHOLES.get(unit, total) - 1) > 1e-6:
        notes.append(f"The positions added up to {percent(total / WHOLES[unit], 3)}, and were scaled to 100%.")
    shares = tuple((name, None if math.isnan(amount) else float(amount / total)) for name, amount in amounts.items())
    lines = tuple(Line(name, name, counts.get(name), share and share * total) for name, share in shares)
    return Positions(shares, None if unit in WHOLES else total, tuple(notes), listed=Listed(lines, notes=tuple(notes)))


def saved_shares(name: str, saved: Any) -> Shares:
    """From a link or a file."""
    return checks.by_name(
        name, saved, lambda share: share if share is None else checks.number(f"Each of {name}", share, -1e3, 1e3)
    )


def is_money(name: Any) -> bool:
    """Whether a position's name means the cash in the account."""
    return has_cash_name(name) and len(str(name).split()) == 1


def places_held(names: Sequence[str], assets: Sequence[Any], money: int | None) -> list[int | None]:
    """Each position's place among the assets. That at `money` is the account's cash."""
    return [
        money if is_money(name) and (place is None or (name == CASH and money is not None)) else place
        for name, place in zip(names, places_of(names, assets), strict=True)
    ]


def match(shares: Shares, assets: Sequence[Any], stopped: Sequence[Any] = (), money: int | None = None) -> Matched:
    """`stopped` are the assets that can be neither bought nor sold."""
    weights, strangers, dead = np.zeros(len(assets)), {}, {}
    places = places_held([name for name, _ in shares], [*assets, *stopped], money)
    for (name, share), place in zip(shares, places, strict=True):
        if place is not None and place >= len(assets):
            dead[name] = share
        elif place is None or share is None:
            strangers[name] = share
        else:
            weights[place] += share
    part = float(weights.sum())
    left_out = f"{with_guesses(strangers, assets)}{_worth(strangers)}" if strangers else ""
    if not part > 0 and not strangers:
        raise PBRError(f"Nothing in the holding still trades: {listing(dead)} stopped.", "Give a holding that does.")
    if not part > 0:
        raise PBRError(f"The data lacks the holding's {left_out}. Its assets are {listing(map(str, assets), 12)}.")
    weights = weights / part if abs(part - 1) > 1e-12 else weights
    return Matched(weights, part, left_out, listing(dead) + _worth(dead), tuple((strangers | dead).items()))


def unmatched_notes(held: Matched) -> list[str]:
    notes, rest = [], "That is left as it is, and every figure is for the rest."
    if held.stopped:
        notes.append(
            f"There is no longer a price for your holding's {held.stopped}, or its history is too short. {rest}"
        )
    if held.left_out:
        notes.append(f"The data lacks your holding's {held.left_out}. {rest}")
    return notes


def _worth(shares: dict[str, float | None]) -> str:
    known = [share for share in shares.values() if share is not None]
    return f", worth {percent(sum(known), 1)} of it" if 0 < len(known) == len(shares) else ""


def refuse_unmatched(
    shares: Shares,
    assets: Sequence[Any],
    way_out: str = "leave it out",
    stopped: Sequence[Any] = (),
    money: int | None = None,
) -> Matched:
    if (matched := match(shares, assets, stopped, money)).left_out:
        remedy = f"Say which asset it is (names=, --holding-name), add its history, or {way_out}."
        raise PBRError(f"The data lacks the holding's {matched.left_out}.", remedy)
    return matched
