"""Numbers that cannot be returns in fractions: prices, percentages, and a year's rate given for a day."""

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.data.periods import PERIODS
from pbr_core.errors import PBRError
from pbr_core.text import listing, percent

# The mean size of a return: below the first figure it is a fraction, above the second a percentage. Between
# them lie wild assets in fractions (a coin that moves 7% a day) and calm ones in percent (a bond, 0.07%).
CLEAR_SIZES = {
    "day": (0.06, 0.2),
    "week": (0.1, 0.3),
    "month": (0.18, 0.45),
    "quarter": (0.25, 0.8),
    "year": (0.5, 1.5),
    "period": (0.1, 0.4),
}
SAMPLED_ROWS = 1000  # enough to show a typical size
LEAST_PRICE = 0.5  # numbers that are never negative, and typically above this, are levels
PRICE_STEP = 0.1  # a price moves by less than this share of itself in a typical row
GROSS_SIZE = 0.2  # numbers that are typically this near 1 are likely gross returns
HIGHEST_CASH_RATE = 0.2  # a year. US bills peaked at 16%, in 1981
FEWEST_RATES = 12  # rows without a loss, for a column to be a rate of interest
RATE_LOSSES = 0.01  # the most that a rate's losses come to, as a share of its gains
ROUGHEST_RATE = 0.6  # a rate's mean step, over its mean
HIGHEST_RETURN = 0.35  # a year: a higher one must be borne out by the data
LEAST_YEARLY = 0.005  # nobody asks for less than this in a year
RARE, STORM, WILDEST_DRAW = 0.01, 3.0, 50.0  # of the rows; times a typical return; below the codes for a gap
_AS_THEY_ARE = 'If they truly are fractions, pass read_returns(X, kind="returns", unit="fraction").'


def refuse_prices(frame: pd.DataFrame, allow_noise: bool = False) -> None:
    """`allow_noise` passes positive numbers that move neither as prices do nor as gross returns."""
    values = frame.to_numpy()
    places = np.flatnonzero(np.fmin.reduce(values) >= 0)
    levels = [j for j in places if np.nanmedian(values[:, j][values[:, j] != 0].tolist() or [0]) > LEAST_PRICE]
    if not levels or (allow_noise and _is_noise(values[:, levels])):
        return
    steps = np.abs(np.diff(values[:, levels], axis=0)).mean(axis=0) / values[:, levels].mean(axis=0)
    if allow_noise and len(levels) < len(frame.columns) and steps.min() > PRICE_STEP:
        return
    if len(levels) == len(frame.columns):
        raise PBRError(
            "No value is negative, so these look like prices, not returns.",
            "Pass prices.pct_change().dropna(), or read the file with read_returns.",
        )
    raise PBRError(
        f"The numbers of {listing(map(str, frame.columns[levels]))} are large and never negative, so they look like "
        "prices, not returns.",
        "Turn them into returns as fractions, or leave them out.",
    )


def _is_noise(values: Floats) -> bool:
    """A step between unrelated rows has twice their variance, and one between prices far less than theirs."""
    jumps = np.square(np.diff(values, axis=0)).mean(axis=0) > values.var(axis=0)
    near_one = np.abs(values - 1).mean(axis=0) < GROSS_SIZE
    return bool(jumps.any() and not near_one.all())


