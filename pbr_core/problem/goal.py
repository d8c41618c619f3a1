"""What a portfolio is chosen for: the least risk, a return, or the most return within a loss."""

import math
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The least risk, unless it is of a subclass. `Method.meet` solves each."""

    holding: tuple[float, ...] | None = None  # whose return or risk, in each sample, stands in place of a figure

    noun: ClassVar[str] = "goal"


@dataclass(frozen=True, kw_only=True)
class Return(Goal):
    targets: tuple[float, ...] = ()  # a portfolio for each
    at_least: bool = False  # `Method.meet` honours that, and `Method.fit` meets a target exactly
    periods: float | None = None  # those of a year, if the target was typed per year: messages answer in kind

    noun = "return target"


@dataclass(frozen=True, kw_only=True)
class LossLimit(Goal):
    max_cvar: float = math.inf
    margin: float = 0.0  # how far inside the limit to aim
    now: bool = False  # it limits today's CVaR, as well as the long run's

    noun = "loss limit"


LEAST_RISK = Goal()
