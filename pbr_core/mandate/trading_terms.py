"""How far a portfolio may move from what is held."""

import math
from dataclasses import replace
from typing import Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.mandate.term import Term, Universe
from pbr_core.mandate.weight_limits import ends_in_words
from pbr_core.problem.resolved import ResolvedMandate


class Turnover(Term):
    name = "max_turnover"

    def checked(self, given: Any, universe: Universe) -> float | None:
        name = "max_turnover (0.2 is 20% bought and sold in all)"
        return None if given == math.inf else checks.number(name, given, 0, 1e6)

    def resolved(self, value: float, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return replace(so_far, turnover_cap=value)

    def sentence(self, value: float, universe: Universe | None) -> str:
        return f"turnover {ends_in_words(None, value)}"


def refuse_idle_cap(cap: float | None, universe: Universe) -> None:
    if cap not in (None, math.inf) and universe.held is None:
        raise PBRError("A cap on turnover needs the holding that it is measured from.", "Give that too.")
