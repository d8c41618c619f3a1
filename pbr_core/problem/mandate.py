"""What the investor asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.problem.limits import Limits
from pbr_core.problem.rates import periods_of
from pbr_core.problem.stated_limits import make_limits


@dataclass(frozen=True)
class Mandate:
    """It is its own cache key. Build one from outside values with `make_mandate`."""

    beta: float = 0.95  # the CVaR level
    limits: Limits | None = None
    targets: tuple[float, ...] | None = None  # mean returns, a portfolio for each. None is the one of least risk
    periods: float | None = None  # those of a year, if the target was typed per year: messages answer in kind

    def at(self, targets: ArrayLike | None) -> "Mandate":
        """The same, for another target, or several, or none."""
        listed = None if targets is None else tuple(np.ravel(targets).astype(float).tolist())
        return replace(self, targets=listed, periods=periods_of(targets))

    @property
    def target_array(self) -> Floats | None:
        return None if self.targets is None else np.array(self.targets)


def make_mandate(assets: Sequence[Any], beta: Any, target: Any, bounds: Any, groups: Any, max_leverage: Any) -> Mandate:
    """From the arguments that the public functions share."""
    if target is not None:
        checks.number("target", target, -1e12, 1e12)
    return Mandate(checks.level(beta), make_limits(assets, bounds, groups, max_leverage)).at(target)
