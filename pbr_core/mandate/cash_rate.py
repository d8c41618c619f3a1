"""Today's rate on cash, on top of which every risk is paid."""

from typing import Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.mandate.term import Term, Universe
from pbr_core.problem.by_name import places_of
from pbr_core.problem.rates import Rate
from pbr_core.problem.resolved import ResolvedMandate

RATE_RANGE, RATE_NAME = (-0.5, 1.0), "risk_free (per period, so 0.002 for 0.2%)"


class CashRate(Term):
    """A rate, or the name of the asset that a backtest reads it from. `Mandate.resolve` applies it."""

    name, kind = "risk_free", "belief"

    def checked(self, given: Any, universe: Universe) -> Rate | str:
        if not isinstance(given, str):
            value, yearly = (given.value, given.yearly) if isinstance(given, Rate) else (given, False)
            return Rate(checks.number(self.name if yearly else RATE_NAME, value, *RATE_RANGE), yearly)
        if universe.cash is None or places_of([given], universe.assets)[0] != universe.cash:
            raise PBRError(
                f"risk_free names {given!r}, which is not this history's cash.", "Give the rate as a number."
            )
        return given

    def saved(self, value: Rate | str) -> dict[str, Any]:
        """A scenario's rate is always per year."""
        return {self.name: value if isinstance(value, str) else value.value}

    def opened(self, key: str, saved: Any) -> Rate | str:
        if isinstance(saved, str):
            return checks.text(key, saved, 200)
        return Rate(checks.number(key, saved, *RATE_RANGE), yearly=True)

    def resolved(self, value: Rate | str, so_far: ResolvedMandate, universe: Universe) -> ResolvedMandate:
        return so_far


def given_rate(value: Rate | str | None, periods: float | None) -> float | None:
    """Per period. None for a name, and for a rate per year while a year's length is unknown."""
    return (value.value and value.per_period(periods)) if isinstance(value, Rate) else None
