"""What every method is given."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.problem.benchmark import believed_leads, relative_to
from pbr_core.problem.estimates import Estimates, Estimator, WithCovariance, sample_estimates
from pbr_core.problem.expected import Beliefs, believing, doubt
from pbr_core.problem.extension import Extension, extend
from pbr_core.problem.goal import Goal, LossLimit, Return
from pbr_core.problem.limits import Limits
from pbr_core.problem.rates import ROUNDING
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk_now import deepening, tails_now
from pbr_core.runtime.cache import NO_CACHE, LruCache
from pbr_core.solvers import sparse
from pbr_core.solvers.dispatch import ENGINES, solve_all
from pbr_core.solvers.programs import Programs, Solutions, SolverInput
from pbr_core.solvers.tails import Tails, portfolio_tails

T = TypeVar("T")


class _Memory:
    """Work already done for one task. It is no argument of the task, so a changed copy starts afresh."""

    def __init__(self) -> None:
        self.solver_input: SolverInput | None = None
        self.results: dict[Any, Any] = {}
        self.cache: LruCache = NO_CACHE.anchors
        self.key: Hashable = None


@dataclass(frozen=True, eq=False)
class Task:
    """K samples of one size, each to be solved under one mandate: a portfolio for each of its J targets."""

    returns: Floats  # (K, p, n)
    mandate: ResolvedMandate
    estimator: Estimator = sample_estimates
    engine: str = "fast"
    assets: Sequence[Any] | None = field(default=None, compare=False)
    dates: pd.Index | None = field(default=None, compare=False)  # of the history that the rows come from
    places: Ints | None = None  # (K, n) each row's place in that history, unless they are all of it
    own_targets: Floats | None = None  # (K, J), in place of the mandate's
    caps: Floats | None = None  # (J,) on turnover, in place of the mandate's: a portfolio for each, at one target
    means: Floats | None = None  # (K, p), in place of those that the mandate's beliefs give on these rows
    extension: Extension | None = None  # if some of the returns are estimates
    benchmark: Floats | None = None  # (K, n) the mandate's, once it has been taken off `returns`
    rates: Floats | None = None  # (K,) on cash as each sample ended, in place of the mandate's
    reported: Floats | None = None  # (K, p, n) as they were given, if `returns` are unsmoothed
    timeline: Floats | None = None  # (1, p, rows) in order of time, if these are its folds under a limit on today
    _memory: _Memory = field(default_factory=_Memory, init=False, repr=False, compare=False)

    def __len__(self) -> int:
        return len(self.returns)

    @property
    def p(self) -> int:
        return self.returns.shape[1]

    @property
    def n(self) -> int:
        return self.returns.shape[2]

    @property
    def is_sparse(self) -> bool:
        return sparse.suits(self.p, self.mandate.limits)

    @property
    def beta(self) -> float:
        return self.mandate.beta

    @property
    def goal(self) -> Goal:
        return self.mandate.goal

    @property
    def targets(self) -> Floats | None:
        """(1, J) or (K, J)"""
        if not isinstance(self.goal, Return):
            return None
        targets, holding = self.own_targets, self.goal.holding
        if targets is None:
            targets = np.array([self.goal.targets]) if holding is None else (self.estimates.mean @ holding)[:, None]
        return np.broadcast_to(targets, (len(targets), self.columns))

    @property
    def target_range(self) -> tuple[float, float]:
        """The mean returns that meet the first target of the first sample."""
        if self.targets is None:
            return -math.inf, math.inf
        return float(self.targets[0, 0]), math.inf if self.mandate.asked.at_least else float(self.targets[0, 0])

    @property
    def cvar_limits(self) -> Floats | None:
        """(K, 1)"""
        if not isinstance(self.goal, LossLimit):
            return None
        if self.goal.holding is None:
            return np.full((len(self), 1), self.goal.max_cvar)
        return self.tails(np.tile(self.goal.holding, (len(self), 1, 1))).cvar

    def limits_at(self, j: int) -> Limits | None:
        """With that column's cap on turnover."""
        limits = self.mandate.limits
        return limits if limits is None or self.caps is None else limits.with_cap(float(self.caps[j]))

    @property
    def columns(self) -> int:
        """J"""
        return len(self.mandate.asked.targets or [None]) if self.caps is None else len(self.caps)

    @property
    def solver_input(self) -> SolverInput:
        if self._memory.solver_input is None:
            self._memory.solver_input = SolverInput(self._estimated(), self.mandate.limits)
        return self._memory.solver_input

    def _estimated(self) -> Estimates:
        tracked, beliefs = None if self.benchmark is None else self.mandate.benchmark, self.mandate.expected
        if tracked is None or tracked.weights is None:
            found = self.estimator(self.returns)
        else:
            found = relative_to(np.array(tracked.weights), self.estimator(self.own_returns))
        if self.means is not None:
            return replace(found, mean=self.means)
        if tracked is None or beliefs is None or self.benchmark is None:
            return believing(found, beliefs, self.extension, self.rates)
        estimator = sample_estimates if tracked.weights is None else self.estimator  # an index has only its rows
        leads = believed_leads(
            estimator(self.own_returns), self.benchmark, tracked, beliefs, self.extension, self.rates
        )
        return replace(found, mean=leads)

    @property
    def own_returns(self) -> Floats:
        """With no benchmark taken off."""
        return self.returns if self.benchmark is None else self.returns + self.benchmark[:, None]

    @property
    def in_time(self) -> Floats:
        """The rows that tell today's risk. Folds and resamples splice time, so they keep those that they came from."""
        return self.returns if self.timeline is None else self.timeline

    def cvar_now(self, weights: Floats, stated: Floats) -> Floats:
        """(K, J) of (K, J, p) weights whose CVaR is `stated` for the long run."""
        deeper = deepening(weights @ self.returns, stated, self.beta)
        return tails_now(weights @ self.in_time, self.mandate.recency, self.beta, deeper)[1, ..., 0]

    def against_benchmark(self) -> "Task":
        """With its mandate's benchmark, if it has one, taken off the returns."""
        tracked = self.mandate.benchmark
        if tracked is None:
            return self
        if tracked.weights is not None:
            rows = np.array(tracked.weights) @ self.own_returns
        elif self.benchmark is None:
            rows = np.array(tracked.returns)[np.arange(self.n)[None] if self.places is None else self.places]
        else:
            return self
        return replace(self, returns=self.own_returns - rows[:, None], benchmark=rows)

    @property
    def estimates(self) -> Estimates:
        return self.solver_input.estimates

    def on_rows(self, rows: Sequence[Ints] | Ints) -> "Task":
        """The same task on F folds, windows or resamples of one length. Fold f of sample k is sample f·K + k.

        Each estimates its missing returns afresh.
        """
        places = np.broadcast_to(np.arange(self.n) if self.places is None else self.places, (len(self), self.n))
        task = replace(
            self,
            returns=np.concatenate([self.returns.take(chosen, 2) for chosen in rows]),
            places=None if self.dates is None else np.concatenate([places[:, chosen] for chosen in rows]),
            own_targets=None if self.own_targets is None else np.tile(self.own_targets, (len(rows), 1)),
            means=None,
            reported=None,
            timeline=self.in_time if self.mandate.limits_now else None,
            rates=None if self.rates is None else np.tile(self.rates, len(rows)),
            benchmark=None
            if self.benchmark is None
            else np.concatenate([self.benchmark[:, chosen] for chosen in rows]),
        )
        if self.extension is None:
            return task
        return task.extended(np.concatenate([self.extension.missing.take(chosen, 2) for chosen in rows]))

    def extended(self, missing: Bools | None = None) -> "Task":
        """With estimates in place of the `missing` returns: by default, of NaN."""
        missing = np.isnan(self.returns) if missing is None else missing
        if not missing.any():
            return replace(self, extension=None)
        returns, extension = extend(self.own_returns, missing)
        if self.benchmark is None:
            return replace(self, returns=returns, extension=extension)
        return replace(self, returns=returns - self.benchmark[:, None], extension=extension).against_benchmark()

    def of_samples(self, chosen: Bools) -> "Task":
        by_sample = ("returns", "places", "own_targets", "means", "benchmark", "rates")
        parts = {name: getattr(self, name) for name in by_sample}
        parts = {name: part[chosen] for name, part in parts.items() if part is not None and len(part) == len(self)}
        return replace(self, extension=self.extension and self.extension.of(chosen), **parts)

    @property
    def doubt(self) -> Floats:
        """(p, p): the covariance of the error in the first sample's means."""
        return doubt(self.estimates.scenarios, self.mandate.expected or Beliefs(), self.extension)[0]

    def for_a_forecast(self) -> "Task":
        """With the means that a forecast believes."""
        if self.mandate.forecast == self.mandate.expected:
            return self
        return replace(self, mandate=replace(self.mandate, expected=self.mandate.forecast), means=None)

    def for_stated_returns(self) -> "Task":
        """With the means on which a return to expect is stated: a forecast's, unless a target is set on others."""
        return (
            self.shared(Task.for_a_forecast) if self.mandate.forecasts_by_prior and not self.mandate.is_shrunk else self
        )

    def on_assets(self, places: Ints) -> "Task":
        """Of these assets alone."""
        if len(places) == self.p:
            return self
        return replace(
            self,
            returns=self.returns[:, places].copy(),
            mandate=self.mandate.only(places),
            reported=None,
            timeline=None if self.timeline is None else self.timeline[:, places],
            means=None,
            assets=None if self.assets is None else [self.assets[i] for i in places],
        )

    @property
    def can_ignore_small_change(self) -> bool:
        """A cap on turnover counts what spending it takes."""
        limits = self.mandate.limits
        is_capped = self.caps is not None or (limits is not None and limits.holding is not None)
        return self.mandate.has_small_change and not is_capped and self.p > 2

    def without_small_change(self) -> "Task":
        """It is put to work, so every method answers as it would with none.

        The return or the risk to keep stays the whole holding's, or the aim would move once the cash was spent.
        """
        part = self.on_assets(np.arange(self.p - 1))
        mandate = part.mandate.without_idle_limits()
        if isinstance(self.goal, LossLimit) and self.goal.holding:
            mandate = mandate.aiming(holding=self.goal.holding[:-1])
        part = replace(part, mandate=mandate, means=None if self.means is None else self.means[:, :-1])
        part = part if self.extension is None else part.extended(self.extension.missing[:, :-1])
        if self.goal.holding is None or self.targets is None or part.targets is None:
            return part
        return replace(part.remembering_means(), own_targets=np.minimum(self.targets, part.targets))

    def within(self, limits: Limits | None) -> "Task":
        return replace(self, mandate=replace(self.mandate, limits=limits))

    def column(self, j: int) -> "Task":
        """For one of its targets or caps."""
        targets, caps = self.targets, None if self.caps is None else self.caps[j : j + 1]
        if targets is None:
            return replace(self, caps=caps)
        return replace(self, mandate=self.mandate.at(targets[0, j]), own_targets=targets[:, j : j + 1], caps=caps)

    def with_covariance(self, covariance: Callable[[Estimates], Floats]) -> "Task":
        return replace(self, estimator=WithCovariance(self.estimator, covariance), means=self._costly_means)

    @property
    def _costly_means(self) -> Floats | None:
        return self.estimates.mean if self.mandate.is_shrunk else self.means

    def remembering_means(self) -> "Task":
        """So that its changed copies need not work them out again."""
        return replace(self, means=self._costly_means) if self.mandate.is_shrunk else self

    def aiming_at(self, targets: Floats) -> "Task":
        """At exactly these (K, J) returns, in place of its goal."""
        mandate = self.mandate.at(targets[0]).aiming(at_least=False)
        aimed = replace(self, mandate=mandate, own_targets=targets, means=self._costly_means)
        aimed._memory.solver_input = self.solver_input
        return aimed

    def aiming_like(self, other: "Task") -> "Task":
        """At the other's targets, if it has any."""
        return (
            self
            if other.targets is None
            else self.aiming_at(np.broadcast_to(other.targets, (len(self), other.columns)))
        )

    def like_equal_weights(self) -> "Task":
        """At their return in each sample and fold, with no cap on turnover."""
        limits, even = self.mandate.limits and self.mandate.limits.uncapped(), (1 / self.p,) * self.p
        mandate = replace(self.mandate, goal=Return(holding=even), limits=limits)
        like = replace(self, mandate=mandate, own_targets=None, caps=None, means=self._costly_means)
        like._memory.solver_input = SolverInput(self.estimates, limits)
        return like

    def is_short(self, weights: Floats) -> Bools:
        """Which of (K, J, p) weights earn less than their target."""
        return (weights @ self.estimates.mean[:, :, None])[:, :, 0] < self.targets - ROUNDING  # type: ignore[operator]

    def without_target(self) -> "Task":
        return replace(self, mandate=self.mandate.at(None), means=self._costly_means)

    def frame(self, k: int = 0) -> pd.DataFrame:
        """One sample, rows by assets. It shares the task's numbers."""
        dates = self.dates if self.dates is None or self.places is None else self.dates[self.places[k]]
        return pd.DataFrame(
            self.returns[k].T, None if dates is None else dates.copy(deep=True), self.assets, copy=False
        )

    def solve(self, programs: Programs, estimates: Estimates | None = None) -> Solutions:
        """Within the mandate's limits, on the task's own estimates unless others are given.

        The programs of one target or cap must lie side by side.
        """
        given = self.solver_input if estimates is None else SolverInput(estimates, self.mandate.limits)
        if self.caps is not None:
            each = max(programs.shape(given.estimates)[1] // self.columns, 1)
            programs = replace(programs, turnover_cap=np.repeat(self.caps, each)[None])
        return solve_all(given, programs, self.engine)

    def tails(self, weights: Floats) -> Tails:
        """What (K, J, p) weights promise."""
        return portfolio_tails(self.estimates.scenarios, weights, self.beta)

    def blank(self) -> Solutions:
        return Solutions.blank(len(self), self.columns, self.p)

    def resuming(self, solver_input: SolverInput, cache: LruCache, key: Hashable) -> "Task":
        """Take up earlier work: this task's input, and a cache that holds its `shared` results under `key`."""
        self._memory.solver_input, self._memory.cache, self._memory.key = solver_input, cache, key
        return self

    def shared(self, work: Callable[["Task"], T]) -> T:
        """work(task), done once for all the methods that need it."""
        memory = self._memory
        if work not in memory.results:
            memory.results[work] = memory.cache.get((memory.key, work), lambda: work(self))
        return memory.results[work]


def make_task(
    frame: pd.DataFrame,
    mandate: ResolvedMandate,
    engine: str = "fast",
    extend: bool = True,
    estimator: Estimator = sample_estimates,
) -> Task:
    """The task of one checked sample. NaN is a return to be estimated, unless that is left to its windows.

    So is taking off a benchmark.
    """
    returns, engine = np.ascontiguousarray(frame.to_numpy().T)[None], checks.choice("engine", engine, ENGINES)
    task = Task(returns, mandate, estimator, engine, assets=frame.columns, dates=frame.index)
    task = task.extended().against_benchmark() if extend else task
    targets = mandate.asked.targets
    if targets and not mandate.is_shrunk and np.allclose(task.estimates.mean, targets[0], 1e-9, 1e-15):
        return task.without_target()  # every asset earns the target, so every portfolio does
    return task
