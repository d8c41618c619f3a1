"""What a portfolio is chosen for: the least risk, a return, or the most return within a loss."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pbr_core.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The least risk, unless it is of a subclass. `Method.meet` solves each."""

    holding: tuple[float, ...] | None = None  # whose return or risk, in each sample, stands in place of a figure

    noun: ClassVar[str] = "goal"

    def targets_on(self, means: Floats) -> Floats | None:
        """(1, J) or (K, J), given (K, p) means."""
        return None

    def limit_on(self, cvar_of: Callable[[Floats], Floats]) -> Floats | None:
        """(1, 1) or (K, 1), given the CVaR of any weights in each sample."""
        return None


@dataclass(frozen=True, kw_only=True)
class Return(Goal):
    targets: tuple[float, ...] = ()  # a portfolio for each
    at_least: bool = False  # `Method.meet` honours that, and `Method.fit` meets a target exactly
    periods: float | None = None  # those of a year, if the target was typed per year: messages answer in kind

    noun = "return target"

    def targets_on(self, means: Floats) -> Floats:
        return np.array([self.targets]) if self.holding is None else (means @ self.holding)[:, None]


@dataclass(frozen=True, kw_only=True)
class LossLimit(Goal):
    max_cvar: float = np.inf
    margin: float = 0.0  # how far inside the limit to aim
    now: bool = False  # it limits today's CVaR, as well as the long run's

    noun = "loss limit"

    def limit_on(self, cvar_of: Callable[[Floats], Floats]) -> Floats:
        return np.array([[self.max_cvar]]) if self.holding is None else cvar_of(np.array(self.holding))


LEAST_RISK = Goal()