def typical_size(values: Floats) -> float:
    """The mean absolute return of the median asset."""
    sizes = np.abs(values[:: len(values) // SAMPLED_ROWS + 1])
    counts = (sizes > 0).sum(axis=0)
    return float(np.median(np.nansum(sizes, axis=0)[counts > 0] / counts[counts > 0])) if counts.any() else 0.0


def refuse_percent(frame: pd.DataFrame, period: str, is_drawn: bool) -> None:
    """A sample that `is_drawn` from a market with heavy tails may lose more than everything."""
    values = frame.to_numpy()
    typical, worst = typical_size(values), np.fmin.reduce(values)
    # With no dates the rows may be years, so only a size that no period explains is refused.
    if typical > CLEAR_SIZES[period][period == "period"]:
        raise PBRError(
            f"The returns seem to be in percent: as fractions, a typical one would be {typical:.0%}.",
            f"Divide them by 100. {_AS_THEY_ARE}",
        )
    if (worst < -1).any() and not ((is_drawn or period == "period") and _are_storms(values, typical, is_drawn)):
        j = int(np.nanargmin(worst))
        raise PBRError(
            f"A return of {frame.columns[j]} is {worst[j]:.4g}, a loss of more than everything, so it seems to be in "
            "percent.",
            "Give simple returns as fractions, with 0.01 for 1%.",
        )
    # One loss shows most columns to be no rate, which spares a closer look at thousands.
    risky = (worst <= -HIGHEST_CASH_RATE) | (-worst > 2 * RATE_LOSSES * np.abs(values.sum(axis=0)))
    for j in np.flatnonzero(~risky).tolist():
        if doubt := doubt_about_cash(values[:, j], period):
            raise PBRError(f"{frame.columns[j]} {doubt}, so it may be in percent, per year, or a price.", _AS_THEY_ARE)


def doubt_about_cash(column: Floats, period: str) -> str:
    """What makes a rate of interest too high to be a fraction per period; empty if nothing does."""
    rates = column[~np.isnan(column)]
    gains, losses = rates[rates > 0], -rates[rates < 0]
    if len(rates) < FEWEST_RATES or not len(gains) or losses.sum() > RATE_LOSSES * gains.sum():
        return ""
    per_year = PERIODS[period].per_year if period in PERIODS else 1.0
    high = per_year * float(np.quantile(gains, 0.9, method="higher"))
    roughness = np.abs(np.diff(gains)).sum() / gains.sum()
    # A fund's lucky year is also free of losses, but it jumps about. The rougher, the higher a rate must be.
    too_high = roughness < ROUGHEST_RATE and high > HIGHEST_CASH_RATE * max(1.0, 10 * roughness - 1)
    coarse = (rates == 0).any() and np.isclose(gains.min(), 0.01) and np.isclose(gains, gains.round(2)).all()
    if not (too_high or (coarse and per_year >= 12)):
        return ""
    return f"hardly ever loses, yet would earn up to {high:,.0%} a {'year' if period in PERIODS else 'period'}"


def _are_storms(values: Floats, typical: float, is_drawn: bool) -> bool:
    """Whether the losses beyond −1 lie in rows that are wild for all the assets, among plain fractions."""
    rows = np.abs(values[(values < -1).any(axis=1)])
    is_rare = len(rows) <= RARE * len(values) and typical < CLEAR_SIZES["day"][0] and np.nanmax(rows) < WILDEST_DRAW
    return bool((is_drawn or is_rare) and (np.nanmedian(rows, axis=1) > STORM * typical).all())


def refuse_yearly_return(name: str, rate: float, past: float, frame: pd.DataFrame, period: str) -> None:
    """For a return that is asked for or expected, per period. `past` is the mean that would bear it out."""
    if abs(rate) >= LEAST_YEARLY and abs(rate) > 2 * abs(past):
        _refuse_beyond(HIGHEST_RETURN, name, rate, frame, period)


def refuse_yearly_interest(name: str, rate: float, frame: pd.DataFrame, period: str) -> None:
    """For a risk-free rate per period. Where money loses its value fast, the assets earn as much."""
    if abs(rate) > 1.5 * abs(frame.mean().median()):
        _refuse_beyond(HIGHEST_CASH_RATE, name, rate, frame, period)


def _refuse_beyond(most: float, name: str, rate: float, frame: pd.DataFrame, period: str) -> None:
    if period not in PERIODS:
        if abs(rate) >= LEAST_YEARLY and abs(rate) > 0.5 * typical_size(frame.to_numpy()):
            raise PBRError(
                f"{name} is per period, and {percent(rate)} is far beyond what these assets earn in one.",
                "If it is per year, divide it by the periods in a year: 252 for days, 12 for months.",
            )
    elif (per_year := PERIODS[period].per_year) > 1 and abs(rate) * per_year > most:
        raise PBRError(
            f"{name} is per {period}, so {percent(rate)} would be {percent(rate * per_year, 0)} a year.",
            f"If it is per year, give {rate:.4g} / {per_year:g}, or on the command line use the flag's --annual- form.",
        )
