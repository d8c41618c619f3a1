"""What fixed weights would have done through the history. For weights fitted on it, this is hindsight."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbr_core.advice.backtest.episodes import worst_falls
from pbr_core.advice.projection.fan import FEWEST_BLOCKS, log_returns
from pbr_core.arrays import Floats
from pbr_core.data.row_dates import dates_in
from pbr_core.errors import PBRError

WHOLE_YEAR = 0.95  # of a year's rows: markets' holidays differ


class Stretch(NamedTuple):
    """From its first row to its last, by their dates."""

    start: Any
    end: Any
    change: float


@dataclass(frozen=True, eq=False)
class Past:
    """Changes are fractions. Rows with no dates are numbered, and so are their years."""

    years: pd.DataFrame  # by calendar year: its `change`, and whether the history covers it `whole`
    worst_year: Stretch  # of any twelve months
    falls: pd.DataFrame  # the deepest first: `start`, `end`, `change`, and the date on which it was `recovered`, if so


def require_a_year(rows: int, per_year: float | None) -> float:
    """Returns the periods in a year. Raises PBRError unless they are known, and the history covers that many."""
    if not per_year:
        raise PBRError(
            "The rows have no dates, so the length of a year is unknown.",
            "Give dates or the frequency; in the library, periods_per_year (252 for days, 12 for months).",
        )
    if rows < max(WHOLE_YEAR * per_year, FEWEST_BLOCKS):
        raise PBRError(f"{rows} rows are too few to tell what a year can bring.", "Give at least a year of history.")
    return per_year


def past_of(returns: Floats, index: pd.Index, per_year: float) -> Past:
    dates = dates_in(index)
    labels = index if dates is None else dates
    logs = log_returns(returns)
    level = np.r_[0.0, np.cumsum(logs)]

    def stretch(first: int, after: int) -> Stretch:
        return Stretch(labels[first], labels[after - 1], float(np.expm1(level[after] - level[first])))

    def recovered(first: int, after: int) -> Any:
        later = np.flatnonzero(level[after:] >= level[first])
        return labels[after + later[0] - 1] if len(later) else None

    by_year = pd.Series(logs).groupby(1 + np.arange(len(logs)) // round(per_year) if dates is None else dates.year)
    whole = by_year.size() >= WHOLE_YEAR * per_year
    whole.iloc[1:-1] = True
    years = pd.DataFrame({"change": np.expm1(by_year.sum()), "whole": whole}).rename_axis("year")

    afters = np.arange(min(round(per_year), len(logs)), len(logs) + 1)
    firsts = afters - afters[0]
    worst = int((level[afters] - level[firsts]).argmin())

    falls = [(*stretch(*span), recovered(*span)) for span in worst_falls(returns, apart=True)]
    table = pd.DataFrame(falls, columns=[*Stretch._fields, "recovered"])
    return Past(years, stretch(firsts[worst], afters[worst]), table)


def changes_over(spans: list[tuple[int, int]], returns: Floats) -> list[float]:
    """Each span is a first row, and one past the last."""
    return [float(np.expm1(log_returns(returns[first:after]).sum())) for first, after in spans]
