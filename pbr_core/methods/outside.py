"""Other people's methods. They see a table of returns, and the mandate only if they ask for it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks, own_errors
from pbr_core.arrays import Floats
from pbr_core.foreign_tables import to_pandas
from pbr_core.mandate.restated import restated
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.status import Status
from pbr_core.runtime import stopping
from pbr_core.runtime.threads import in_order
from pbr_core.solvers.programs import Solutions
from pbr_core.solvers.reference import ONE_AT_A_TIME
from pbr_core.text import listing

OFF_BUDGET = 1e-4  # weights rounded to five decimals can miss a sum of 1 by this much; they are rescaled
HOLDING, HOLDING_LABEL = "holding", "Your holding"
BENCHMARK_STYLES = (
    ("#d1338a", "star-diamond"),
    ("#7f9a1d", "pentagon"),
    ("#17a2b8", "hexagon"),
    ("#b59a00", "star-square"),
    ("#5f7d95", "octagon"),
)
HELD_COLOUR = BENCHMARK_STYLES[0][0]  # the holding is the first, and has this colour in every chart


class BadWeights(Exception):
    """What a method gave is no portfolio."""


@dataclass(frozen=True)
class Outside(Method):
    """A failure becomes a status, with its cause in the details. Each target gets the same weights."""

    choose: Callable[..., Any]
    meets_target = False
    meets_limits = False

    @property
    def is_own_code(self) -> bool:
        return not isinstance(self.choose, FromSkfolio | FixedMix)

    def fit(self, task: Task) -> Solutions:
        solutions = task.blank()
        causes = solutions.details["cause"] = np.full(solutions.status.shape, "", object)
        columns: Iterable[Any] = range(task.columns) if self.meets_target else [slice(None)]
        for k, j in product(range(len(task)), columns):
            stopping.check()
            try:
                solutions.weights[k, j], solutions.status[k, j] = self._weights(task, k, j), Status.OPTIMAL
            except BadWeights as error:
                solutions.status[k, j], causes[k, j] = Status.BAD_WEIGHTS, str(error)
            except Exception as error:
                solutions.status[k, j], causes[k, j] = Status.ERROR, own_errors.described(error)
        return solutions

    def notes(self, task: Task, solutions: Solutions) -> list[str]:
        skips_cash = isinstance(self.choose, FromSkfolio) and (task.estimates.variances == 0).any()
        return [f"{self.label} shares out risk. Cash has none, so it gets nothing."] if skips_cash else []

    def _weights(self, task: Task, sample: int, column: Any) -> Floats:
        frame = task.frame(sample).copy()
        assets = list(frame.columns)
        return as_weights(self.choose(frame), assets)


@dataclass(frozen=True)
class Mandated(Outside):
    """A function with a parameter called `mandate`. It is called for each target, and held to the limits."""

    meets_target = True
    meets_limits = True

    def _weights(self, task: Task, sample: int, column: Any) -> Floats:
        frame, limits, targets = task.frame(sample).copy(), task.limits_at(column), task.targets
        assets = list(frame.columns)
        target = None if targets is None else float(targets[sample % len(targets), column])
        means = None if task.mandate.expected is None else task.estimates.mean[sample]
        weights = as_weights(self.choose(frame, mandate=restated(assets, task.beta, target, limits, means)), assets)
        if limits is not None and limits.broken_by(weights, OFF_BUDGET):
            raise BadWeights("they break the limits")
        return weights


@dataclass(frozen=True)
class FixedMix:
    """Where some of its assets do not trade, the others are scaled up to take their place."""

    weights: tuple[tuple[Any, Any], ...]

    def __call__(self, returns: pd.DataFrame) -> Any:
        return self.among(returns.columns)

    def among(self, assets: Iterable[Any]) -> dict[Any, Any]:
        trading = set(assets)
        present = {name: weight for name, weight in self.weights if name in trading}
        if len(present) == len(self.weights):
            return present
        if not (part := sum(present.values())) > 0:
            raise BadWeights("too few of its assets trade")
        return {name: weight * sum(dict(self.weights).values()) / part for name, weight in present.items()}


def fixed_mix(method: Method) -> FixedMix | None:
    return method.choose if isinstance(method, Outside) and isinstance(method.choose, FixedMix) else None


def mix_of(weights: Floats, assets: Sequence[Any], name: str, label: str, place: int) -> Outside:
    """A benchmark. The holding has place 0 among them, and named mixes follow."""
    colour, marker = BENCHMARK_STYLES[place]
    fixed = FixedMix(tuple((asset, float(weight)) for asset, weight in zip(assets, weights, strict=True) if weight))
    phrase = "your holding" if name == HOLDING else ""
    return Outside(fixed, name=name, label=label, phrase=phrase, colour=colour, marker=marker, dash="dashdot")


@dataclass(frozen=True)
class FromEstimator:
    """Fits a clone each time, so that no sample sees what another left behind."""

    estimator: Any

    def __call__(self, returns: pd.DataFrame) -> Any:
        from sklearn.base import clone

        model = clone(self.estimator, safe=False)
        model.fit(returns)
        return model


def _fitted_weights(model: Any) -> Any:
    """From an estimator, the best one of a search, or the last step of a pipeline, which may see fewer assets."""
    while not hasattr(model, "weights_"):
        if not hasattr(model, "best_estimator_") and not hasattr(model, "steps"):
            raise BadWeights(f"{type(model).__name__} sets no weights_")
        model = model.best_estimator_ if hasattr(model, "best_estimator_") else model.steps[-1][1]
    names = getattr(model, "feature_names_in_", ())
    by_name = isinstance(model.weights_, np.ndarray) and np.shape(names) == model.weights_.shape
    return pd.Series(model.weights_, names) if by_name else model.weights_


@dataclass(frozen=True)
class FromSkfolio:
    """One of skfolio's ways to share out risk, with its defaults. Cash has no risk to share, so it gets nothing."""

    optimiser: str

    def __call__(self, returns: pd.DataFrame) -> Any:
        from skfolio import optimization  # slow to import

        risky = returns.loc[:, np.ptp(returns.to_numpy(), axis=0) > 1e-12]
        with stopping.holding(ONE_AT_A_TIME):
            return pd.Series(getattr(optimization, self.optimiser)().fit(risky.to_numpy()).weights_, risky.columns)


