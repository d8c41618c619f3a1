"""The dualized problem, in which prices take the place of the target and the two bounds:

minimise  α + mean(z)/(1−β) − λ₀wᵀμ̂ + λ₁wᵀΣ̂w + λ₂Var(z)   over α and w, with wᵀ1 = 1.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.methods import get_method
from pbr_core.methods.base import Dials, Task
from pbr_core.solvers.engine import solve_all
from pbr_core.solvers.problem import Problems, Samples, Solutions, Status

PERCENT = 100.0  # λ₁ and λ₂ have the unit 1/return, so for fractions they are 100 times as large
LARGEST = 1e6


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
        checks.number("lambda0", lambda0, -1, LARGEST),
        checks.number("lambda1", lambda1, 0, LARGEST),
        checks.number("lambda2", lambda2, 0, LARGEST),
    )


def solve_dualized(samples: Samples, beta: float, settings: Sequence[Penalties], engine: str = "fast") -> Solutions:
    """(K, settings) solutions. With a large λ₀ and no penalty, a sample's problem can be unbounded."""
    lambda0, lambda1, lambda2 = (np.array(settings, dtype=float) * [1, PERCENT, PERCENT]).T[:, None]
    return solve_all(samples, Problems("cvar", None, beta, lambda0=lambda0, lambda1=lambda1, lambda2=lambda2), engine)


def penalties_of(task: Task, dials: Dials) -> Penalties:
    """The prices that give the same portfolio as PBR at (R, r₁, r₂), for a task of one sample and target."""
    solved = get_method("pbr").fit(task, dials)
    status, multipliers = Status(solved.status[0, 0]), solved.multipliers[0, 0]
    if status > Status.BELOW_FLOOR:
        raise PBRError(f"This problem is {status.label}, so it has no multipliers.")
    if not np.isfinite(multipliers).all():
        raise PBRError("These dials give the Markowitz portfolio, which no finite λ₁ does. Raise r₁ or t.")
    if dials.r2 is not None and task.anchors.z_variance.item() == 0:
        raise PBRError("The second bound is zero here, which no finite λ₂ gives. Remove it, or lower beta.")
    return Penalties(*map(float, multipliers / [1, PERCENT, PERCENT]))
