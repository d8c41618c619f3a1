"""Returns in the unit that the user typed them in: per year, or per period."""

import math

from pbr_core.text import percent

ROUNDING = 1e-12  # a target this near its reach is within it


class Yearly(float):
    """A target typed per year. Its value is per period, and messages about it answer per year."""

    periods: float

    def __new__(cls, per_year: float, periods: float = 1.0) -> "Yearly":
        target = super().__new__(cls, per_year / periods)
        target.periods = periods
        return target


def periods_of(target: object) -> float | None:
    """The periods in a year, if the target was typed per year."""
    return target.periods if isinstance(target, Yearly) else None


def rate(per_period: float, periods: float | None) -> str:
    """Per year, given the periods in one."""
    return f"{percent(per_period, 4)} per period" if periods is None else f"{percent(per_period * periods)} a year"


def why_unreachable(target: float, reach: tuple[float, float], periods: float | None, at_least: bool = False) -> str:
    low, high = reach
    span = f"{low:.4%} to {high:.4%} ({low:.6g} to {high:.6g} as fractions)"
    if periods is not None:  # rounded inward, so that either end can be typed
        low, high = (
            rounded(1e4 * periods * end) / 1e4 if math.isfinite(end) else end
            for rounded, end in ((math.ceil, low), (math.floor, high))
        )
        span = f"{percent(low)} to {percent(high)} a year"
    if at_least:
        most = rate(high, None) if periods is None else f"{percent(high)} a year"
        return f"A return of at least {rate(target, periods)} cannot be reached within the limits. The most is {most}."
    return (
        f"The target of {rate(target, periods)} cannot be reached within the limits. Reachable targets run from {span}."
    )
