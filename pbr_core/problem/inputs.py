"""Checks on the sample that a user hands to the library."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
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
GROSS_SIZE = 0.2  # numbers that are typically this near 1 are likely gross returns
PERCENT_SIZE = 0.45  # a typical return above this is more likely in percent


def check_size(n: int, p: int) -> None:
    if p < 2:
        raise PBRError(f"A portfolio needs at least 2 assets, and there {'is 1' if p else 'are none'}. Add more.")
    if p > MOST_ASSETS:
        raise PBRError(f"{p:,} assets are too many: the limit is {MOST_ASSETS:,}. Choose fewer.")
    if n * p > MOST_CELLS:
        raise PBRError(f"{n:,} rows of {p:,} assets are too many: the limit is {MOST_CELLS:,} values. Use fewer.")
    if n < FEWEST_ROWS:
        rows = "1 row is" if n == 1 else f"{n} rows are"
        raise PBRError(f"{rows} too few for {p} assets. Give at least {FEWEST_ROWS}, and far more if you can.")


def is_wide(n: int, p: int) -> bool:
    """Whether the rows are too few for the sample's own covariance."""
    return n < p + 2


def as_table(sample: Any) -> pd.DataFrame:
    """Any table as a pandas one, with its column of dates, if it has one, as the index."""
    if hasattr(sample, "toarray"):
        raise PBRError("The returns are a sparse matrix, which is not supported. Pass its toarray().")
    sample = to_pandas(sample)
    if type(sample) is np.ndarray and sample.ndim == 2 and sample.dtype == float:
        return pd.DataFrame(by_asset(sample).T, copy=False)
    if not isinstance(sample, pd.DataFrame):
        try:
            sample = pd.DataFrame(getattr(sample, "returns", sample))
        except (ValueError, TypeError):
            raise PBRError(
                "The sample must be a table of returns, with one row per period and one column per asset. "
                "To read a file, use read_returns."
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


def as_returns(sample: Any, *, allow_positive_noise: bool = False, allow_gaps: bool = False) -> pd.DataFrame:
    """A finite table of floats, rows by assets, that looks like returns.

    `allow_positive_noise` only warns of positive numbers that move neither as prices do nor as gross returns.
    `allow_gaps` lets NaN stand where an asset has no return.
    """
    frame = as_table(sample)
    check_size(*frame.shape)
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise PBRError(f"Two assets are both named {checks.shown(name)}. Rename one, or drop it.")
    values = _numbers(frame)
    if not (values.min() > max(MISSING_CODES) and values.max() < HUGE):
        _refuse_odd_cells(frame, values, allow_gaps)
    if allow_gaps and np.isnan(values).any():
        filled = pd.DataFrame(values, columns=frame.columns).ffill().bfill().dropna(axis=1)
        _refuse_prices(filled, filled.to_numpy(), allow_positive_noise)
    else:
        _refuse_prices(frame, values, allow_positive_noise)
    return pd.DataFrame(values, frame.index, frame.columns, copy=False)


def _refuse_odd_cells(frame: pd.DataFrame, values: Floats, allow_gaps: bool) -> None:
    gaps = np.isnan(values) & allow_gaps
    for bad, problem in (
        (~(np.abs(values) < HUGE) & ~gaps, "is not a finite number. Drop that row or that asset"),
        (
            np.isin(values, MISSING_CODES),
            "looks like a code for missing data. Drop that row, or use read_returns",
        ),
    ):
        if bad.any():
            row, column = np.argwhere(bad)[0]
            raise PBRError(f"{_cell(frame, row, column)} {problem}.")
    if gaps.all():
        raise PBRError("Every return is missing. Give a table with numbers in it.")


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
        raise PBRError(f"{where} is not a number. Correct it; dates belong in the index.")
    return values


def _refuse_prices(frame: pd.DataFrame, values: Floats, allow_noise: bool) -> None:
    positive = values.min(axis=0) > 0
    levels, some = positive.copy(), values[:, positive]
    levels[positive] = (some.mean(axis=0) > np.maximum(0.5, some.std(axis=0))) & (np.ptp(some, axis=0) > 0)
    if positive.all() and levels.any() and not (allow_noise and _is_noise(values[:, levels])):
        raise PBRError(
            "Every value is positive, so these look like prices, not returns. "
            "Pass prices.pct_change().dropna(), or read the file with read_returns."
        )
    if levels.any() and (len(values) >= 30 or positive.all()):
        name = frame.columns[levels.argmax()]
        warnings.warn(f"Asset {name} is never negative: it may hold prices, not returns.", stacklevel=4)


def _is_noise(values: Floats) -> bool:
    """A step between unrelated rows has twice their variance, and one between prices far less than theirs."""
    jumps = np.square(np.diff(values, axis=0)).mean(axis=0) > values.var(axis=0)
    near_one = np.abs(values - 1).mean(axis=0) < GROSS_SIZE
    return bool(jumps.any() and not near_one.all())


def unit_notes(frame: pd.DataFrame) -> list[str]:
    """A note if the returns seem to be in percent. Weights may not mind, but every figure would."""
    values = frame.to_numpy()
    worst = np.nanmin(values)
    if worst >= -PERCENT_SIZE and np.nanmax(values) <= PERCENT_SIZE:
        return []
    bands = (np.abs(values[:, first : first + BAND]) for first in range(0, values.shape[1], BAND))
    sums, counts = np.hstack([(np.nansum(band, axis=0), np.isfinite(band).sum(axis=0)) for band in bands])
    typical = np.median(sums[counts > 0] / counts[counts > 0])
    if worst >= -1 and typical <= PERCENT_SIZE:
        return []
    sign = f"one is {worst:.3g}, a loss of more than everything" if worst < -1 else f"a typical one is {typical:.0%}"
    return [
        f"The returns may be in percent: as they stand, {sign}. If so, every figure here is 100 times too large. "
        "Divide the returns by 100, or read them with read_returns."
    ]


def why_singular(frame: pd.DataFrame) -> str:
    """Name the assets that make the covariance singular."""
    values, names = frame.to_numpy(), [str(name) for name in frame.columns]
    sd = values.std(axis=0)
    constant = sd <= CONSTANT * np.abs(values.mean(axis=0))
    if constant.sum() > 1:
        return f"{listing(np.array(names)[constant])} never change, and only one asset can be cash. Keep one of them."
    values, names = values[:, ~constant], list(np.array(names)[~constant])
    mix = np.abs(np.linalg.eigh(np.corrcoef(values.T))[1][:, 0])
    involved = [names[i] for i in np.flatnonzero(mix > 1e-3 * mix.max())]
    if len(involved) == 2:
        return f"Assets {involved[0]} and {involved[1]} are duplicates: they move as one. Drop one of them."
    listed = ", ".join(involved[:8]) + (", ..." if len(involved) > 8 else "")
    return f"One of the assets {listed} is a mix of the others, so the covariance is singular. Drop one of them."
