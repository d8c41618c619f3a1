"""Returns in the unit that the user typed them in: per year, or per period."""

import math
from dataclasses import dataclass

from pbr_core.errors import Note
from pbr_core.text import percent

ROUNDING = 1e-12  # a target this near its reach is within it
DAYS = 252.0  # rows are taken for days where their period is unknown
USUAL_RATE = 0.03  # on cash, a year, where neither the user nor the history tells today's


@dataclass(frozen=True)
class Rate:
    """A return as it was stated. One per year keeps its meaning when the data's period changes."""

    value: float
    yearly: bool = False

    def per_period(self, periods: float | None) -> float | None:
        """None if that needs the `periods` in a year, and they are unknown."""
        if not self.yearly:
            return self.value
        return self.value / periods if periods else None

    def per_year(self, periods: float | None) -> "Rate":
        """The same, stated per year if it can be: as it would be typed, without the product's rounding."""
        return self if self.yearly or not periods else Rate(float(f"{self.value * periods:.15g}"), True)


@dataclass(frozen=True)
class Span:
    """That over which returns are quoted: a year, or one period where a year's length is unknown."""

    period: str
    per_year: float | None

    def __str__(self) -> str:
        return "year" if self.per_year else self.period

    @property
    def periods(self) -> float:
        return self.per_year or 1.0

    @property
    def decimals(self) -> int:
        return 1 if self.per_year else 3

    def percent(self, mean: float) -> str:
        """Of a mean per period."""
        return percent(mean * self.periods, self.decimals)


def usual_rate(periods: float | None) -> float:
    """Per period."""
    return USUAL_RATE / (periods or DAYS)


def rate(per_period: float, periods: float | None) -> str:
    """Per year, given the periods in one."""
    return f"{percent(per_period, 4)} per period" if periods is None else f"{percent(per_period * periods)} a year"


def _inward(ends: tuple[float, float], digits: int) -> tuple[float, float]:
    """Rounded so that either end can be typed, unless no such number lies between them."""
    low, high = (
        rounded(round(10**digits * end, 6)) / 10**digits if math.isfinite(end) else end
        for rounded, end in zip((math.ceil, math.floor), ends, strict=True)
    )
    return (low, high) if low <= high else ends


def why_unreachable(target: float, reach: tuple[float, float], periods: float | None, at_least: bool = False) -> Note:
    low, high = _inward(reach, 6)
    span = "{:.4%} to {:.4%} ({:.9g} to {:.9g} as fractions)".format(low, high, *_inward(reach, 9))
    most = rate(high, None)
    if periods is not None:
        low, high = _inward((periods * reach[0], periods * reach[1]), 4)
        span, most = f"{percent(low)} to {percent(high)} a year", f"{percent(high)} a year"
    asked, possible = "The target of", f"Reachable targets run from {span}"
    if at_least:
        asked, possible = "A return of at least", f"The most is {most}"
    return Note(f"{asked} {rate(target, periods)} cannot be reached within the limits. {possible}.", kind="unmet-goal")
