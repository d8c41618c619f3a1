"""A range for next year's CVaR. It starts from today's risk, of which a year keeps a part."""

import math
from dataclasses import dataclass

import numpy as np

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.errors import PBRError
from pbr_core.problem.risk import FEWEST_IN_TAIL, cvar, rows_in_tail
from pbr_core.problem.risk_now import LASTING, tails_now

REACH = np.exp([-0.65, 0.9])  # nine years in ten lay within these multiples of the forecast, on real histories
FIRST_YEARS = 2  # of data, before a range is checked


@dataclass(frozen=True)
class YearRange:
    low: float
    high: float
    held: int  # earlier years in which the range of these weights, as it then stood, held the CVaR
    checked: int


def next_year(found: Assessment, periods_per_year: float | None) -> YearRange:
    """Raises PBRError, with the reason, where there is no such range."""
    year, beta, returns = round(periods_per_year or 0), found.task.beta, found.returns
    why = ""
    if rows_in_tail(year, beta) < FEWEST_IN_TAIL:
        why = "a year has too few rows to have a tail" if year else "the length of a period is unknown"
    elif not (found.cvar_now > 0 and found.cvar > 0):
        why = "today’s risk cannot be told" if math.isnan(found.cvar_now) else "a bad period brings no loss"
    if why:
        raise PBRError(f"There is no range for next year, because {why}.")
    checks = []
    for end in range(len(returns) - year, FIRST_YEARS * year - 1, -year):
        usual, now = cvar(-returns[:end], beta), tails_now(returns[:end], found.task.mandate.recency, beta)[1, 0]
        if usual > 0 and now > 0:
            low, high = _range(float(usual), now)
            checks.append(low <= cvar(-returns[end : end + year], beta) <= high)
    return YearRange(*_range(found.cvar, found.cvar_now), int(sum(checks)), len(checks))


def _range(usual: float, now: float) -> tuple[float, float]:
    low, high = usual * (now / usual) ** LASTING * REACH
    return float(low), float(high)
