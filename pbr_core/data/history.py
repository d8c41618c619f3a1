"""A table of returns, with the record of how it was read."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.data.periods import PERIODS, detect_period, periods_per_year
from pbr_core.errors import PBRError


@dataclass(frozen=True)
class Finding:
    """Something in the data that deserves a look.

    `kind` is "empty", "late-listing", "early-end", "gap", "duplicate-dates", "frozen", "stopped", "stale", "split",
    "extreme", "constant", "near-duplicate", "extended", "too-short", "cash", "converted", "no-rate" or "no-currency".
    `assets` lists all that are concerned; `message` names the first few.
    """

    kind: str
    assets: tuple[str, ...]
    message: str
    is_harmless: bool = False  # such as a week for which the markets were shut


@dataclass(frozen=True)
class Choices:
    """How a file was understood, under the names of the options that override each choice.

    A choice is None where it does not apply (no unit for prices), or where joined files differ.
    """

    kind: str | None = None
    unit: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    layout: str | None = None
    table: str | None = None
    tables: tuple[str, ...] = ()
    encoding: str | None = None
    column: str | None = None
    columns: tuple[str, ...] = ()
    splits: str | tuple[str, ...] | None = None


@dataclass(frozen=True)
class Index:
    """A benchmark that is no asset."""

    name: str
    returns: tuple[float, ...]  # on each row


@dataclass(frozen=True, eq=False)
class History:
    """Simple returns as fractions per `period`: one column per asset, oldest first. NaN is a gap that was kept.

    `all_assets` and `date_range` describe the source before any selection. `costliest_asset` is the chosen
    asset that lacks the most dates, if any lacks one. If rows were dropped for that, `with_gaps` still has them.
    `last_prices`, named by their date, are those of the assets that were given as prices.
    `unmended` is the fingerprint with frozen prices, stopped assets and splits left in: older scenarios name that.
    """

    returns: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    period: str = "period"
    periods_per_year: float | None = None
    name: str = "Your data"
    credit: str = ""
    choices: Choices = Choices()
    all_assets: tuple[str, ...] = ()
    date_range: tuple[pd.Timestamp, pd.Timestamp] | None = None
    findings: tuple[Finding, ...] = ()
    costliest_asset: str | None = None
    choices_by_file: dict[str, Choices] = field(default_factory=dict)
    with_gaps: pd.DataFrame | None = None
    last_prices: pd.Series | None = None
    unmended: str | None = None
    cut_notes: tuple[str, ...] = ()  # those of `notes` that hold only where rows are dropped for gaps
    index: Index | None = None
    is_converted: bool = False  # into an account's currency, as far as it can be

    @cached_property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.returns.to_numpy()).any())

    @property
    def priced(self) -> list[str]:
        """The assets that were given as prices."""
        return [] if self.last_prices is None else list(self.last_prices.index)

    @property
    def stopped(self) -> list[str]:
        """The assets that were left out of `returns` because they no longer trade, or have only just begun."""
        found = (name for each in self.findings if each.kind in ("stopped", "too-short") for name in each.assets)
        return [name for name in found if name not in self.returns.columns]

    @property
    def with_stopped(self) -> pd.DataFrame:
        """`returns`, and on the same rows the assets that stopped."""
        if not self.stopped or self.with_gaps is None:
            return self.returns
        if self.date_range is None:  # without dates, the rows cannot be matched
            return self.with_gaps
        table = self.with_gaps.reindex(self.returns.index)
        table[self.returns.columns] = self.returns
        return table

    @property
    def doubts(self) -> list[str]:
        """The findings that bear on any answer from this history."""
        return [finding.message for finding in self.findings if finding.assets and finding.kind != "constant"]

    def is_named_by(self, fingerprint: str) -> bool:
        return fingerprint in (self.fingerprint, self.unmended)

    @cached_property
    def fingerprint(self) -> str:
        """A short hash of the names, dates and values, the same on every machine."""
        digest = hashlib.sha256(json.dumps([len(self.returns), *self.returns.columns]).encode())
        if isinstance(self.returns.index, pd.DatetimeIndex):
            digest.update(self.returns.index.as_unit("us").to_numpy().astype("<i8").tobytes())
        digest.update((self.returns.to_numpy(dtype="<f8") + 0.0).tobytes())  # + 0.0 turns −0 into 0
        return digest.hexdigest()[:16]

    @classmethod
    def from_returns(
        cls, returns: pd.DataFrame, period: str | None = None, *, name: str = "Your data", credit: str = ""
    ) -> History:
        """Wrap returns that are already clean. Nothing is inferred, except a `period` that is left out."""
        if period is not None and period not in (*PERIODS, "period"):
            raise PBRError(f"The period {period!r} is unknown.", f"Choose from {', '.join(PERIODS)}.")
        try:
            values = returns.to_numpy(dtype=float, copy=True)
        except (TypeError, ValueError, OverflowError):
            raise PBRError("The returns hold text.", "Pass them through read_returns first.") from None
        if not values.size or not np.isfinite(values).all():
            raise PBRError("The returns are empty or have gaps.", "Pass them through read_returns first.")
        names = tuple(str(column) for column in returns.columns)
        if len(set(names)) < len(names):
            raise PBRError("Two assets have the same name.", "Give each its own.")
        index, span = returns.index, None
        if isinstance(index, pd.DatetimeIndex):
            index = index.tz_localize(None)
            if not (index.is_monotonic_increasing and index.is_unique):
                raise PBRError("The dates repeat or are out of order.", "Put the oldest first, each date once.")
            span = (index[0], index[-1])
        else:
            index = pd.RangeIndex(len(values))
        period = period or detect_period(index)
        return cls(
            pd.DataFrame(values, index=index, columns=list(names)),
            period=period,
            periods_per_year=periods_per_year(period, index),
            name=name,
            credit=credit,
            all_assets=names,
            date_range=span,
        )
