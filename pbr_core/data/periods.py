"""The spacing of dates: days, weeks, months, quarters or years."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Period(NamedTuple):
    shortest: float  # days from one row to the next, allowing for weekends and holidays
    longest: float
    per_year: float
    code: str  # pandas' name for it
    adjective: str


PERIODS = {
    "day": Period(0.9, 5, 252.0, "D", "daily"),
    "week": Period(4, 10, 52.0, "W", "weekly"),
    "month": Period(25, 36, 12.0, "M", "monthly"),
    "quarter": Period(84, 98, 4.0, "Q", "quarterly"),
    "year": Period(355, 376, 1.0, "Y", "yearly"),
}
# A calendar of all seven days has 2/7 of its dates at weekends; one that trades on Sundays has 1/5.
WEEKEND_SHARE = 0.25


def steps_in_days(dates: pd.Index) -> np.ndarray:
    return np.diff(dates.to_numpy()) / np.timedelta64(1, "D")


def regularity(dates: pd.Index) -> tuple[str, float]:
    """The period that fits most steps between these sorted dates, and the share of steps that it fits."""
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 2:
        return "period", 0.0
    steps = steps_in_days(dates)
    shares = {name: float(np.mean((steps >= p.shortest) & (steps <= p.longest))) for name, p in PERIODS.items()}
    best = max(shares, key=lambda name: shares[name])
    return best, shares[best]


def detect_period(dates: pd.Index) -> str:
    period, share = regularity(dates)
    return period if share > 0.5 else "period"


def periods_per_year(period: str, dates: pd.Index) -> float | None:
    if period not in PERIODS:
        return None
    if period == "day" and isinstance(dates, pd.DatetimeIndex) and np.mean(dates.day_of_week > 4) > WEEKEND_SHARE:
        return 365.0
    return PERIODS[period].per_year
