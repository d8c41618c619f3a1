"""Interest and inflation in the years ahead. Every figure is a fraction per year."""

import math
from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.client.plans import INFLATION_RANGE
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.rates import DAYS

USUAL_INFLATION = 0.02
LASTING_REAL_RATES = (0.01, 0.02)  # what cash is taken to earn above inflation, in the long run
HALF_LIFE = 5.0  # years, of a rate's distance from those
DOUBT = 0.03  # the standard error of the rate less inflation, once today's has been forgotten


@dataclass(frozen=True)
class Interest:
    rate: float  # on cash today, compounded
    inflation: float

    @staticmethod
    def of(beliefs: Beliefs, inflation: float | None) -> "Interest":
        """A high rate is a sign of high inflation, and no promise of riches."""
        rate = (1 + beliefs.todays_rate) ** (beliefs.periods or DAYS) - 1
        implied = round(200 * (rate - LASTING_REAL_RATES[1])) / 200  # to half a point
        return Interest(
            rate, min(max(USUAL_INFLATION, implied), INFLATION_RANGE[1]) if inflation is None else inflation
        )

    @property
    def lasting_rate(self) -> float:
        """That to which today's moves."""
        low, high = (self.inflation + real for real in LASTING_REAL_RATES)
        return min(max(self.rate, low), high)

    def drift(self, years: int) -> Floats:
        """By year: what the change in the rate since today adds to log growth."""
        return _forgotten(years) * (math.log1p(self.lasting_rate) - math.log1p(self.rate))

    def error(self, years: int) -> Floats:
        """By year: the standard error of that."""
        return _forgotten(years) * DOUBT


def _forgotten(years: int) -> Floats:
    """The first year's rate is known."""
    return 1 - 0.5 ** (np.arange(years) / HALF_LIFE)
