"""Limits on the number of positions, and on how small one may be."""

from typing import Any

from pbr_core import checks
from pbr_core.mandate.term import Term, Universe
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.text import as_typed, plural


class MostAssets(Term):
    name = "max_assets"

    def checked(self, given: Any, universe: Universe) -> int:
        return checks.whole(self.name, given, 1, 10**6)

    def resolved(self, value: int, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return so_far.limited(max_assets=value) if value < len(universe.assets) else so_far

    def sentence(self, value: int, universe: Universe | None) -> str:
        return f"at most {plural(value, 'asset')}"


class LeastPosition(Term):
    name = "min_position"

    def checked(self, given: Any, universe: Universe) -> float | None:
        return checks.number("min_position (0.01 is 1% of the portfolio)", given, 0, 1, "[)") or None

    def resolved(self, value: float, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return so_far.limited(min_position=value)

    def sentence(self, value: float, universe: Universe | None) -> str:
        return f"no position under {as_typed(value)}"
