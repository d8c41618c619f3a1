"""Keep the dates that all chosen assets share, take returns, and say what that cost."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbr_core.data.dead_assets import LONG_RUN
from pbr_core.data.history import Finding
from pbr_core.data.periods import PERIODS, steps_in_days
from pbr_core.data.ragged import after_gaps, pauses
from pbr_core.data.reading.messages import Option, Worded, to_set
from pbr_core.data.reading.options import Dates
from pbr_core.data.reading.phrases import quote, when
from pbr_core.data.reading.series.splits import price_changes
from pbr_core.errors import PBRError
from pbr_core.text import listing, plural

WEEK_PER_TRADING_DAYS = 7 / 5
LARGEST_RETURN = 1e6  # beyond this a number is a slip, and its square would swamp every sum

FEW_GAPS, SHORT_GAP = 5, 10  # so many gaps in the dates, of so many days, are closures of the market
HOLIDAYS = 0.06  # and so is this share of empty rows among days


class Aligned(NamedTuple):
    returns: pd.DataFrame  # may be empty
    costliest: str | None
    advice: str  # what to do for more history
    with_gaps: pd.DataFrame | None = None  # if some rows were dropped
    cut_notes: tuple[str, ...] = ()  # on that


def align(
    values: pd.DataFrame,
    prices: set[str],
    period: str,
    span: Dates,
    findings: list[Finding],
    notes: list[str],
    keep_gaps: bool = False,
) -> Aligned:
    """Returns dated within `span`. Prices are aligned first, so that all returns cover the same days."""
    zero = (values == 0) & values.columns.isin(prices)
    if zero.any(axis=None):
        notes.append(f"A price of 0 was read as missing in {listing(values.columns[zero.any()])}.")
        values = values.mask(zero)
    start, end = span
    values = values.loc[:end]
    empty = values.loc[start:].isna().all()
    if ((lone := values.columns.isin(prices) & (values.count() == 1)) | empty).sum() < len(empty):
        empty |= lone  # one price gives no return
    if empty.all():
        return Aligned(values.iloc[:0], None, "There are no numbers on these dates. Choose other dates or assets.")
    if empty.any():
        names = tuple(values.columns[empty])
        findings.append(
            Finding("empty", names, f"Dropped {listing(names)}: no numbers on these dates, or one price alone.")
        )
        values = values.loc[:, ~empty]
    is_price = values.columns.isin(prices)
    whole = values.dropna(how="all")
    if start is not None:
        values = _from(values, start, is_price)
    _check_possible(values, prices)

    missing = values.isna().to_numpy()
    blank = missing.all(axis=1)
    if blank.any():
        dates = listing(map(when, values.index[blank]), 3)
        message = f"Dropped {plural(int(blank.sum()), 'row')} with no numbers: {dates}."
        findings.append(Finding("gap", (), message, is_harmless=period == "day" and bool(blank.mean() < HOLIDAYS)))
        values, missing = values[~blank], missing[~blank]
    findings += _missing_findings(values, missing, bool(is_price.any()) and not keep_gaps)
    with_gaps = _each_on_its_own(whole, is_price, period).loc[start:, values.columns] if missing.any() else None
    if keep_gaps and with_gaps is not None:
        _check_possible(with_gaps)
        findings += _calendar_gaps(values.index, period, bool(is_price.any()))
        gone = int(with_gaps.isna().sum(axis=None))
        notes.append(f"Gaps were kept: {gone:,} of the {with_gaps.size:,} returns are missing. Nothing was filled in.")
        missing = with_gaps.isna().to_numpy()
        long_spans = after_gaps(missing & ~pauses(missing, period), missing) & is_price
        advice = "Give at least two prices in a row, or one return, of each asset."
        return Aligned(with_gaps.mask(long_spans), None, advice, with_gaps if long_spans.any() else None)

    returns = values
    if is_price.any():
        levels = values.loc[:, is_price].dropna()
        if not is_price.all():
            notes.append("Prices were turned into returns before they were joined to the files of returns.")
        changes = levels.iloc[1:] / levels.to_numpy()[:-1] - 1
        returns = changes if is_price.all() else changes.join(values.loc[:, ~is_price])[values.columns]
    returns = returns.dropna()
    _check_possible(returns)
    findings += _calendar_gaps(values.index[~missing.any(axis=1)], period, bool(is_price.any()))
    if not missing.any():
        return Aligned(returns, None, "Give at least two prices, or one return, of each asset.")

    worst = int(missing.sum(axis=0).argmax())
    name = str(values.columns[worst])
    regained = int((missing[:, worst] & (missing.sum(axis=1) == 1)).sum())
    without = int((~np.delete(missing, worst, axis=1).any(axis=1)).sum()) - bool(np.delete(is_price, worst).any())
    if regained and without > len(returns):
        advice = f"{name} costs the most history: it cuts {plural(without, 'return')} to {len(returns):,}."
    else:
        lacking = f"{missing[:, worst].sum():,} of {plural(len(values), 'row')}"
        advice = f"{name} costs the most history: it lacks {lacking}, though others lack them too."
    advice = Worded(advice, " To keep more, leave it out with ", Option("assets"), ".")
    dropped = plural(int(missing.any(axis=1).sum()), "row")
    cut_notes = f"Dropped {dropped} in which some asset has no number. Nothing was filled in.", advice
    notes += cut_notes
    return Aligned(returns, name, advice, with_gaps, cut_notes)


def with_stopped(
    aligned: Aligned, values: pd.DataFrame, prices: set[str], period: str, start: pd.Timestamp | None
) -> Aligned:
    """With every asset of `values` in the table that keeps its gaps."""
    is_price = values.columns.isin(prices)
    table = _each_on_its_own(values.mask((values == 0) & is_price).dropna(how="all"), is_price, period).loc[start:]
    table = table.loc[:, table.notna().any() | table.columns.isin(aligned.returns.columns)]
    _check_possible(table)
    return aligned._replace(with_gaps=table)


def without_long_spans(returns: pd.DataFrame, levels: pd.DataFrame, period: str, notes: list[str]) -> pd.DataFrame:
    """The change in price over a long gap is no one period's return. As one, it would pass for a crash."""
    rows = levels.where(levels > 0).dropna().index
    if len(rows) < 3:
        return returns
    places, longest = _times(rows, period)
    steps = np.diff(places)
    ends = returns.index.intersection(rows[1:][steps > longest])
    if len(ends):
        notes.append(f"Dropped {plural(len(ends), 'return')} across a long gap, at {listing(map(when, ends), 3)}.")
    return returns.drop(ends)


