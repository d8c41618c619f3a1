"""The risk-free rate on each row of a history, however it is given."""

from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.data.history import History
from pbr_core.data.plausibility import refuse_yearly_interest
from pbr_core.data.row_dates import numbers_for
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.mandate.cash_rate import RATE_NAME, RATE_RANGE
from pbr_core.problem.rates import Rate


def rates_of(given: Any, history: History) -> tuple[float, ...] | None:
    """From a number, a series by date, or one number per row. NaN where it is unknown."""
    frame, period = history.returns, history.period
    if given is None:
        return None
    if isinstance(given, Rate):
        return (checks.number(RATE_NAME, given.per_period(history.periods_per_year), *RATE_RANGE),) * len(frame)
    given = to_pandas(getattr(given, "returns", given) if not isinstance(given, pd.DataFrame | pd.Series) else given)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    if (rates := numbers_for(frame, given, "risk-free")) is None:
        raise PBRError(f"risk_free must be a number, a column's name, a Series by date, or {len(frame):,} numbers.")
    checks.number(RATE_NAME, float(np.abs(np.nan_to_num(rates)).max()), high=1)
    if np.isfinite(rates).any():
        refuse_yearly_interest("The average of risk_free", float(np.nanmean(rates)), frame, period)
    return tuple(rates.tolist())
