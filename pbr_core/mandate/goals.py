"""What to aim for: the least CVaR at some level, perhaps with an exact or a least return; or the most return."""

from dataclasses import replace
from typing import Any

from pbr_core import checks
from pbr_core.mandate.term import Term, Universe
from pbr_core.problem.goal import LossLimit, Return
from pbr_core.problem.rates import Rate
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.text import as_typed

BETA_RANGE = (0.8, 0.995)  # of the slider
HOLDING = "holding"  # in place of a figure: the holding's own. With none, that of equal weights
LONG_RUN, NOW = "long-run", "now"
CVAR_RANGE = (-1.0, 100.0)
TARGET_RANGE, ANNUAL_RANGE = (-1.0, 10.0), (-365.0, 3650.0)


class Level(Term):
    name, kind = "beta", "goal"

    def checked(self, given: Any, universe: Universe) -> float:
        return checks.level(given)

    def opened(self, key: str, saved: Any) -> float:
        return checks.number(key, saved, *BETA_RANGE)

    def resolved(self, value: float, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return replace(so_far, beta=value)


class ReturnTerm(Term):
    kind = "goal"

    def __init__(self, name: str, at_least: bool) -> None:
        self.name, self.at_least = name, at_least

    def checked(self, given: Any, universe: Universe) -> Rate | str:
        if isinstance(given, str) and self.at_least:
            return checks.choice(f"{self.name}, if it is a word,", given, [HOLDING])
        return given if isinstance(given, Rate) else Rate(checks.number(self.name, given, -1e12, 1e12))

    @property
    def keys(self) -> tuple[str, ...]:
        return self.name, f"annual_{self.name}"

    def saved(self, value: Rate | str) -> dict[str, Any]:
        return {self.name: value} if isinstance(value, str) else {self.keys[value.yearly]: value.value}

    def opened(self, key: str, saved: Any) -> Rate | str:
        if saved == HOLDING and self.at_least:
            return HOLDING
        yearly = key != self.name
        return Rate(checks.number(key, saved, *(ANNUAL_RANGE if yearly else TARGET_RANGE)), yearly)

    def resolved(self, value: Rate | str, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        if isinstance(value, str):
            return replace(
                so_far, goal=Return(holding=universe.start, at_least=True, periods=universe.periods_per_year)
            )
        if (target := value.per_period(universe.periods_per_year)) is None:
            return so_far
        periods = universe.periods_per_year if value.yearly else None
        return replace(so_far, goal=Return(targets=(target,), at_least=self.at_least, periods=periods))

    def sentence(self, value: Rate | str, universe: Universe | None) -> str:
        if isinstance(value, str):
            return "the least risk that keeps the holding's expected return"
        shown = value.per_year(universe.periods_per_year if universe else None)
        how = "at least" if self.at_least else "exactly"
        return f"a return of {how} {as_typed(round(shown.value, 6))} a {'year' if shown.yearly else 'period'}"


class LossLimitTerm(Term):
    name, kind = "max_cvar", "goal"

    def checked(self, given: Any, universe: Universe) -> float | str:
        if isinstance(given, str):
            return checks.choice("max_cvar, if it is a word,", given, [HOLDING])
        return checks.number("max_cvar (0.02 is a loss of 2% in a period)", given, *CVAR_RANGE)

    def resolved(self, value: float | str, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        goal = LossLimit(holding=universe.start) if isinstance(value, str) else LossLimit(max_cvar=value)
        return replace(so_far, goal=goal)

    def sentence(self, value: float | str, universe: Universe | None) -> str:
        limit = "the holding's CVaR" if isinstance(value, str) else f"a CVaR of {as_typed(value)}"
        return f"the most return within {limit}"


class LimitedRisk(Term):
    """Which CVaR a loss limit is on. Data that cannot tell today's leaves it on the long run's."""

    name, kind = "risk", "goal"

    def checked(self, given: Any, universe: Universe) -> str:
        return checks.choice("risk", given, (LONG_RUN, NOW))

    def resolved(self, value: str, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        is_in_force = isinstance(so_far.goal, LossLimit) and not universe.recency.why_not
        return so_far.aiming(now=True) if is_in_force else so_far
