"""What is held now, and how far a portfolio may move from it."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from pbr_core import checks
from pbr_core.mandate.term import Term, Universe
from pbr_core.mandate.weight_limits import ends_in_words
from pbr_core.problem.by_name import as_pairs
from pbr_core.problem.positions import Positions, Shares, make_positions
from pbr_core.problem.resolved import ResolvedMandate


class CurrentHolding(Term):
    name, kind = "holding", "holding"

    def checked(self, given: Any, universe: Universe) -> Shares:
        """From weights, percentages or money. Positions that were read from a list have been matched already."""
        if isinstance(given, Positions):
            return given.shares
        shares = make_positions(as_pairs("The holding", given, universe.listed)).shares
        universe.match_all(shares)
        return shares

    def saved(self, value: Shares) -> dict[str, Any]:
        return {self.name: dict(value)}

    def opened(self, key: str, saved: Any) -> Shares:
        share = partial(checks.number, "Each of holding", low=-1e3, high=1e3)
        return checks.by_name(key, saved, lambda value: None if value is None else share(value))

    def resolved(self, value: Shares, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return so_far  # it limits nothing by itself


class Turnover(Term):
    name = "max_turnover"

    def checked(self, given: Any, universe: Universe) -> float | None:
        name = "max_turnover (0.2 is 20% bought and sold in all)"
        return None if given == math.inf else checks.number(name, given, 0, 1e6)

    def resolved(self, value: float, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return replace(so_far, turnover_cap=value)

    def sentence(self, value: float, universe: Universe | None) -> str:
        return f"turnover {ends_in_words(None, value)}"
