"""What a client holds, as they listed it, and what it costs to trade."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.data.reading.lists.accounts import is_sheltered
from pbr_core.problem.by_name import Named, places_of
from pbr_core.problem.positions import Listed, Positions, Shares, is_money, make_positions

USUAL_SIZE, USUAL_COST, USUAL_TAX = 1e6, 0.001, 0.15
TAX_RANGE = (0.0, 0.9)
OF_THE_LIST = ("holding", "listed", "prices", "priced_at", "converted")  # the fields that come and go together


@dataclass(frozen=True)
class Account:
    holding: Shares = ()
    listed: Listed = field(default_factory=Listed, hash=False)
    prices: Named = ()  # of one share, where the list gives them
    priced_at: str = ""  # their date, as the list writes it
    converted: bool = False  # the list turns prices into its own currency, which the history's then are not in
    size: float = USUAL_SIZE  # of all the positions
    size_is_own: bool = False  # and no example, even if it is the usual million
    currency: str | None = None
    cost: float = USUAL_COST  # as a share of each trade
    costs: Named = ()  # of single assets, in place of `cost`
    fractional: bool = False  # parts of a share can be traded
    horizon: int | None = None  # the periods over which a cost is spread. None is a backtest's usual step
    tax_rate: float = USUAL_TAX  # on the gain that orders realise
    untaxed: tuple[str, ...] | None = None  # of the list's accounts. None is those that are named for retirement
    deposit: float = 0.0  # new money. A withdrawal is negative
    deposit_account: str | None = None  # None is the main one
    buy_only: bool = False
    convert: bool = True  # returns in other currencies, into the account's

    @property
    def names(self) -> tuple[str, ...]:
        """Of the list's accounts, the largest first; or one that is empty."""
        values = defaultdict[str, float](float)
        for line in self.listed.lines:
            if line.account:
                values[line.account] += line.value or 0.0
        return tuple(sorted(values, key=values.__getitem__, reverse=True)) or ("",)

    @property
    def sheltered(self) -> list[str]:
        return [name for name in self.names if (is_sheltered(name) if self.untaxed is None else name in self.untaxed)]

    @property
    def main(self) -> str:
        """The largest that is neither for retirement nor untaxed. Cash that names no account is in it."""
        sheltered = self.sheltered
        return min(self.names, key=lambda name: (is_sheltered(name), name in sheltered))

    @property
    def paid_into(self) -> str:
        return self.deposit_account if self.deposit_account in self.names else self.main

    @property
    def has_basis(self) -> bool:
        return any(line.cost is not None and not is_money(line.name) for line in self.listed.lines)

    @property
    def taxed(self) -> list[str]:
        """The accounts whose gains count."""
        sheltered = self.sheltered
        return [name for name in self.names if name not in sheltered] if self.has_basis else []

    @property
    def has_lots(self) -> bool:
        return self.has_basis or len(self.names) > 1

    @property
    def without_basis(self) -> list[str]:
        """The taxed positions that have a lot with no cost."""
        taxed, main = self.taxed, self.main
        lines = (line for line in self.listed.lines if line.cost is None and (line.account or main) in taxed)
        return list(dict.fromkeys(line.name for line in lines if line.value and not is_money(line.name)))

    def holds_the_same_as(self, other: "Account") -> bool:
        return (self.holding, self.size) == (other.holding, other.size)

    def holding_of(self, positions: Positions) -> "Account":
        """A list in weights leaves the size as it is."""
        return replace(
            self,
            holding=tuple((name, share and _tidy(share)) for name, share in positions.shares),
            listed=positions.listed,
            prices=positions.prices,
            priced_at=positions.priced_at,
            converted=positions.converted,
            size=_tidy(positions.value or self.size),
            size_is_own=self.size_is_own or positions.value is not None,
            currency=positions.currency or self.currency,
        )

    def repriced(self, old: pd.Series | None, new: pd.Series | None, costs_too: bool = False) -> "Account":
        """Shares that were valued at a history's last prices follow those of a newer one, or of another currency."""
        if old is None or new is None or not (names := self.listed.counted):
            return self
        rises = (new / old).dropna()
        places = zip(names, places_of(names, list(rises.index)), strict=True)
        rise = {name: float(rises.iloc[place]) for name, place in places if place is not None}
        values = [(name, (share or math.nan) * self.size * rise.get(name, 1.0)) for name, share in self.holding]
        lines = [
            line._replace(value=line.value and line.value * by, cost=line.cost and line.cost * by**costs_too)
            for line in self.listed.lines
            for by in [rise.get(line.name, 1.0)]
        ]
        positions = make_positions(values, "money")
        revalued = replace(self.listed, lines=tuple(lines), own_total=None, notes=())
        holding = self.holding_of(positions)
        return replace(self, holding=holding.holding, size=holding.size, listed=revalued)

    def costs_of(self, assets: tuple[Any, ...]) -> Floats:
        own = dict(zip(places_of(dict(self.costs), assets), dict(self.costs).values(), strict=True))
        return np.array([own.get(place, self.cost) for place in range(len(assets))])


def as_text(account: Account) -> str:
    """A list to edit: under the names that it came with, and in its shares and prices, its money, or percent."""
    written = {asset: name for name, asset in account.listed.answers.get("names", {}).items()}
    if account.has_lots:
        return _lot_by_lot(account, written)
    prices = {line.name: line.value / line.quantity for line in account.listed.lines if line.value and line.quantity}
    prices |= dict(account.prices)
    heading, form = "", "{name}\t{percent:.10g}%"
    if account.prices:
        heading, form = "Name\tQuantity\tPrice", "{name}\t{quantity:.12g}\t{price:.10f}"
    elif account.listed.counted:
        heading, form = "Name\tShares", "{name}\t{quantity:.12g}"
    elif account.listed.is_in_money:
        heading, form = "Name\tValue", "{name}\t{value:.2f}"
    lines = [heading]
    for name, share in account.holding:
        if share is not None:
            price, value = prices.get(name, 1.0), share * account.size
            figures = {"percent": 100 * share, "quantity": value / price, "price": price, "value": value}
            lines.append(form.format(name=written.get(name, name), **figures))
    return "\n".join(lines).strip()


def _lot_by_lot(account: Account, written: dict[str, str]) -> str:
    lines = pd.DataFrame(account.listed.lines).astype({"quantity": float, "value": float, "cost": float})
    columns = {
        "Account": lines["account"].mask(lines["account"] == "", account.main or None),
        "Name": lines["name"].replace(written),
        "Quantity": lines["quantity"],
        "Price": (lines["value"] / lines["quantity"]).where(lines["priced"]),
        "Value": lines["value"].where(lines["priced"] | lines["quantity"].isna()),
        "Cost basis": lines["cost"],
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all").to_csv(sep="\t", index=False, float_format="%.12g").strip()


def _tidy(number: float) -> float:
    """As it would be typed, without a division's rounding."""
    return float(f"{number:.14g}")
