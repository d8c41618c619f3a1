"""One method's answer to one sample."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.risk import SAME_RISK
from pbr_core.problem.status import Status
from pbr_core.solvers.programs import Solutions
from pbr_core.solvers.tails import Tails


@dataclass(frozen=True, eq=False)
class Fit:
    """For a task of one sample, and one target or none. Figures are in that sample, and NaN if it is unsolved."""

    task: Task
    method: Method

    @cached_property
    def solutions(self) -> Solutions:
        return self.method.meet(self.task)

    @property
    def minimum_is_spare(self) -> bool:
        """Whether the portfolio of least risk already earns the minimum return."""
        return self.task.mandate.asked.at_least and not self.solutions.details.get("binds", np.True_).item()

    @cached_property
    def settled(self) -> Task:
        """The task that these weights are the `fit` of."""
        if isinstance(self.task.mandate.goal, LossLimit):
            return self.task.aiming_at(np.array([[self.mean]]))
        return self.task.shared(Task.without_target) if self.minimum_is_spare else self.task

    @property
    def status(self) -> Status:
        return Status(self.solutions.status.item())

    @cached_property
    def weights(self) -> pd.Series:
        return pd.Series(self.solutions.weights[0, 0], self.task.assets, name="weight")

    @cached_property
    def tails(self) -> Tails:
        return self.task.tails(self.solutions.weights)

    @property
    def cvar(self) -> float:
        return self.tails.cvar.item()

    @property
    def mean(self) -> float:
        return float(self.task.estimates.mean[0] @ self.solutions.weights[0, 0])

    def tracking_error(self, per_year: float | None) -> float:
        """In its own sample: per year, or per period if a year's length is unknown. NaN with no benchmark."""
        if self.task.benchmark is None:
            return math.nan
        return float((self.solutions.weights[0, 0] @ self.task.returns[0]).std(ddof=1)) * math.sqrt(per_year or 1)

    @property
    def reasons(self) -> str:
        return self.method.reasons(self.settled, self.solutions)

    @cached_property
    def better_without_target(self) -> "Fit | None":
        """The same method with no target, if that promises more return and less CVaR."""
        if self.task.targets is None or self.task.mandate.asked.at_least or not self.method.meets_target:
            return None
        free, noise = Fit(replace(self.task.without_target(), engine="fast"), self.method), SAME_RISK * abs(self.cvar)
        return free if free.mean > self.mean + noise and free.cvar < self.cvar - noise else None
