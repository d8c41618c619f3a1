"""The risk-free rate on each row of a history, however it is given."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.data.history import History
from pbr_core.data.periods import PERIODS, detect_period
from pbr_core.data.plausibility import refuse_yearly_interest
from pbr_core.data.row_dates import dates_in
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.problem.rates import Rate

NAME = "risk_free (per period, so 0.002 for 0.2%)"


def rates_of(given: Any, history: History) -> tuple[float, ...] | None:
    """From a number, a series by date, or one number per row. NaN where it is unknown."""
    frame, period = history.returns, history.period
    if given is None:
        return None
    if isinstance(given, Rate):
        return (checks.number(NAME, given.per_period(history.periods_per_year), -0.5, 1),) * len(frame)
    if isinstance(given, Real):
        refuse_yearly_interest("risk_free", checks.number(NAME, given, -0.5, 1), frame, period)
        return (float(given),) * len(frame)
    given = to_pandas(getattr(given, "returns", given) if not isinstance(given, pd.DataFrame | pd.Series) else given)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    try:
        rates = np.asarray(_by_date(given, frame) if isinstance(given, pd.Series) else given, float)
    except PBRError:
        raise
    except (ValueError, TypeError):
        rates = np.zeros(0)
    if rates.shape != (len(frame),):
        raise PBRError(f"risk_free must be a number, a column's name, a Series by date, or {len(frame):,} numbers.")
    checks.number(NAME, float(np.abs(np.nan_to_num(rates)).max()), high=1)
    if np.isfinite(rates).any():
        refuse_yearly_interest("The average of risk_free", float(np.nanmean(rates)), frame, period)
    return tuple(rates.tolist())


def _by_date(rates: pd.Series, frame: pd.DataFrame) -> pd.Series:
    """Sources date a month by its first day or its last, so whole periods are matched."""
    theirs, ours = dates_in(rates.index), dates_in(frame.index)
    if theirs is None or ours is None:
        return rates if len(rates) == len(frame) else rates.reindex(frame.index)
    theirs, ours = theirs.tz_localize(None), ours.tz_localize(None)
    period, own = detect_period(ours), detect_period(theirs.sort_values())
    if period != own and {period, own} <= set(PERIODS):
        raise PBRError(
            f"The risk-free rates are {PERIODS[own].adjective}, and the returns are {PERIODS[period].adjective}.",
            "Give rates for the same period, or one number.",
        )
    if period in PERIODS:
        theirs, ours = theirs.to_period(PERIODS[period].code), ours.to_period(PERIODS[period].code)
    return rates.set_axis(theirs)[~theirs.duplicated()].reindex(ours)