def as_weights(given: Any, assets: list[Any]) -> Floats:
    """Named weights are matched by name, and an asset that is not named gets none. Others go by position."""
    if not isinstance(given, pd.Series | pd.DataFrame):  # a fitted estimator, or a result such as that of `solve`
        given = to_pandas(_fitted_weights(given) if hasattr(given, "fit") else getattr(given, "weights", given))
    if isinstance(given, pd.DataFrame) and 1 in given.shape:
        given = given.squeeze()
    if isinstance(given, pd.Series) and not given.index.is_unique:
        raise BadWeights("they name an asset twice")
    named = isinstance(given, Mapping | pd.Series)
    if isinstance(given, pd.Series) and isinstance(given.index, pd.RangeIndex):
        named = set(given.index) <= set(assets)
    if named:
        if strangers := unknown_assets(given, assets):
            raise BadWeights(f"they name {strangers}, which the data lacks")
        given = list(map(dict(given).get, assets, [0.0] * len(assets)))
    try:
        weights = np.array(given, dtype=float).squeeze()
    except (ValueError, TypeError):
        raise BadWeights("they are not numbers") from None
    if weights.shape != (len(assets),):
        raise BadWeights("it returned None" if given is None else f"it gave {weights.size} for {len(assets)} assets")
    if not np.isfinite(weights).all():
        raise BadWeights("some are NaN or infinite")
    if abs(weights.sum() - 1) > OFF_BUDGET:
        raise BadWeights(f"they sum to {weights.sum():.6g}, not 1")
    return weights / weights.sum()


def unknown_assets(weights: Mapping[Any, Any] | pd.Series, assets: Sequence[Any]) -> str:
    """The names that are not among the assets, in words; empty if there are none."""
    known = set(assets)
    return listing(checks.shown(name) for name in dict(weights) if name not in known)


def runner_for(parts: Iterable[Any]) -> Callable[..., Any]:
    """For `collect`, given the methods, penalties or markets at work: a user's own code runs on one thread."""
    return partial(in_order, workers=1 if any(part.is_own_code for part in parts) else None)
