"""Tables with a row for each asset and date: find the column of names, and give each name a column."""

import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa

from pbr_core.data.history import Finding
from pbr_core.data.reading import size_limits
from pbr_core.data.reading.cells import fields
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.tables.repeats import MOST_CLASHES, merge_repeats
from pbr_core.errors import PBRError
from pbr_core.text import listing

MOST_TRIED = 12  # columns that might hold the names


def ticker_column(
    columns: list[pa.Array],
    labels: list[str],
    others: list[int],
    words: set[int],
    dates: pd.DatetimeIndex | None,
) -> int | None:
    """The column that says which asset a row is about, if there is one."""
    if dates is None or len(others) < 2:
        return None
    ranks = {j: fields.TICKER_LABELS.index(name) for j in others if (name := plain(labels[j])) in fields.TICKER_LABELS}
    named = sorted(ranks, key=lambda j: ranks[j])
    if dates.nunique() > (1 - MOST_CLASHES) * len(dates):  # few repeats: only a named column of text counts
        return next((j for j in named if j in words and len(columns[j].unique()) <= max(1, len(dates) // 2)), None)
    for j in (named + sorted(words - set(named)))[:MOST_TRIED]:
        pairs = pd.MultiIndex.from_arrays([dates, columns[j].to_pandas()])
        if pairs.duplicated().mean() <= MOST_CLASHES:
            return j
    return None


def one_spelling(tickers: pd.Index, dates: pd.DatetimeIndex, notes: list[str]) -> pd.Index:
    """Take "msft" and "MSFT." for the commoner "MSFT", unless they share a date and so are other assets."""
    spellings: dict[str, list[str]] = {}
    for name in tickers.value_counts().index:
        spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
    merged = []
    for usual, *others in spellings.values():
        if others and dates[same := tickers.isin([usual, *others])].is_unique:
            tickers = tickers.where(~same, usual)
            merged += [f"{quote(other)} as {quote(usual)}" for other in others]
    if merged:
        notes.append(f"Read {listing(merged)}.")
    return tickers


def pivot(
    values: np.ndarray,
    dates: pd.DatetimeIndex,
    tickers: pd.Index,
    rows: np.ndarray,
    findings: list[Finding],
) -> pd.DataFrame:
    if (tickers == "").any():
        raise PBRError(f"Row {rows[(tickers == '').argmax()]} names no asset. Fill in the name.")
    row, index = pd.factorize(dates, sort=True)
    column, names = pd.factorize(tickers, sort=True)
    size_limits.check_shape(len(index), len(names))
    cells = pd.DataFrame({"value": values}, index=row * len(names) + column)
    repeated = cells.index.duplicated()
    if repeated.any():
        cells = merge_repeats(cells, dates[repeated], tuple(names[np.unique(column[repeated])]), findings)
    wide = np.full(len(index) * len(names), np.nan)
    wide[cells.index] = cells["value"]
    return pd.DataFrame(wide.reshape(len(index), -1), index=index, columns=list(names))
