"""One method's answer to one sample."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.refits import refits_of
from pbr_core.arrays import Floats, Ints
from pbr_core.client.case import Case
from pbr_core.methods.loss_limit import NEAR_THE_LIMIT
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import SAME_RISK
from pbr_core.problem.status import Status
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress
from pbr_core.solvers.programs import Solutions
from pbr_core.solvers.tails import Tails


@dataclass(frozen=True, eq=False)
class Fit:
    """For a task of one sample, and one target or none. Figures are in that sample, and NaN if it is unsolved."""

    task: Task
    method: Method
    cache: Cache = field(default=NO_CACHE, compare=False)

    @cached_property
    def solutions(self) -> Solutions:
        return self.cache.anchors.result(type(self.method).meet, self.method, self.task)

    def assessed(self, progress: Progress | None = None) -> Assessment:
        refits = self.cache.anchors.result(refits_of, self.task, self.method, progress=progress)
        return Assessment(self.task, self.weights.to_numpy(), refits)

    def under(self, mandate: ResolvedMandate) -> "Fit":
        return replace(self, task=replace(self.task, mandate=mandate))

    @property
    def mandate(self) -> ResolvedMandate:
        return self.task.mandate

    @property
    def rows(self) -> int:
        return self.task.n

    @property
    def is_relative(self) -> bool:
        """Whether its figures are those of the difference from a benchmark."""
        return self.task.benchmark is not None

    @property
    def target(self) -> float:
        """The least return that meets its goal."""
        return self.task.target_range[0]

    @property
    def loss_limit(self) -> float:
        """Infinite if there is none."""
        limits = self.task.cvar_limits
        return math.inf if limits is None else limits.item()

    def is_over_now(self, found: Assessment) -> bool:
        """Whether today's CVaR is beyond a loss limit that was typed."""
        return self.mandate.goal.holding is None and found.cvar_now > (1 + NEAR_THE_LIMIT) * self.loss_limit

    @property
    def means(self) -> pd.Series:
        """Those that its goal is set on."""
        return pd.Series(self.task.estimates.mean[0], self.task.assets, name="expected")

    def means_to_expect(self) -> pd.DataFrame:
        """By asset: its `past` return on its own rows, that `to_expect`, and that one's standard `error`."""
        task = self.task.for_stated_returns()
        columns = {"past": self.sample().mean(), "to_expect": task.estimates.mean[0]}
        return pd.DataFrame(columns | {"error": np.sqrt(np.diag(task.doubt).clip(0))})

    def sample(self, with_estimates: bool = False) -> pd.DataFrame:
        frame, extension = self.task.frame(), self.task.extension
        return frame if with_estimates or extension is None else frame.mask(extension.missing[0].T)

    def assess(self, weights: Any) -> Assessment:
        """Any weights, as if no method had chosen them."""
        return Assessment(self.task, np.asarray(weights))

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
        if not self.is_relative:
            return math.nan
        return float(self.assess(self.weights).scenarios.std(ddof=1)) * math.sqrt(per_year or 1)

    @property
    def reasons(self) -> str:
        return self.method.reasons(self.settled, self.solutions)

    @property
    def method_notes(self) -> list[str]:
        return self.method.notes(self.settled, self.solutions)

    @cached_property
    def better_without_target(self) -> "Fit | None":
        """The same method with no target, if that promises more return and less CVaR."""
        if self.task.targets is None or self.task.mandate.asked.at_least or not self.method.meets_target:
            return None
        free, noise = Fit(replace(self.task.without_target(), engine="fast"), self.method), SAME_RISK * abs(self.cvar)
        return free if free.mean > self.mean + noise and free.cvar < self.cvar - noise else None


def allowance_for_fitting(fitted: Ints | int, rows: int, most: float) -> Floats:
    """The factor, up to `most`, by which to widen the risk that weights show on the rows that they were fitted on.

    k weights fitted on n rows hide about (k − 1)/n of it (El Karoui, 2010).
    """
    return 1 / np.maximum(1 - (fitted - 1) / rows, 1 / most)


def fit_of(case: Case, cache: Cache = NO_CACHE, in_order: bool = True) -> Fit:
    """Not yet solved."""
    return Fit(case.task(in_order), case.chosen_method, cache)
