"""One term of a mandate, and the assets that it is about."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from pbr_core.data.account_cash import latest_rate, place_of_money
from pbr_core.data.dead_assets import place_of_cash
from pbr_core.data.history import History, Index
from pbr_core.data.row_dates import dates_in
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import as_pairs
from pbr_core.problem.positions import Matched, Shares, make_positions, match, refuse_unmatched
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk_now import BY_PERIOD, COARSE, UNDATED, Recency

LEFT_OUT = "has stopped trading or has too little history, so it is in no portfolio"


@dataclass(frozen=True)
class Universe:
    assets: tuple[Any, ...]  # those that a portfolio can hold
    periods_per_year: float | None = None
    stopped: tuple[Any, ...] = ()  # these can be named, but not traded
    columns: tuple[Any, ...] = ()  # of the caller's table, if it has more than `assets`
    cash: int | None = None  # its place among the assets
    cash_is_added: bool = False  # for a holding. Nobody lends at its rate
    index: Index | None = None
    rate: float | None = None  # the latest of the history's own cash, per period
    money: int | None = None  # the place of the asset that stands for an account's cash
    held: Matched | None = None
    recency: Recency = UNDATED

    @staticmethod
    def of(history: History, columns: tuple[Any, ...] = ()) -> "Universe":
        assets, cash = tuple(history.returns.columns), place_of_cash(history.returns)
        added = any(finding.kind == "cash" for finding in history.findings)
        rate = None if cash is None or added else latest_rate(history, cash)
        stopped, money = tuple(history.stopped), place_of_money(history)
        per_year, index = history.periods_per_year, history.index
        recency = UNDATED if dates_in(history.returns.index) is None else BY_PERIOD.get(history.period, COARSE)
        return Universe(assets, per_year, stopped, columns, cash, added, index, rate, money, recency=recency)

    def match(self, shares: Shares) -> Matched:
        return match(shares, self.assets, self.stopped, self.money)

    def holding(self, shares: Shares) -> "Universe":
        """With that holding, if it has any of its assets."""
        with suppress(PBRError):
            return replace(self, held=self.match(shares)) if shares else self
        return self

    def given_holding(self, given: Any) -> "Universe":
        """From weights, percentages or money. Raises PBRError if it lacks a position."""
        if given is None:
            return self
        return replace(self, held=self.match_all(make_positions(as_pairs("The holding", given, self.listed)).shares))

    def match_all(self, shares: Shares, way_out: str = "leave it out") -> Matched:
        """Raises PBRError if the data lacks a position."""
        return refuse_unmatched(shares, self.assets, way_out, self.stopped, self.money)

    def match_whole(self, shares: Shares) -> Matched:
        """For figures that are of all the positions, so that none may be left as it is."""
        if (matched := self.match_all(shares)).stopped:
            raise PBRError(f"{matched.stopped}, {LEFT_OUT}.", "Leave it out, or give a history that covers it.")
        return matched

    @property
    def start(self) -> tuple[float, ...]:
        """The weights that are held; with none, equal weights."""
        count = len(self.assets)
        return (1 / count,) * count if self.held is None else tuple(self.held.weights.tolist())

    @cached_property
    def names(self) -> frozenset[Any]:
        return frozenset((*self.assets, *self.stopped))

    @property
    def listed(self) -> tuple[Any, ...]:
        """What a list of one number per asset follows."""
        return self.columns or self.assets


class Term(ABC):
    """All that is particular to one field of `Mandate`. It is never shown a value that is not set."""

    name: str  # of the field, and of the library's keyword
    kind: ClassVar[str] = "limit"  # or "goal", "belief", "benchmark"

    @abstractmethod
    def checked(self, given: Any, universe: Universe) -> Any:
        """The field's value, from the keyword's or from one like its own. A name that the data lacks is refused."""

    @abstractmethod
    def resolved(self, value: Any, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        """A name that the data lacks is passed over: a scenario keeps its terms when its data changes."""

    def sentence(self, value: Any, universe: Universe | None) -> str:
        """A clause, if it needs one. Given a universe, it covers only what is in force there."""
        return ""

    @property
    def keys(self) -> tuple[str, ...]:
        """Its names in a link or a file."""
        return (self.name,)

    def saved(self, value: Any) -> dict[str, Any]:
        """As JSON, under one of its keys."""
        return {self.name: value}

    def opened(self, key: str, saved: Any) -> Any:
        return self.checked(saved, Universe(()))
