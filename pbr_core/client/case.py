"""A case: all that is one client's. A call, flags, a file and the pages each make one, and every result is of one."""

from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.client.account import Account
from pbr_core.client.plans import Replay, SpendingPlan
from pbr_core.client.selection import Selection
from pbr_core.data import History
from pbr_core.data.account_cash import with_cash
from pbr_core.data.exchange import NO_CURRENCY, NO_RATE, in_one_currency, refuse_doubtful_pence
from pbr_core.data.index_column import with_index
from pbr_core.data.ragged import with_every_row
from pbr_core.data.reading.lists.currencies import CODES
from pbr_core.data.reading.lists.traits import Traits
from pbr_core.data.row_dates import dates_in, is_long_after, oldest_first
from pbr_core.data.screening import as_history
from pbr_core.data.smoothing import SMOOTHED_PERIODS, smoothing_notes, smoothing_of, unsmoothed
from pbr_core.errors import PBRError
from pbr_core.mandate.cash_rate import given_rate
from pbr_core.mandate.mandate import UNSET, Mandate
from pbr_core.mandate.term import Universe
from pbr_core.methods.choosing import make_penalty
from pbr_core.methods.dials import PAPER_R1, Dials
from pbr_core.methods.method import Method
from pbr_core.methods.outside import HOLDING, HOLDING_LABEL, Outside, mix_of
from pbr_core.methods.penalties import VARIANCE, Penalty
from pbr_core.methods.registry import PLUS, get_method
from pbr_core.methods.task import Task, make_task
from pbr_core.problem.by_name import places_of
from pbr_core.problem.estimates import Estimator, sample_estimates
from pbr_core.problem.positions import Matched, Positions, unmatched_notes
from pbr_core.problem.rates import DAYS, Rate, Span
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk_now import OUTDATED

MIX = "mix:"  # before a mix's label, so that it can have any
DIALS = ("r1", "t", "r2", "penalty")
PARTS = ("account", "mandate", "plan", "replay")


@dataclass(frozen=True, eq=False)
class Beside:
    """What a call gives beside its table of returns. A file has no place for it."""

    columns: tuple[Any, ...] = ()  # all of that table's, in order
    index: Any = None  # a benchmark's returns
    rates: Any = None  # on cash, for each row of a backtest
    any_unit: bool = False  # the returns need not be fractions


NOTHING_BESIDE = Beside()


