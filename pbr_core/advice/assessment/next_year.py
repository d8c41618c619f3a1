"""A range for next year's CVaR, from how far the same method's earlier promises were missed.

Risk itself moves from year to year, by far more than a long sample's CVaR is in doubt. So the method is refitted at
earlier dates on the rows before each, and a miss is the log of the next year's CVaR over the promise.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.refits import FEWEST_IN_TAIL, nearest_weights
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.methods.outside import runner_for
from pbr_core.problem.risk import cvar
from pbr_core.runtime.threads import Progress, collect

FIRST_YEARS = 2  # of data, before the first promise
FEWEST_YEARS = 4  # of misses, before a range is given
MOST_PROMISES = 32  # the promises are made every half year, or every year if that gives too many


@dataclass(frozen=True)
class YearRange:
    low: float
    high: float
    years: int  # of misses behind it
    held: int  # earlier years in which the range, as it then stood, held the CVaR
    checked: int
    left_out: int  # promises with no answer, or with a CVaR that was no loss


def next_year(fit: Fit, periods_per_year: float | None, level: float, progress: Progress | None = None) -> YearRange:
    """Rows must be in order of time. Raises PBRError, with the reason, where there is no such range."""
    task, year = fit.task, round(periods_per_year or 0)
    if round(year * (1 - task.beta), 9) < FEWEST_IN_TAIL:
        why = "a year has too few rows to have a tail" if year else "the length of a period is unknown"
        raise PBRError(f"There is no range for next year, because {why}.")
    first = max(FIRST_YEARS * year, (task.p + 2) * fit.method.needs_rows(task.mandate))
    each_year = 1 + (task.n - first <= MOST_PROMISES * year / 2)
    ends = np.arange(task.n - year, first - 1, -math.ceil(year / each_year))[::-1]

    def miss(end: int) -> float:
        weights = nearest_weights(task.on_rows([np.arange(end)]), fit.method)[0, 0]
        losses = -weights @ task.returns[0]
        promised, realised = cvar(losses[:end], task.beta), cvar(losses[end : end + year], task.beta)
        return math.log(realised / promised) if promised > 0 and realised > 0 else math.nan

    enough = len(ends) >= FEWEST_YEARS * each_year
    misses = np.array(collect(miss, ends.tolist(), progress, runner_for([fit.method])) if enough else [])
    ranges = [_range(misses[: max(i + 1 - each_year, 0)], each_year, level) for i in range(len(misses))]
    low, high = _range(misses, each_year, level)
    if math.isnan(low) or not fit.cvar > 0:
        why = (
            "too few earlier years had a loss to compare"
            if enough
            else f"that needs {first // year + FEWEST_YEARS + 1} years of data"
        )
        raise PBRError(f"There is no range for next year, because {why}.")
    checks = [(a <= x <= b) for x, (a, b) in zip(misses, ranges, strict=True) if not math.isnan(a + x)]
    known = int(np.isfinite(misses).sum())
    low, high = fit.cvar * math.exp(low), fit.cvar * math.exp(high)
    return YearRange(low, high, known // each_year, int(sum(checks)), len(checks), len(misses) - known)


def _range(misses: Floats, each_year: int, level: float) -> tuple[float, float]:
    """Student's interval for one more. Misses that overlap count as the years that they cover."""
    misses = misses[np.isfinite(misses)]
    years = len(misses) / each_year
    if years < FEWEST_YEARS:
        return math.nan, math.nan
    reach = special.stdtrit(years - 1, (1 + level) / 2) * misses.std(ddof=1) * math.sqrt(1 + 1 / years)
    return float(misses.mean() - reach), float(misses.mean() + reach)
