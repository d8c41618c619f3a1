"""The dualized problem, in which prices take the place of the target and the two bounds:

minimise  α + mean(z)/(1−β) − λ₀wᵀμ̂ + λ₁wᵀΣ̂w + λ₂Var(z)   over α and w, with wᵀ1 = 1.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pbr_core import checks
from pbr_core.solvers.dispatch import solve_all
from pbr_core.solvers.programs import Programs, Solutions, SolverInput

PERCENT = 100.0  # λ₁ and λ₂ have the unit 1/return, so for fractions they are 100 times as large
LARGEST_PRICE = 1e6


class Penalties(NamedTuple):
    """As for returns in percent."""

    lambda0: float = 0.0
    lambda1: float = 0.0
    lambda2: float = 0.0

    @property
    def penalized(self) -> bool:
        return self.lambda1 > 0 or self.lambda2 > 0


def make_penalties(lambda0: Any, lambda1: Any, lambda2: Any) -> Penalties:
    """Check the user's prices. λ₀ = −1 is where the reward for return, CVaR's own included, is nil."""
    return Penalties(
        checks.number("lambda0", lambda0, -1, LARGEST_PRICE),
        checks.number("lambda1", lambda1, 0, LARGEST_PRICE),
        checks.number("lambda2", lambda2, 0, LARGEST_PRICE),
    )


def solve_dualized(given: SolverInput, beta: float, settings: Sequence[Penalties], engine: str = "fast") -> Solutions:
    """(K, settings) solutions. With a large λ₀ and no penalty, a sample's problem can be unbounded."""
    lambda0, lambda1, lambda2 = (np.array(settings, dtype=float) * [1, PERCENT, PERCENT]).T[:, None]
    return solve_all(given, Programs("cvar", None, beta, lambda0=lambda0, lambda1=lambda1, lambda2=lambda2), engine)