@dataclass(frozen=True, kw_only=True)
class Case:
    """Links and files leave out what is at its default, so a default here changes only with a migration."""

    client: str = ""
    title: str = ""  # of the report
    history: History | None = None
    example: str | None = None  # the key of the bundled history, if it is one
    selection: Selection = field(default_factory=Selection)
    extend: bool = True  # a late listing's past is estimated. Otherwise portfolios use the rows that all assets share
    beside: Beside = NOTHING_BESIDE
    traits: Traits | None = None  # the table of sectors
    account: Account = field(default_factory=Account)
    mandate: Mandate = UNSET
    plan: SpendingPlan = field(default_factory=SpendingPlan)
    replay: Replay = field(default_factory=Replay)
    method: str | Method = PLUS
    r1: float = PAPER_R1
    t: float | None = None  # takes the place of r1 when it is set
    r2: float | None = 1.0
    penalty: str | Penalty = VARIANCE.name
    estimator: Estimator = sample_estimates
    engine: str = "fast"
    seed: int = 0

    def values(self) -> dict[str, Any]:
        """Its own fields, and its parts', each under its own name."""
        own = {each.name: getattr(self, each.name) for each in fields(self) if each.name not in PARTS}
        return own | {name: value for part in PARTS for name, value in vars(getattr(self, part)).items()}

    def but(self, **changes: Any) -> Self:
        """With other `values`, or other whole parts."""
        for name in PARTS:
            part = changes.get(name, getattr(self, name))
            own = {key: changes.pop(key) for key in vars(part) if key in changes}
            changes[name] = part.but(**own) if name == "mandate" else replace(part, **own)
        return replace(self, **changes)

    def without(self, *names: str) -> "Case":
        """The case alone, with these fields at their defaults."""
        return Case(**{each.name: getattr(self, each.name) for each in fields(Case) if each.name not in names})

    # Each result is made from one of the next three, and kept under it. So a new field is in every key.

    def for_a_backtest(self) -> "Case":
        case = self.without("client", "title", "example", "selection", "traits", "plan", "method", "seed")
        return case.but(account=replace(self._as_fitted, cost=self.account.cost, costs=self.account.costs))

    def for_trading(self) -> "Case":
        case = self.without("client", "title", "example", "selection", "traits", "plan", "replay", *DIALS)
        return case.but(method=self.chosen_method)

    def for_a_fit(self) -> "Case":
        return self.for_trading().but(account=replace(self._as_fitted, priced_at=self.account.priced_at))

    @property
    def _as_fitted(self) -> Account:
        """The account's weights, and whatever bears on the currencies of the returns."""
        account = self.account
        if self.history is None or (account.convert and not self.rows.is_converted):
            return Account(account.holding)
        return Account(account.holding, account.listed, currency=account.currency, convert=account.convert)

    @cached_property
    def rows(self) -> History:
        """The history as a portfolio uses it. NaN is a return to be estimated."""
        assert self.history is not None
        history = self.in_its_currency(self.history)
        if history.with_gaps is None:
            return history
        return with_every_row(history) if self.extend else replace(history, with_gaps=None)

    def in_its_currency(self, history: History) -> History:
        account, names = self.account, history.returns.columns.tolist()

        def by_asset(named: dict[str, Any]) -> dict[Any, Any]:
            return {
                names[at]: x for at, x in zip(places_of(named, names), named.values(), strict=True) if at is not None
            }

        held = by_asset(dict.fromkeys([*dict(account.holding), *self.mandate.named_assets]))
        stated = by_asset({line.name: line.currency for line in account.listed.lines if line.currency in CODES})
        return in_one_currency(history, account.currency, held, stated, account.convert)

    def holding(self, positions: Positions) -> Self:
        """Shares that were valued at the history's prices are valued in the account's currency."""
        case = self.but(account=self.account.holding_of(positions))
        refuse_doubtful_pence(positions, self.history.priced if self.history else [])
        if self.history is None or not case.rows.is_converted:
            return case
        return case.but(account=case.account.repriced(self.history.last_prices, case.rows.last_prices, costs_too=True))

    def require_its_currency(self, to_trade: bool = False) -> None:
        """Raises PBRError if some returns are in another. Orders in money need to know which it is."""
        for finding in self.rows.findings:
            if finding.kind == NO_RATE:
                raise PBRError(finding.message)
            if finding.kind == NO_CURRENCY and to_trade and self.account.listed.is_in_money:
                raise PBRError(finding.message, "Give it (currency=, --holding-currency).", "currency")

    @cached_property
    def sample(self) -> History:
        """Those rows, with any index set apart, and with the holding's cash."""
        rows = self.against_index(self.rows)
        return with_cash(rows, self.account.holding, given_rate(self.mandate.risk_free, rows.periods_per_year))

    def against_index(self, history: History) -> History:
        """A column that the data lacks is passed over: a case keeps its benchmark when its data changes."""
        name, table = self.mandate.benchmark, history.returns
        if self.beside.index is not None:
            return with_index(history, self.beside.index, self.beside.any_unit)
        if isinstance(name, str) and name in table.columns and table.shape[1] > 2 and not table[name].hasnans:
            return with_index(history, name)
        return history

    @cached_property
    def universe(self) -> Universe:
        assert self.history is not None
        listed = dict.fromkeys([*(self.beside.columns or self.history.returns), *self.sample.returns])
        universe = Universe.of(self.sample, tuple(listed)).holding(self.account.holding)
        is_outdated = not universe.recency.why_not and self.account.priced_at and self._is_outdated
        return replace(universe, recency=OUTDATED) if is_outdated else universe

    @property
    def _is_outdated(self) -> bool:
        priced, dates = dates_in(pd.Index([self.account.priced_at])), dates_in(self.sample.returns.index)
        return priced is not None and dates is not None and is_long_after(priced[0], dates.max(), self.period)

    @cached_property
    def smoothing(self) -> Floats:
        """By asset of the sample."""
        frame = self.sample.returns
        if not self.mandate.unsmooth or self.period not in SMOOTHED_PERIODS:
            return np.zeros(frame.shape[1])
        return smoothing_of(oldest_first(frame).to_numpy().T, list(frame))

    @property
    def doubts(self) -> list[str]:
        """What bears on any answer from its history."""
        if not self.smoothing.any():
            return self.sample.doubts
        frame = oldest_first(self.sample.returns)
        return [*self.sample.doubts, *smoothing_notes(frame.to_numpy().T, list(frame), self.smoothing)]

    @cached_property
    def resolved(self) -> ResolvedMandate:
        """Raises PBRError if the limits conflict."""
        return self.mandate.resolve(self.universe)

    @property
    def asset_names(self) -> tuple[Any, ...]:
        return self.universe.assets

    @property
    def held(self) -> Matched | None:
        return self.universe.held

    @property
    def invested(self) -> float:
        """The money that the figures are for: the size, less any positions that are left alone, with the deposit."""
        return self.account.size * (self.held.part if self.held else 1) + self.deposit

    @property
    def deposit(self) -> float:
        """With no holding there is nothing to add it to."""
        return self.account.deposit if self.held else 0.0

    @property
    def period(self) -> str:
        """One row of data: "day", "month" and so on."""
        return "day" if self.history is None else self.history.period

    @property
    def periods_per_year(self) -> float | None:
        return DAYS if self.history is None else self.sample.periods_per_year

    @property
    def span(self) -> Span:
        return Span(self.period, self.periods_per_year)

    @property
    def dials(self) -> Dials:
        return Dials(self.r1 if self.t is None else None, self.t, self.r2, make_penalty(self.penalty))

    @property
    def chosen_method(self) -> Method:
        return get_method(self.method, self.dials) if isinstance(self.method, str) else self.method

    @property
    def benchmarks(self) -> tuple[Outside, ...]:
        """The holding, and each mix of which the data has every asset."""
        assets = self.asset_names
        found = [] if self.held is None else [mix_of(self.held.weights, assets, HOLDING, HOLDING_LABEL, 0)]
        for place, (label, weights) in enumerate(self.replay.mixes, 1):
            with suppress(PBRError):
                found.append(mix_of(self.universe.match_whole(weights).weights, assets, MIX + label, label, place))
        return tuple(found)

    @property
    def risk_free_in_force(self) -> Rate | str | None:
        rate = self.mandate.risk_free
        if isinstance(rate, str):
            return rate if rate in self.asset_names else None
        per_period = given_rate(rate, self.periods_per_year)
        if per_period == 0:
            return Rate(0.0)
        return None if per_period is None else rate

    def task(self, in_order: bool = True) -> Task:
        """Raises PBRError if the history makes no portfolio. Rows may keep their order where time does not matter."""
        self.require_its_currency()
        frame, mandate = as_history(self.sample).returns, self.resolved
        if in_order or self.chosen_method.weighs_by_age or mandate.is_shrunk or mandate.limits_now:
            frame = oldest_first(frame)
        if mandate.limits_now and (fault := mandate.recency.fault(len(frame), mandate.beta)):
            raise PBRError(fault)
        if not self.smoothing.any():
            return make_task(frame, mandate, self.engine, estimator=self.estimator)
        frame = oldest_first(frame)
        reported = frame.to_numpy().T
        frame = pd.DataFrame(unsmoothed(reported, self.smoothing).T, frame.index, frame.columns)
        return replace(make_task(frame, mandate, self.engine, estimator=self.estimator), reported=reported[None])

    def for_every_asset(self, weights: pd.Series) -> pd.Series:
        """With a zero for each of the caller's columns that was left out."""
        listed = self.universe.listed
        return weights if len(weights) == len(listed) else weights.reindex(list(listed), fill_value=0.0)

    @property
    def notes(self) -> list[str]:
        """On the history, and on how the holding was read."""
        notes = [*self.doubts, *self.account.listed.notes, *(unmatched_notes(self.held) if self.held else ())]
        if self.estimator is not sample_estimates:
            notes.append("Risks, and so the pay for them, follow your estimator. Errors are measured on the real rows.")
        return notes
