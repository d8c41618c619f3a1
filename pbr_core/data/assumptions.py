"""A consultant's view of a market: expected returns, volatilities and correlations, per year."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError

MOST_ASSUMED = 100  # assets


@dataclass(frozen=True)
class Assumptions:
    """Build one with `read_assumptions` or `from_json`."""

    name: str
    assets: tuple[str, ...]
    means: tuple[float, ...]  # arithmetic
    volatilities: tuple[float, ...]
    correlations: tuple[tuple[float, ...], ...]
    notes: tuple[str, ...] = field(default=(), compare=False)  # on how they were read

    @property
    def covariance(self) -> Floats:
        return np.array(self.correlations) * np.outer(self.volatilities, self.volatilities)

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "notes"}

    @staticmethod
    def from_json(saved: Any) -> "Assumptions":
        if not isinstance(saved, dict) or set(saved) != {"name", "assets", "means", "volatilities", "correlations"}:
            raise PBRError("assumptions must hold name, assets, means, volatilities and correlations.")
        names = checks.sequence("The assumptions' assets", saved["assets"], MOST_ASSUMED)

        def for_each_asset(what: str, values: Any) -> list[Any]:
            if len(checks.sequence(what, values, MOST_ASSUMED)) != len(names):
                raise PBRError(f"{what} must have an entry for each of the {len(names)} assets.")
            return list(values)

        def numbers(what: str, values: Any, low: float, high: float) -> tuple[float, ...]:
            return tuple(checks.number(f"Each of {what}", x, low, high) for x in for_each_asset(what, values))

        return Assumptions(
            checks.text("The assumptions' name", saved["name"], 200),
            tuple(checks.text("An asset's name", name, 200) for name in names),
            numbers("the means", saved["means"], -1, 10),
            numbers("the volatilities", saved["volatilities"], 0, 10),
            tuple(
                numbers("the correlations", row, -1, 1) for row in for_each_asset("correlations", saved["correlations"])
            ),
        )
