"""An index to be measured against: its returns on a history's rows, kept apart from the assets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.data.history import History, Index
from pbr_core.data.row_dates import numbers_for, oldest_first, row_name
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.problem.by_name import places_of
from pbr_core.problem.positions import Positions
from pbr_core.text import listing, plural

USUAL_NAME = "the benchmark"
WILDER = 20  # times the typical asset's standard deviation: an index so wild is in another unit


def with_index(history: History, given: Any, any_unit: bool = False) -> History:
    """`given` is a column's name, or returns by date or by row. Anything else is weights, and changes nothing."""
    if given is None or history.index is not None:
        return history
    if isinstance(given, str):
        return _from_column(history, given)
    given = given.returns if isinstance(given, History) else to_pandas(given)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if _are_weights(given, history):
        return history
    frame, name = history.returns, getattr(given, "name", None)
    if (returns := numbers_for(frame, given, "benchmark's")) is None:
        raise PBRError(
            "The benchmark is neither weights nor returns.",
            f"Give weights by asset, a column's name, a Series by date, or {len(frame):,} returns.",
        )
    series = pd.Series(returns, frame.index, name=name if isinstance(name, str) else USUAL_NAME)
    if not any_unit:
        _refuse_other_units(series, history)
    return _beside(history, series)


def _are_weights(given: Any, history: History) -> bool:
    rows, assets = history.returns.shape
    if isinstance(given, Mapping | Positions) or (hasattr(given, "weights") and not isinstance(given, pd.Series)):
        return True
    if isinstance(given, pd.Series) and not isinstance(given.index, pd.RangeIndex | pd.DatetimeIndex):
        return any(place is not None for place in places_of(given.index, list(history.returns.columns)))
    if isinstance(given, pd.Series) and isinstance(given.index, pd.DatetimeIndex):
        return False
    values = np.array(given, object)
    return (
        values.ndim == 1
        and (len(values) != rows or (rows == assets and abs(values.sum() - 1) < 1e-6))
        and (len(values) in (assets, len(history.all_assets)))
    )


def _from_column(history: History, name: str) -> History:
    frame = history.returns
    if (place := places_of([name], list(frame.columns))[0]) is None:
        known = listing(map(str, frame.columns), 12)
        raise PBRError(f"The data has no column {name!r} to be the benchmark. It has {known}.")
    if frame.shape[1] < 3:
        raise PBRError(f"With {name} as the benchmark, one asset is left.", "Add more.")
    column = frame.columns[place]
    return _beside(replace(history, returns=frame.drop(columns=column)), frame[column])


def _refuse_other_units(series: pd.Series, history: History) -> None:
    typical = float(history.returns.std().median())
    if series.min() <= -1 or series.std() > WILDER * typical or series.mean() > WILDER * typical:
        raise PBRError(
            "The benchmark's numbers are far larger than the assets' returns, so they seem to be prices or percent.",
            "Give its returns as fractions, with 0.01 for 1%.",
        )


def _beside(history: History, series: pd.Series) -> History:
    """With the oldest row first, so that the two stay in step."""
    if series.hasnans:
        raise PBRError(
            f"The benchmark has no return on {plural(int(series.isna().sum()), history.period)}, the first being "
            f"{row_name(series.index[series.isna()][0])}.",
            "Give it for every row, or choose dates that it covers. Prices must start one row before the first return.",
        )
    ordered = oldest_first(series.to_frame()).iloc[:, 0]
    index = Index(str(series.name), tuple(ordered.tolist()))
    return replace(history, returns=oldest_first(history.returns), index=index)
