"""A history in which assets list late, or close on different days, as portfolios and backtests use it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools
from pbr_core.data.dead_assets import risky_assets
from pbr_core.data.history import Finding, History
from pbr_core.data.periods import periods_per_year
from pbr_core.data.row_dates import dates_in, oldest_first, row_name
from pbr_core.errors import Note
from pbr_core.text import listing, plural

LONGEST_PAUSE = {"day": 12, "week": 3, "month": 2, "quarter": 2, "year": 2, "period": 9}  # rows; more is a delisting
ENOUGH_ROWS = {"day": 120, "week": 36, "month": 24, "quarter": 16, "year": 10, "period": 24}
MARKET_CLOSED = 0.1  # the share of the assets from which a blank day is a holiday, and not one missing price
FEW_HOLIDAYS = 0.01  # of the rows: fewer leave the length of a year as it is
FRIDAY = 4


def enough_rows(period: str, rows: int) -> float:
    """Of an asset's own, to estimate the rest of so many from."""
    return min(ENOUGH_ROWS[period], rows / 2)


def pauses(missing: Bools, period: str) -> Bools:
    """Rows × assets: the gaps that are short, and come after an asset's first return."""
    rows = np.arange(len(missing), dtype=np.int32)[:, None]
    before = np.maximum.accumulate(np.where(missing, -1, rows))
    after = np.minimum.accumulate(np.where(missing, len(missing), rows)[::-1])[::-1]
    return missing & (before >= 0) & (after - before - 1 <= LONGEST_PAUSE[period])


def after_gaps(gaps: Bools, missing: Bools) -> Bools:
    """Rows × assets: the first return after each of these gaps, where the asset had one before."""
    return (
        np.roll(gaps & np.logical_or.accumulate(~missing), 1, axis=0) & ~missing & (np.arange(len(gaps)) > 0)[:, None]
    )


def spans(table: pd.DataFrame, history: History) -> Bools:
    """The returns that are the change in a price over a gap. They are earned, but are no one period's to fit on."""
    missing = table.isna().to_numpy()
    return after_gaps(missing, missing) & table.columns.isin(history.priced)


def over_holidays(table: pd.DataFrame, period: str) -> pd.DataFrame:
    """A day on which a market was closed is compounded into the next, so that all returns cover the same days.

    Among many assets, one that lacks a day stands at its last price.
    """
    if period != "day":
        return table
    firsts = table.notna().to_numpy().argmax(axis=0)  # one market may open a few days after the first row
    table = table.iloc[firsts[firsts <= min(LONGEST_PAUSE[period], len(table) / 10)].max(initial=0) :]
    values = table.to_numpy()
    missing = np.isnan(values)
    if not (closed := pauses(missing, period)).any():
        return table
    holiday = closed.sum(axis=1) >= MARKET_CLOSED * (~missing | closed).sum(axis=1)
    if (dates := dates_in(table.index)) is not None and (closed.any(axis=1) & (dates.day_of_week > FRIDAY)).any():
        holiday |= dates.day_of_week > FRIDAY
    kept, values = np.flatnonzero(~holiday), np.where(closed, 0.0, values)
    if len(kept) < len(table) / 2:  # no calendar is shared
        return pd.DataFrame(values, table.index, table.columns)
    starts = np.r_[0, kept[:-1] + 1]
    joined = np.multiply.reduceat(1 + np.nan_to_num(values[: kept[-1] + 1]), starts) - 1
    joined = np.where((starts == kept)[:, None] | np.isnan(values[kept]), values[kept], joined)
    return pd.DataFrame(joined, table.index[kept], table.columns)


def rows_in_a_year(history: History, before: pd.DataFrame, after: pd.DataFrame) -> float | None:
    """After `over_holidays`: two markets share fewer days than either has."""
    if len(after) >= (1 - FEW_HOLIDAYS) * len(before) or not isinstance(after.index, pd.DatetimeIndex):
        return history.periods_per_year
    years = (after.index[-1] - after.index[0]).days / 365.25
    return float(round((len(after) - 1) / years)) if years >= 1 else periods_per_year(history.period, after.index)


def while_in_play(table: pd.DataFrame) -> pd.DataFrame:
    """From the first row with two assets, one of them risky. Bills alone do not prolong a history."""
    known = table.notna().to_numpy()
    return table.iloc[((known.sum(axis=1) > 1) & known[:, _risky(table)].any(axis=1)).argmax() :]


