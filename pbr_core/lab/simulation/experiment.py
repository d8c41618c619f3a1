"""The result of an experiment: its points, and the scorecard."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core.arrays import Bools, Floats
from pbr_core.lab.simulation.scores import Estimate, by_target, estimate
from pbr_core.lab.simulation.trials import Cloud, Design
from pbr_core.methods.dials import Dials
from pbr_core.methods.empirical import Empirical
from pbr_core.methods.method import Method
from pbr_core.methods.pbr import Pbr
from pbr_core.methods.registry import PAPER_METHODS
from pbr_core.problem.inputs import is_wide
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.status import Status, is_solved

TIE = 1e-7  # regrets closer than this share of the CVaR belong to the same portfolio
SAME_WEIGHTS = 1e-7  # weights closer than this differ by the solver's tolerance


@dataclass(frozen=True, eq=False, repr=False)
class Experiment:
    """All figures are fractions per period."""

    design: Design
    methods: Sequence[Method]
    clouds: dict[str, Cloud]  # by the methods' names
    first_trial: int = 0

    def method(self, name: str) -> Method:
        return next(method for method in self.methods if method.name == name)

    @property
    def empirical(self) -> Cloud | None:
        """That of the first empirical method, whatever it is called."""
        return next((self.clouds[method.name] for method in self.methods if isinstance(method, Empirical)), None)

    @property
    def dials(self) -> Dials:
        return next(method.dials for method in self.methods if isinstance(method, Pbr))

    @property
    def floors(self) -> Floats:
        """(trials, targets): the least r₁ that can be met."""
        return self.clouds["pbr"].details["floor"]

    @property
    def trials(self) -> int:
        return len(next(iter(self.clouds.values())).status)

    @cached_property
    def contenders(self) -> list[str]:
        """The methods to compare. One that never gave a portfolio would leave nothing to compare the rest on.

        So it is left out, unless all need more rows than assets: those are judged together or not at all.
        """
        mandate = self.design.mandate if is_wide(self.design.n, len(self.design.market.assets)) else ResolvedMandate()
        together = all(method.needs_rows(mandate) for method in self.methods)
        solving = [name for name, cloud in self.clouds.items() if is_solved(cloud.status).any()]
        return list(self.clouds) if together or not solving else solving

    @property
    def compares_the_papers_methods(self) -> bool:
        return set(PAPER_METHODS) <= set(self.contenders) and bool(self.compared.any())

    @cached_property
    def compared(self) -> Bools:
        """(trials, targets): the cells that every contender solved. Methods are compared on these alone."""
        return np.all([is_solved(self.clouds[name].status) for name in self.contenders], axis=0)

    @cached_property
    def points(self) -> pd.DataFrame:
        """One row per trial, target and method, solved or not. `target` is NaN where there is none."""
        names, targets = list(self.clouds), self.design.targets
        targets = np.array([np.nan]) if targets is None else targets

        def column(field: str) -> np.ndarray:
            return np.stack([getattr(cloud, field) for cloud in self.clouds.values()], axis=2).ravel()

        return pd.DataFrame(
            {
                "trial": np.repeat(np.arange(self.trials) + self.first_trial, len(targets) * len(names)),
                "target": np.tile(np.repeat(targets, len(names)), self.trials),
                "method": pd.Index(names).take(np.tile(np.arange(len(names)), self.compared.size)),
                "status": pd.Index([status.label for status in Status]).take(column("status")),
                **{field: column(field) for field in ("true_mean", "true_cvar", "promised_cvar", "regret")},
            },
            copy=False,
        )

    def regret(self, name: str) -> Estimate:
        return estimate(self.clouds[name].regret, self.compared)

    def difference(self, method: str, other: str) -> Estimate:
        """The paired difference in regret. Negative where `method` is the better."""
        return estimate(self.clouds[method].regret - self.clouds[other].regret, self.compared)

    @cached_property
    def leader(self) -> str | None:
        """The method whose regret is below every other's, beyond the noise."""
        names = self.contenders
        return next((a for a in names if all(self.difference(a, b).sign < 0 for b in names if b != a)), None)

    @cached_property
    def winner(self) -> str | None:
        """The leader, unless it got there by breaking the limits."""
        limits = self.design.mandate.limits
        if self.leader is None or limits is None or self.method(self.leader).meets_limits:
            return self.leader
        return None if limits.broken_by(self.clouds[self.leader].weights).any() else self.leader

    @property
    def share_below_floor(self) -> float:
        status = self.clouds["pbr"].status
        return float((status == Status.BELOW_FLOOR).sum() / max(is_solved(status).sum(), 1))

    def holds_the_same(self, method: str, other: str) -> Bools:
        """For each compared cell, whether the two methods chose one portfolio."""
        gaps = np.abs(self.clouds[method].weights - self.clouds[other].weights)
        return gaps[self.compared].max(axis=1) < SAME_WEIGHTS

    def summary(self) -> pd.DataFrame:
        """The scorecard, by method. Averages cover the portfolios that every method solved.

        `sd_mean` and `sd_cvar` are taken over trials at each target, then averaged. `beats_empirical` is a
        share. `below_floor`, `unsolved`, `left_out` (of the averages) and `fallbacks` count portfolios.
        """
        rows = {name: self._summarise(cloud) for name, cloud in self.clouds.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    def _summarise(self, cloud: Cloud) -> dict[str, float]:
        where = self.compared & is_solved(cloud.status)
        regret, empirical = estimate(cloud.regret, where), self.empirical
        wins = np.nan
        if empirical is not None and (where & is_solved(empirical.status)).any():
            wins = (cloud.regret < empirical.regret - TIE * np.abs(empirical.true_cvar))[where].mean()
        return {
            "regret": regret.value,
            "regret_se": regret.error,
            "sd_mean": _average(by_target(cloud.true_mean, where)[1]),
            "sd_cvar": _average(by_target(cloud.true_cvar, where)[1]),
            "promised_cvar": estimate(cloud.promised_cvar, where).value,
            "true_cvar": estimate(cloud.true_cvar, where).value,
            "beats_empirical": wins,
            "below_floor": int((cloud.status == Status.BELOW_FLOOR).sum()),
            "unsolved": int((~is_solved(cloud.status)).sum()),
            "left_out": int((~where).sum()),
            "fallbacks": int(cloud.fallback.sum()),
        }


def _average(values: Floats) -> float:
    return estimate(values[None]).value
