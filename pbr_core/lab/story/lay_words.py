"""A scenario's numbers as a lay audience hears them: in money and in years."""

import math

from pbr_core.errors import as_note
from pbr_core.money import Money
from pbr_core.problem.rates import Span
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import plural

MOST_WORDS = 30  # in a sentence that is read aloud
_COUNTS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
ROUND_YEARS = 0.05  # this near a whole number, a span has no decimal: 250 trading days are a year


def shortened(*sentences: str) -> str:
    """The first that is short enough to be read aloud, or else the last."""
    return next((sentence for sentence in sentences if len(sentence.split()) <= MOST_WORDS), sentences[-1])


def joined(*sentences: str) -> str:
    """Without their remedies, which an audience cannot act on."""
    return " ".join(as_note(sentence).cause for sentence in sentences if sentence)


class LayWords(Money):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario.account.size, scenario.symbol)
        self.scenario = scenario

    @property
    def period(self) -> str:
        return self.scenario.period

    @property
    def portfolio(self) -> str:
        size = self.scenario.account.size
        return self.amount(size) if math.isclose(float(f"{size:.3g}"), size, rel_tol=1e-12) else self.in_full(1)

    @property
    def worst(self) -> str:
        """Which periods are the bad ones."""
        return f"the worst {100 * (1 - self.scenario.beta):.3g}% of {self.period}s"

    @property
    def year(self) -> Span:
        return self.scenario.span

    def span(self, rows: float) -> str:
        """In years, unless it rounds to none, or a sample is shorter than one, or the period is unknown."""
        per_year = self.year.periods
        if per_year == 1 or rows <= ROUND_YEARS * per_year or self.scenario.n < (1 - ROUND_YEARS) * per_year:
            return plural(round(rows), self.period)
        years, whole = rows / per_year, round(rows / per_year)
        if years < 10 and abs(years - whole) > ROUND_YEARS:
            return f"{years:,.1f} years"
        return f"{_COUNTS[whole - 1] if whole <= len(_COUNTS) else whole} year{'s' if whole > 1 else ''}"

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
