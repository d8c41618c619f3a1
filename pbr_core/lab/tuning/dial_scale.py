"""Where the stops of the r₁ slider go, and how r₁ and t stand in for each other."""

import math

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.anchors import NO_CHOICE
from pbr_core.methods.dials import LEAST_RATIO, r1_at

STOPS = 80
LEAST_SPAN = 1e-4  # of the fine stops: r₁ is shown to four decimals
TYPICAL_FLOOR = 0.9  # the default experiment's, for when no sample has been solved


def _known(floors: Floats | None) -> Floats:
    known = np.zeros(0) if floors is None else floors[floors <= NO_CHOICE]
    return known if len(known) else np.array([TYPICAL_FLOOR])


def r1_positions(floors: Floats | None) -> list[float]:
    """Round values: most above nearly all the floors, where r₁ matters, and a few below."""
    span = max(1 - float(np.quantile(_known(floors), 0.05)), LEAST_SPAN)
    power = 10.0 ** math.floor(math.log10(span / STOPS))
    step = next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor * STOPS >= span)
    fine = 1 - step * np.arange(math.ceil(span / step) + 1)
    coarse = [value for value in (0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98) if value < fine[-1]]
    return sorted({round(float(value), 8) for value in (*coarse, *fine) if value >= LEAST_RATIO})


def matching_t(r1: float, floors: Floats | None) -> float:
    """The t that means the same as r₁ on the median sample."""
    floor = float(np.median(_known(floors)))
    return round(math.sqrt(max(r1 - floor, 0) / (1 - floor)), 2)


def matching_r1(t: float, floors: Floats | None) -> float:
    floor = float(np.median(_known(floors)))
    return max(round(r1_at(t, floor), 4), LEAST_RATIO)
