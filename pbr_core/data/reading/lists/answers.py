"""What a user may settle about a list of holdings, and the error that asks for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pbr_core import checks
from pbr_core.data.reading.messages import Option, Worded
from pbr_core.errors import PBRError

ROLES = ("name", "quantity", "price", "value", "weight", "side", "account", "cost")
MAY_BE_NONE = ("side", "account", "cost")
NO_COLUMN = "none"  # for one of those: the list has no such column
ONE_CLIENT = "all"  # as the client: what looks like several clients is one's accounts


@dataclass(frozen=True)
class Answers:
    """Under the names of `rebalance`'s keywords. What is empty is left to the reader."""

    unit: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)  # by role: a heading, or a number from 1
    names: Mapping[str, str] = field(default_factory=dict)  # the asset that a name or a description means
    currency: str | None = None  # that all the values are in
    cash: float | None = None
    client: str | None = None  # whose rows to read, of several

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping) or not isinstance(self.names, Mapping):
            raise PBRError('columns and names must be mappings, such as {"value": "Marktwert"} or {"INFY": "INFY.NS"}.')
        for role in self.columns:
            checks.choice("A column's role", role, ROLES)
        if self.cash is not None:
            checks.number("cash", self.cash, -1e15, 1e15)
        if self.currency is not None:
            checks.text("currency", self.currency, 8)
        if self.client is not None:
            checks.text("client", self.client, 1000)

    def given(self) -> dict[str, Any]:
        return {name: answer for name, answer in vars(self).items() if answer not in (None, {})}


class UnclearList(PBRError):
    """The numbers do not settle how to read a list. The answer called `option` does; for names, about `strangers`."""

    def __init__(self, cause: str, remedy: str, option: str, strangers: Sequence[str] = ()) -> None:
        super().__init__(cause, Worded(f"{remedy} ", Option(option), "."))
        self.option, self.strangers = option, tuple(strangers)
        self.headings: tuple[str, ...] = ()
        self.clients: tuple[str, ...] = ()
