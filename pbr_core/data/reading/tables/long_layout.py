"""Tables with a row for each asset and date: find the column of names, and give each name a column."""

import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa

from pbr_core.data.history import Finding
from pbr_core.data.reading import size_limits
from pbr_core.data.reading.cells import fields
from pbr_core.data.reading.cells.dates import as_text
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.tables.repeats import MOST_CLASHES, merge_repeats
from pbr_core.errors import PBRError
from pbr_core.text import listing

MOST_TRIED = 12  # columns that might hold the names
MAY_HEAD_PRICES = ("asset", "instrument", "security", "stock", "fund", "series", "name", "variable", "company")
SEGMENTS = {"EQ", "BE", "BZ", "BL", "SM", "ST"}


def ticker_column(
    columns: list[pa.Array], labels: list[str], others: list[int], words: set[int], dates: pd.DatetimeIndex | None
) -> int | None:
    """The column that says which asset a row is about, if there is one."""
    if dates is None or len(others) < 2:
        return None
    ranks = {j: fields.TICKER_LABELS.index(name) for j in others if (name := plain(labels[j])) in fields.TICKER_LABELS}
    named = sorted(ranks, key=lambda j: ranks[j])
    if "permno" in (names := {plain(labels[j]): j for j in named}) and not _one_to_one(
        columns, named[0], names["permno"]
    ):
        named.insert(0, names["permno"])  # tickers change, and are given to other firms
    days = dates.normalize()
    if days.nunique() <= (1 - MOST_CLASHES) * len(days):
        coded = [
            j
            for j in others[:MOST_TRIED]
            if j not in words and _is_code(columns[j], labels[j], len(days) / days.nunique())
        ]
        for moments in (days, dates) if dates.nunique() <= (1 - MOST_CLASHES) * len(dates) else (days,):
            for j in list(dict.fromkeys(named + sorted(words) + coded))[:MOST_TRIED]:
                if pd.MultiIndex.from_arrays([moments, columns[j].to_pandas()]).duplicated().mean() <= MOST_CLASHES:
                    return j
    if dates.nunique() <= (1 - MOST_CLASHES) * len(dates):
        return None
    few = [j for j in named if len(columns[j].unique()) <= max(1, len(dates) // 2)]  # only a named column counts
    return next((j for j in few if j in words or plain(labels[j]) not in MAY_HEAD_PRICES), None)


def _one_to_one(columns: list[pa.Array], first: int, second: int) -> bool:
    pairs = pd.DataFrame({0: columns[first].to_pandas(), 1: columns[second].to_pandas()}).drop_duplicates()
    return pairs[0].is_unique and pairs[1].is_unique and not (pairs[0] == "").any()


def _is_code(column: pa.Array, label: str, per_date: float) -> bool:
    """Whole numbers, about as many as there are rows to a date."""
    if fields.field_of(label).rank is not None or len(codes := column.unique()) > 3 * per_date:
        return False
    return all(code.isdecimal() for code in as_text(codes).to_pylist())


def segment_column(columns: list[pa.Array], labels: list[str], words: set[int]) -> int | None:
    """The market in which a share trades, such as India's EQ. It names no asset."""
    for j in words:
        if plain(labels[j]) in ("series", "segment", "sctysrs"):
            found = set(columns[j].unique().to_pylist())
            if found & SEGMENTS and all(len(code) <= 2 for code in found):
                return j
    return None


def in_main_segment(segments: pa.Array, dates: pd.DatetimeIndex, tickers: pa.Array | None) -> np.ndarray:
    """A mask that leaves one row where an asset has several on a date, as for block deals beside ordinary ones."""
    rows = pd.DataFrame(
        {"date": dates, "name": "" if tickers is None else tickers.to_pandas(), "in": segments.to_pandas()}
    )
    size = rows["in"].map(rows["in"].value_counts() + rows["in"].value_counts().index.isin(["EQ"]) * len(rows))
    return (size == size.groupby([rows["date"], rows["name"]]).transform("max")).to_numpy()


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
    values: np.ndarray, dates: pd.DatetimeIndex, tickers: pd.Index, rows: np.ndarray, findings: list[Finding]
) -> pd.DataFrame:
    if (tickers == "").any():
        raise PBRError(f"Row {rows[(tickers == '').argmax()]} names no asset.", "Fill in the name.")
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
