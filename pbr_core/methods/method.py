"""What every method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.solvers.dispatch import sample_tails, solve_all
from pbr_core.solvers.programs import Programs, Samples, Solutions, is_solved

PAPER_R1 = 0.92
NO_CHOICE = 1 - 1e-12  # a floor above this means that the empirical and Markowitz portfolios are one
BINDS = 1e-7  # a bound binds when its multiplier, times the portfolio's risk, exceeds this
TIED_TAIL = 1e-12  # Var(z) below this share of the variance is rounding: the worst losses are all tied


@dataclass(frozen=True)
class Dials:
    """PBR's two bounds. Exactly one of r1 and t is set. r2 = None removes the second bound."""

    r1: float | None = None
    t: float | None = None
    r2: float | None = 1.0


def r1_at(t: Any, floor: Any) -> Any:
    """r₁ = floor + t²(1 − floor), for numbers or arrays, in a form that gives exactly 1 at t = 1."""
    return 1 - (1 - t**2) * (1 - floor)


def make_dials(r1: Any = None, t: Any = None, r2: Any = 1.0) -> Dials:
    """Check the user's dials. With neither r1 nor t, r1 is the paper's."""
    if r1 is not None and t is not None:
        raise PBRError("Give r1 or t, not both: they are two scales for the same dial.")
    r2 = None if r2 is None else checks.number("r2", r2, 0, 1, "(]")
    if t is not None:
        return Dials(t=checks.number("t", t, 0, 1), r2=r2)
    return Dials(r1=checks.number("r1", PAPER_R1 if r1 is None else r1, 0, 1, "(]"), r2=r2)


@dataclass(frozen=True, eq=False)
class Anchors:
    """The two ends of PBR's dial, for each sample and target. No setting of the dials changes them."""

    markowitz: Solutions
    empirical: Solutions
    least_variance: Floats  # (K, J) Markowitz's
    variance: Floats  # (K, J) the empirical portfolio's
    z_variance: Floats  # (K, J) the empirical portfolio's; exactly 0 where its worst losses are tied

    @property
    def floor(self) -> Floats:
        """The least r₁ that can be met."""
        return np.minimum(self.least_variance / self.variance, 1.0)


@dataclass(frozen=True, eq=False)
class Task:
    """K samples, each to be solved for J targets."""

    samples: Samples
    targets: Floats | None  # (1, J) or (K, J). None is the one portfolio of least risk
    beta: float
    engine: str = "fast"
    known_anchors: Anchors | None = None  # from a cache
    target_periods: float | None = None  # those of a year, if the target was typed per year

    def solve(self, problems: Programs) -> Solutions:
        return solve_all(self.samples, problems, self.engine)

    @cached_property
    def markowitz(self) -> Solutions:
        if self.known_anchors is not None:
            return self.known_anchors.markowitz
        return self.solve(Programs("variance", self.targets))

    @cached_property
    def anchors(self) -> Anchors:
        if self.known_anchors is not None:
            return self.known_anchors
        samples, markowitz = self.samples, self.markowitz
        least, possible = samples.variance(markowitz.weights), is_solved(markowitz.status)
        empirical = self.solve(Programs("cvar", self.targets, self.beta, wanted=possible, scale=np.sqrt(least)))
        empirical.status[~possible] = markowitz.status[~possible]
        variance = samples.variance(empirical.weights)
        z_variance = sample_tails(samples, empirical.weights, self.beta).z_variance
        z_variance[z_variance < TIED_TAIL * variance] = 0.0
        return Anchors(markowitz, empirical, least, variance, z_variance)


@dataclass(frozen=True)
class Method:
    """`fit` returns (K, J) solutions, and may look at nothing but its task."""

    name: str
    label: str
    about: str  # one plain sentence
    colour: str  # one colour and one marker shape everywhere; legible on white and on near-black
    marker: str
    fit: Callable[[Task, Dials], Solutions]
    uses_dials: bool = False