def _times(rows: pd.Index, period: str) -> tuple[np.ndarray, float]:
    """Of each row; and the longest step that can be one period's return."""
    steps = steps_in_days(rows) if isinstance(rows, pd.DatetimeIndex) else np.diff(rows)
    usual = np.median(steps) if len(steps) else 1.0
    if period not in PERIODS and isinstance(rows, pd.DatetimeIndex):  # nights and weekends part intraday prices
        usual = max(usual, 1.0)
    return np.r_[0, np.cumsum(steps)], LONG_RUN[period] * usual * (WEEK_PER_TRADING_DAYS if period == "day" else 1.0)


def _each_on_its_own(values: pd.DataFrame, is_price: np.ndarray, period: str) -> pd.DataFrame:
    """NaN where an asset has no return. The one after a missing price spans the gap, unless no asset has its dates."""
    returns, (times, longest) = values.to_numpy(copy=True), _times(values.index, period)
    follows_on = (np.diff(times, prepend=0) <= longest)[:, None]
    returns[:, is_price] = np.where(follows_on, price_changes(values.loc[:, is_price]), np.nan)
    return pd.DataFrame(returns, values.index, values.columns).dropna(how="all")


def _from(values: pd.DataFrame, start: pd.Timestamp, is_price: np.ndarray) -> pd.DataFrame:
    """The rows from `start` on, after the last full row of prices before it: the base of the first return."""
    before = values[values.index < start].loc[:, is_price].dropna()
    keep = values.index >= start
    if is_price.any() and len(before):
        keep |= values.index == before.index[-1]
    return values[keep]


def _check_possible(values: pd.DataFrame, prices: Collection[str] = ()) -> None:
    x, is_price = values.to_numpy(), values.columns.isin(prices)
    wrong = np.where(is_price, x < 0, (x < -1) | (x > LARGEST_RETURN))
    if wrong.any():
        i, j = divmod(int(wrong.argmax()), x.shape[1])
        where = f"{quote(values.columns[j])} at {when(values.index[i])}"
        if is_price[j]:
            problem = f"The price of {where} is {x[i, j]:g}, and a negative price has no return."
            raise PBRError(problem, to_set("kind", "returns", lead="Leave out that asset or date, or for returns set"))
        remedy = ["Correct it, or empty it if it stands for a missing value."]
        if x[i, j] < -1 and np.nanmin(x) >= -100:
            remedy += [to_set("unit", "percent", lead=" If the returns are in percent, set")]
            remedy += [to_set("kind", "log-returns", lead=" If they are logarithms, set")]
        raise PBRError(f"The return of {where} comes to {100 * x[i, j]:.6g}%, which cannot be.", Worded(*remedy))


def _missing_findings(values: pd.DataFrame, missing: np.ndarray, prices: bool) -> list[Finding]:
    first, after = missing.argmin(axis=0), missing[::-1].argmin(axis=0)
    holes = missing.sum(axis=0) - first - after
    findings = []
    for kind, sizes, lead, detail in (
        ("late-listing", first, "Starting late", lambda j: when(values.index[first[j]])),
        ("early-end", after, "Ending early", lambda j: when(values.index[-1 - after[j]])),
        ("gap", holes, "Gaps", lambda j: plural(int(holes[j]), "row")),
    ):
        worst_first = [j for j in np.argsort(-sizes, kind="stable") if sizes[j]]
        if worst_first:
            message = f"{lead}: {listing(f'{values.columns[j]} ({detail(j)})' for j in worst_first)}."
            if kind == "gap" and prices:
                message += (
                    " Prices were aligned first, so the next return of every asset spans the gap, if that is short."
                )
            findings.append(Finding(kind, tuple(values.columns[worst_first]), message))
    return findings


def _calendar_gaps(dates: pd.Index, period: str, prices: bool) -> list[Finding]:
    if period not in PERIODS or not isinstance(dates, pd.DatetimeIndex):
        return []
    steps = steps_in_days(dates)
    gaps = int((steps > PERIODS[period].longest).sum())
    if not gaps:
        return []
    i = int(steps.argmax())
    message = f"The dates have {plural(gaps, 'gap')}, the longest from {when(dates[i])} to {when(dates[i + 1])}."
    message += f" A return across a short gap counts as one {period}." * prices
    return [Finding("gap", (), message, is_harmless=bool(gaps <= FEW_GAPS and steps[i] <= SHORT_GAP))]
