"""A scenario's numbers as a lay audience hears them: in money and in years."""

import math
from dataclasses import dataclass

from pbr_core.methods.method import Method
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import plural

MOST_WORDS = 30  # in a sentence that is read aloud
_LARGE = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))
_COUNTS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
ROUND_YEARS = 0.05  # this near a whole number, a span has no decimal: 250 trading days are a year
ROUNDING = 1e-9  # a sum below this share of the portfolio is the solver's rounding


def lay_label(method: Method) -> str:
    return "Plain optimiser" if method.name == "empirical" else method.label


def lay_name(method: Method) -> str:
    """Within a sentence."""
    return "the plain optimiser" if method.name == "empirical" else method.in_prose


def opening(text: str) -> str:
    return text[:1].upper() + text[1:]


def shortened(*sentences: str) -> str:
    """The first that is short enough to be read aloud, or else the last."""
    return next((sentence for sentence in sentences if len(sentence.split()) <= MOST_WORDS), sentences[-1])


def largest_of(shown: int, count: int, noun: str) -> str:
    return f"The {shown} largest of {count} {noun}" if shown < count else f"The {noun}"


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


@dataclass(frozen=True)
class Terms:
    scenario: Scenario

    @property
    def period(self) -> str:
        return self.scenario.period

    @property
    def symbol(self) -> str:
        """A code such as CHF stands apart from its number."""
        currency = self.scenario.currency.strip()
        return currency + "\u00a0" * currency[-1:].isalpha()

    def amount(self, value: float, digits: int = 3) -> str:
        """To so many significant digits."""
        if not math.isfinite(value):
            return "–"
        size = float(f"{abs(value):.{digits}g}")
        unit, name = next(((unit, f"\u00a0{name}") for unit, name in _LARGE if size >= unit), (1, ""))
        if size < ROUNDING * self.scenario.size:
            return f"{self.symbol}0"
        if name or size.is_integer():
            number = f"{size / unit:,.15g}"
        else:
            number = f"{size:,.{max(2, digits - 1 - math.floor(math.log10(size)))}f}"
        return f"{'−' * (value < 0)}{self.symbol}{number}{name}"

    def money(self, fraction: float, digits: int = 3) -> str:
        """That share of the portfolio."""
        return self.amount(float(fraction) * self.scenario.size, digits)

    def in_full(self, fraction: float) -> str:
        """That share of the portfolio, to the last whole unit."""
        value = round(float(fraction) * self.scenario.size)
        return f"{'−' * (value < 0)}{self.symbol}{abs(value):,}"

    @property
    def portfolio(self) -> str:
        size = self.scenario.size
        return self.amount(size) if float(f"{size:.3g}") == size else self.in_full(1)

    @property
    def worst(self) -> str:
        """Which periods are the bad ones."""
        tail = 1 - self.scenario.beta
        if round(1 / tail, 6).is_integer():
            return f"the worst {self.period} in {round(1 / tail)}"
        return f"the worst {100 * tail:.3g}% of {self.period}s"

    @property
    def year(self) -> tuple[str, float]:
        """The span over which returns are quoted, and the periods in it."""
        per_year = self.scenario.periods_per_year
        return ("year", per_year) if per_year else (self.period, 1.0)

    def span(self, rows: float) -> str:
        """In years, unless a sample is shorter than one or its period is unknown."""
        name, per_year = self.year
        if per_year == 1 or self.scenario.n < (1 - ROUND_YEARS) * per_year:
            return plural(round(rows), self.period)
        years, whole = rows / per_year, round(rows / per_year)
        if years < 10 and abs(years - whole) > ROUND_YEARS:
            return f"{years:,.1f} {name}s"
        return f"{_COUNTS[whole - 1] if whole <= len(_COUNTS) else whole} {name}{'s' * (whole > 1)}"

    @property
    def sample(self) -> str:
        return self.span(self.scenario.n)

    @property
    def history(self) -> str:
        """What one sample is called."""
        return "year" if self.sample == "one year" else "history"

    @property
    def histories(self) -> str:
        return "years" if self.history == "year" else "histories"
