"""Views: what the user believes of one asset's return, or of the gap between two, and how surely."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.mandate.beliefs import EXPECTED_RANGE
from pbr_core.mandate.term import Term, Universe
from pbr_core.problem.by_name import places_of, with_guesses
from pbr_core.problem.expected import View
from pbr_core.problem.rates import Rate
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.text import as_typed, listing

MOST_VIEWS = 200
FORM = 'views must look like {"Gold": (mean, sd), ("US", "Europe"): (gap, sd)}'


class NamedView(NamedTuple):
    assets: tuple[Any, ...]  # one; or two, for the first's lead over the second
    mean: Rate
    sd: Rate

    def __str__(self) -> str:
        figures = (
            f"{as_typed(self.mean.value)} ± {as_typed(self.sd.value)} a {'year' if self.mean.yearly else 'period'}"
        )
        return f"{' minus '.join(map(str, self.assets))} earns {figures}"


class StatedViews(tuple[NamedView, ...]):
    """All per year, or all per period."""

    def per_year(self, periods: float | None) -> "StatedViews":
        return StatedViews(NamedView(v.assets, v.mean.per_year(periods), v.sd.per_year(periods)) for v in self)


class Views(Term):
    name, kind = "views", "belief"
    keys = ("views", "annual_views")

    def checked(self, given: Any, universe: Universe) -> StatedViews | None:
        if isinstance(given, Mapping):
            given = StatedViews(_view(_names(key, universe), figures, False) for key, figures in given.items())
        if not isinstance(given, StatedViews):
            raise PBRError(f"{FORM}, not {checks.shown(given)}.")
        for view in given:
            places = places_of(view.assets, universe.assets)
            if strangers := [name for name, place in zip(view.assets, places, strict=True) if place is None]:
                raise PBRError(f"A view names {with_guesses(strangers, universe.assets)}, which the data lacks.")
            if len(set(places)) < len(places):
                raise PBRError(f"A view compares {view.assets[0]} with itself.", "Name two assets, or one.")
        return StatedViews(_view(v.assets, (v.mean.value, v.sd.value), v.mean.yearly) for v in given) or None

    def saved(self, value: StatedViews) -> dict[str, Any]:
        return {self.keys[value[0].mean.yearly]: [[list(v.assets), v.mean.value, v.sd.value] for v in value]}

    def opened(self, key: str, saved: Any) -> StatedViews | None:
        views = []
        for row in checks.sequence(key, saved, MOST_VIEWS):
            assets, *figures = checks.sequence(f"Each of {key}", row, 3) or [None]
            names = tuple(
                checks.text("A view's asset", name, 1000) for name in checks.sequence("Its assets", assets, 2)
            )
            views.append(_view(names, figures, key != self.name))
        return StatedViews(views) or None

    def resolved(self, value: StatedViews, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        views = tuple(in_force(value, universe).values())
        return so_far.believing(views=views) if views else so_far

    def sentence(self, value: StatedViews, universe: Universe | None) -> str:
        shown = (
            value if universe is None else StatedViews(in_force(value, universe)).per_year(universe.periods_per_year)
        )
        return f"Your views: {listing(map(str, shown), len(shown))}" if shown else ""


def in_force(views: StatedViews, universe: Universe) -> dict[NamedView, View]:
    found = {}
    for view in views:
        first, *rest = places_of(view.assets, universe.assets)
        mean, sd = (rate.per_period(universe.periods_per_year) for rate in (view.mean, view.sd))
        if first is not None and None not in rest and mean is not None and sd is not None:
            found[view] = View(first, rest[0] if rest else None, mean, sd)
    return found


def _names(key: Any, universe: Universe) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) and key not in universe.names else (key,)


def _view(assets: tuple[Any, ...], figures: Any, yearly: bool) -> NamedView:
    if len(assets) not in (1, 2) or not isinstance(figures, tuple | list) or len(figures) != 2:
        raise PBRError(f"{FORM}, and one has {checks.shown(assets)} with {checks.shown(figures)}.")
    mean = checks.number(f"The view on {assets[0]}", figures[0], *EXPECTED_RANGE)
    sd = checks.number(f"The uncertainty of the view on {assets[0]}", figures[1], 0, 1e6)
    return NamedView(assets, Rate(mean, yearly), Rate(sd, yearly))
