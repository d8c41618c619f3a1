"""Checks on the sample that a user hands to the library."""

from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Bools, Floats
from pbr_core.errors import Note, PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.problem.estimates import CONSTANT
from pbr_core.text import listing

FEWEST_ROWS = 4  # a fold must leave enough to take a variance of
MOST_ASSETS = 5000
MOST_SIMULATED_ROWS = 100_000
MOST_CELLS = 25_000_000
BAND = 64
MISSING_CODES = (-99.99, -999.0, -9999.0)
HUGE = 1e100  # its square still fits a double
DATE_NAMES = ("date", "dates", "datetime", "timestamp", "time", "year", "month", "day", "period")
DATE_AS_TEXT = r"\d[-/]\d|\d\.\d+\.\d|\dQ\d|\d[- ]?[A-Za-z]{3}|[A-Za-z]{3}[- ]?\d\d"  # no number is written so
LEAST_DATE = 190001  # as a number: YYYYMM
NOT_FINITE = ("is not a finite number.", "Drop that row or that asset, or use read_returns.")


def check_size(n: int, p: int) -> None:
    if p < 2:
        raise PBRError(f"A portfolio needs at least 2 assets, and there {'is 1' if p else 'are none'}.", "Add more.")
    _refuse_too_large(n, p)
    if n < FEWEST_ROWS:
        rows = "1 row is" if n == 1 else f"{n} rows are"
        raise PBRError(f"{rows} too few for {p} assets.", f"Give at least {FEWEST_ROWS}, and far more if you can.")


def _refuse_too_large(n: int, p: int, labels: int = 0) -> None:
    """So many of the p columns may be `labels`, and no assets."""
    if p - labels > MOST_ASSETS:
        raise PBRError(f"{p:,} assets are too many: the limit is {MOST_ASSETS:,}.", "Choose fewer.")
    if n * (p - labels) > MOST_CELLS:
        raise PBRError(f"{n:,} rows of {p:,} assets are too many: the limit is {MOST_CELLS:,} values.", "Use fewer.")


def is_wide(n: int, p: int) -> bool:
    """Whether the rows are too few for the sample's own covariance."""
    return n < p + 2


def as_table(sample: Any) -> pd.DataFrame:
    """Any table as a pandas one, with its column of dates, if it has one, as the index."""
    if hasattr(sample, "toarray"):
        raise PBRError("The returns are a sparse matrix, which is not supported.", "Pass its toarray().")
    shape: tuple[int, ...] = getattr(sample, "shape", ())
    if len(shape) == 2:  # before anything is copied
        _refuse_too_large(shape[0], shape[1], labels=0 if isinstance(sample, np.ndarray) else 1)
    sample = to_pandas(sample)
    if type(sample) is np.ndarray and sample.ndim == 2 and sample.dtype == float:
        return pd.DataFrame(by_asset(sample).T, copy=False)
    if not isinstance(sample, pd.DataFrame):
        try:
            sample = pd.DataFrame(getattr(sample, "returns", sample))
        except (ValueError, TypeError):
            raise PBRError(
                "The sample must be a table of returns, with one row per period and one column per asset.",
                "To read a file, use read_returns.",
            ) from None
    dated = [place for place, kind in enumerate(sample.dtypes) if kind.kind != "f" and _is_dates(sample.iloc[:, place])]
    if len(dated) != 1:
        return sample
    return sample.iloc[:, np.arange(sample.shape[1]) != dated[0]].set_axis(pd.Index(sample.iloc[:, dated[0]]))


def by_asset(values: Floats) -> Floats:
    """A (p, n) copy of (n, p) values. A band of rows at a time stays in the processor's cache."""
    copy = np.empty(values.shape[::-1])
    for first in range(0, len(values), BAND):
        copy[:, first : first + BAND] = values[first : first + BAND].T
    return copy


def _is_dates(column: pd.Series) -> bool:
    kind = pd.api.types.infer_dtype(column)
    if kind == "string":
        return bool(column.head(40).str.contains(DATE_AS_TEXT, na=False).all())
    if kind == "integer":  # 20240131, or Unix time
        runs = column.is_monotonic_increasing or column.is_monotonic_decreasing
        return str(column.name).lower() in DATE_NAMES or (runs and column.min() >= LEAST_DATE)
    return kind in ("date", "datetime", "datetime64", "period")


def as_returns(sample: Any) -> pd.DataFrame:
    """A table of floats, rows by assets, in which NaN is a gap."""
    frame = as_table(sample)
    check_size(*frame.shape)
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise PBRError(f"Two assets are both named {checks.shown(name)}.", "Rename one, or drop it.")
    values = _numbers(frame)
    if not (values.min() > max(MISSING_CODES) and values.max() < HUGE):
        _refuse_cells(frame, np.abs(values) >= HUGE, *NOT_FINITE)
        coded = np.isin(values, MISSING_CODES)
        _refuse_cells(frame, coded, "looks like a code for missing data.", "Drop that row, or use read_returns.")
        if np.isnan(values).all():
            raise PBRError("Every return is missing.", "Give a table with numbers in it.")
    return pd.DataFrame(values, frame.index, frame.columns, copy=False)


def _refuse_cells(frame: pd.DataFrame, bad: Bools, problem: str, remedy: str) -> None:
    if bad.any():
        raise PBRError(f"{_cell(frame, *np.argwhere(bad)[0])} {problem}", remedy)


def _cell(frame: pd.DataFrame, row: int, column: int) -> str:
    value = frame.iat[row, column]
    value = float(value) if isinstance(value, np.floating) else value
    return f"The value {checks.shown(value)} of asset {frame.columns[column]} in row {frame.index[row]}"


def _numbers(frame: pd.DataFrame) -> Floats:
    if all(kind.kind in "fiu" for kind in frame.dtypes):
        return frame.to_numpy(dtype=float, na_value=np.nan)
    text = frame.astype(str).apply(lambda column: column.str.strip())
    values = text.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    unread = np.isnan(values) & frame.notna().to_numpy()
    if unread.any():
        where = _cell(frame, *np.argwhere(unread)[0])
        raise PBRError(f"{where} is not a number.", "Correct it; dates belong in the index.")
    return values


def why_singular(frame: pd.DataFrame) -> Note:
    """Name the assets that make the covariance singular."""
    values, names = frame.to_numpy(), [str(name) for name in frame.columns]
    sd = values.std(axis=0)
    constant = sd <= CONSTANT * np.abs(values.mean(axis=0))
    if constant.sum() > 1:
        return Note(
            f"{listing(np.array(names)[constant])} never change, and only one asset can be cash.", "Keep one of them."
        )
    values, names = values[:, ~constant], list(np.array(names)[~constant])
    mix = np.abs(np.linalg.eigh(np.corrcoef(values.T))[1][:, 0])
    involved = [names[i] for i in np.flatnonzero(mix > 1e-3 * mix.max())]
    if len(involved) == 2:
        return Note(f"Assets {involved[0]} and {involved[1]} are duplicates: they move as one.", "Drop one of them.")
    listed = ", ".join(involved[:8]) + (", ..." if len(involved) > 8 else "")
    return Note(
        f"One of the assets {listed} is a mix of the others, so the covariance is singular.", "Drop one of them."
    )