def up_to_date(table: pd.DataFrame, live: pd.Index) -> pd.DataFrame:
    """To the last row of the risky assets that still trade: an older download ends the history."""
    known = table[live].notna().to_numpy()[:, _risky(table[live])]
    return table.iloc[: len(table) - known[::-1].argmax(axis=0).max(initial=0)]


def _risky(table: pd.DataFrame) -> Bools:
    risky = risky_assets(table)
    return risky | ~risky.any()


def with_every_row(history: History) -> History:
    """For one portfolio. NaN is a return to be estimated, and an asset with too few of its own is left out."""
    if history.with_gaps is None and not history.has_gaps:
        return history
    table = history.returns if history.with_gaps is None else history.with_gaps
    every_day = oldest_first(table[history.returns.columns].dropna(how="all"))
    table = over_holidays(every_day, history.period)
    per_year, joined = rows_in_a_year(history, every_day, table), len(every_day) - len(table)
    ended, table = table.index[-1], up_to_date(table, table.columns)
    table = table[table.loc[:, _risky(table)].notna().any(axis=1)]
    table = table.mask(spans(table, history))
    own = table.notna().sum()
    short = (own < enough_rows(history.period, len(table))).to_numpy()
    if (~short).sum() < 2 and not history.has_gaps and len(history.returns):
        return replace(history, with_gaps=None)  # the rows that they share are all there is to go on
    findings = [_left_out(own[short], history.period, len(table))] if short.any() else []
    table = table.loc[:, ~short].dropna(how="all")
    findings += [_extended(table, history.period)] if table.isna().any(axis=None) else []
    if table.index[-1] != ended and _risky(every_day)[every_day.iloc[-1].notna()].any():
        early = every_day.columns[every_day.iloc[-1].isna()]
        message = (
            f"The history ends at {row_name(table.index[-1])}, with the last return of {listing(map(str, early))}."
        )
        findings.append(Finding("early-end", tuple(early), message))
    if joined:
        year = f" A year then has {per_year:g} days." if per_year != history.periods_per_year else ""
        holidays = f"Some assets lack {plural(joined, 'day')}, as on a holiday. Each is joined to the next day.{year}"
        findings.append(
            Finding("gap", tuple(every_day.columns[pauses(every_day.isna().to_numpy(), "day").any(axis=0)]), holidays)
        )
    notes = lasting_notes(history) + [each.message for each in findings]
    findings[:0] = [each for each in history.findings if not _is_about_cutting(each)]
    return replace(
        history, returns=table, periods_per_year=per_year, with_gaps=None, notes=notes, findings=tuple(findings)
    )


def _is_about_cutting(finding: Finding) -> bool:
    return finding.kind in ("late-listing", "early-end", "gap") and bool(finding.assets)


def lasting_notes(history: History) -> list[str]:
    """The reader's, without those that hold only of the rows that all assets share."""
    untrue = {*history.cut_notes, *(each.message for each in history.findings if _is_about_cutting(each))}
    notes = [note for note in history.notes if note not in untrue]
    if history.cut_notes and history.period == "day":
        return [note.replace(f", counted as {history.periods_per_year or 0:g} a year", "") for note in notes]
    return notes


def _left_out(own: pd.Series, period: str, rows: int) -> Finding:
    names = listing(f"{name} ({plural(count, period)})" for name, count in own.items())
    needed = plural(int(np.ceil(enough_rows(period, rows))), period)
    cause = f"Left out, with too little history: {names}. An asset needs {needed}."
    return Finding("too-short", tuple(own.index), Note(cause, "To keep it, start the history later."))


def _extended(table: pd.DataFrame, period: str) -> Finding:
    def extent(name: object) -> str:
        known = table[name].notna().to_numpy()
        when = f", before {row_name(table.index[known.argmax()])}" if known[known.argmax() :].all() else ""
        return f"{name} ({plural(int((~known).sum()), period)}{when})"

    names = table.isna().sum().sort_values(ascending=False, kind="stable").loc[lambda gaps: gaps > 0].index
    message = (
        f"Extended, so that all {plural(len(table), period)} are used: {listing(map(extent, names))}. Those returns "
        "are estimated from the other assets, with noise of their own, and the intervals are wider for it."
    )
    return Finding("extended", tuple(names), message)
