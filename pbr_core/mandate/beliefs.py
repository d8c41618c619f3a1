"""What is believed in place of the sample's own figures."""

from functools import partial
from typing import Any

import pandas as pd

from pbr_core import checks
from pbr_core.mandate.term import Term, Universe
from pbr_core.problem.by_name import as_pairs, in_place, places_of
from pbr_core.problem.rates import Rate
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.text import as_typed, listing

EXPECTED_RANGE, MOST_PRIOR_YEARS = (-1.0, 10.0), 1e6
HISTORY, SHRUNK = "history", "shrunk"


class Means(tuple[tuple[Any, Rate], ...]):
    """The user's own, by asset: all per year, or all per period."""

    def per_year(self, periods: float | None) -> "Means":
        return Means((name, mean.per_year(periods)) for name, mean in self)


class ExpectedReturns(Term):
    name, kind = "expected", "belief"
    keys = ("expected", "annual_expected")

    def checked(self, given: Any, universe: Universe) -> Means | str | None:
        if isinstance(given, str):
            return checks.choice("expected, if it is a word,", given, [HISTORY, SHRUNK])
        if isinstance(given, pd.Series) and not isinstance(given.index, pd.RangeIndex):
            given = given.dropna()
        if not isinstance(given, Means):
            given = Means((name, Rate(mean)) for name, mean in as_pairs("expected", given, universe.listed))
        known = (*universe.assets, *universe.stopped)
        means = in_place("expected", [(name, mean.value) for name, mean in given], known)
        named = [(name, mean) for name, mean in zip(known, means, strict=True) if mean is not None]
        return Means((name, Rate(mean, given[0][1].yearly)) for name, mean in named) or None

    def saved(self, value: Means | str) -> dict[str, Any]:
        if isinstance(value, str):
            return {self.name: value}
        return {self.keys[value[0][1].yearly]: {name: mean.value for name, mean in value}}

    def opened(self, key: str, saved: Any) -> Means | str | None:
        if saved in (HISTORY, SHRUNK):
            return str(saved)
        low, high = EXPECTED_RANGE
        named = checks.by_name(key, saved, partial(checks.number, f"Each of {key}", low=low, high=high))
        return Means((name, Rate(mean, key != self.name)) for name, mean in named) or None

    def resolved(self, value: Means | str, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        if isinstance(value, str):
            return so_far
        given = _in_force(value, universe)
        means = (
            given[i].per_period(universe.periods_per_year) if i in given else None for i in range(len(universe.assets))
        )
        return so_far.believing(own=tuple(means)) if given else so_far

    def sentence(self, value: Means | str, universe: Universe | None) -> str:
        if isinstance(value, str):
            return ""
        if universe is not None:
            value = Means((universe.assets[i], mean) for i, mean in sorted(_in_force(value, universe).items()))
            value = value.per_year(universe.periods_per_year)
        if not value:
            return ""
        own = listing((f"{name} {as_typed(mean.value)}" for name, mean in value), len(value))
        return f"Your expected returns a {'year' if value[0][1].yearly else 'period'}, in place of the means: {own}"


def _in_force(means: Means, universe: Universe) -> dict[int, Rate]:
    placed = zip(places_of((name for name, _ in means), universe.assets), means, strict=True)
    usable = not means[0][1].yearly or universe.periods_per_year
    return {place: mean for place, (_, mean) in placed if place is not None and usable}


class PriorYears(Term):
    """`Mandate.resolve` applies it, since its default depends on the goal."""

    name, kind = "prior_years", "belief"

    def checked(self, given: Any, universe: Universe) -> float:
        return checks.number(self.name, given, 0, MOST_PRIOR_YEARS)

    def resolved(self, value: float, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return so_far


class Unsmooth(Term):
    name, kind = "unsmooth", "belief"

    def checked(self, given: Any, universe: Universe) -> bool:
        return checks.flag("unsmooth", given)

    def resolved(self, value: bool, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return so_far

    def sentence(self, value: bool, universe: Universe | None) -> str:
        return "Smoothed returns are taken as they were reported"
