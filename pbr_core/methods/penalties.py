"""What PBR's first bound is on: wᵀQw, for a positive semi-definite Q that is made from the sample.

A new penalty is a function from `Estimates` to (K, p, p) matrices, of any scale, and an entry in BUILT_IN.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods.task import Task
from pbr_core.problem.centres import robust_covariance
from pbr_core.problem.estimates import Estimates

GOOD_ROWS_WEIGHT = 0.25


@dataclass(frozen=True)
class Penalty:
    matrices: Callable[[Estimates], Floats]
    name: str = field(compare=False)
    label: str = field(compare=False)
    about: str = field(compare=False)  # what it distrusts, in a line
    colour: str = field(compare=False)
    is_own_code: ClassVar[bool] = False

    def on(self, task: Task) -> Floats:
        """(K, p, p). Against a benchmark's weights, it is a penalty on the difference from them."""
        return task.with_covariance(self.matrices).estimates.covariance

    @property
    def is_the_papers(self) -> bool:
        return self == VARIANCE

    @property
    def safest(self) -> str:
        """The portfolio at t = 0, within a sentence."""
        return "Markowitz" if self.is_the_papers else "the portfolio of least penalty"

    def __repr__(self) -> str:
        return f"<penalty {self.name}>"


def _covariance(estimates: Estimates) -> Floats:
    return estimates.covariance


def _identity(estimates: Estimates) -> Floats:
    k, p = estimates.mean.shape
    return np.tile(np.eye(p), (k, 1, 1))


def _variances(estimates: Estimates) -> Floats:
    return estimates.variances[:, :, None] * np.eye(estimates.mean.shape[1])


def _deviations(estimates: Estimates) -> Floats:
    """(K, p, n), and exactly 0 for cash."""
    centred = estimates.scenarios - estimates.scenarios.mean(axis=2, keepdims=True)
    return centred * (estimates.variances > 0)[:, :, None]


def _downside(estimates: Estimates) -> Floats:
    """The covariance, in which the rows that were better for the average asset count less."""
    centred = _deviations(estimates)
    market = centred.mean(axis=1, keepdims=True)
    weights = np.where(market > np.median(market, axis=2, keepdims=True), GOOD_ROWS_WEIGHT, 1.0)
    return (centred * weights) @ centred.transpose(0, 2, 1)


def _fourth_moments(estimates: Estimates) -> Floats:
    """The nearest positive semi-definite matrix to the variances of the products (xᵢ − μᵢ)(xⱼ − μⱼ)."""
    centred = _deviations(estimates)
    second, fourth = (each @ each.transpose(0, 2, 1) / each.shape[2] for each in (centred, centred**2))
    values, vectors = np.linalg.eigh(fourth - second**2)
    vectors *= (estimates.variances > 0)[:, :, None]  # no rounding may give cash a risk
    return (vectors * values.clip(0)[:, None, :]) @ vectors.transpose(0, 2, 1)


def with_trace(matrices: Floats, traces: Floats) -> Floats:
    """Each of K matrices, scaled to that sum of its diagonal. One of zeros stays so."""
    own = np.einsum("kii->k", matrices)
    return matrices * (traces / np.where(own > 0, own, np.inf))[:, None, None]


VARIANCE = Penalty(
    _covariance, "variance", "Big swings (the paper’s)", "Distrusts a mix whose returns swing widely.", "#dc3f2c"
)
HEDGES = Penalty(_variances, "hedges", "Hedges", "Distrusts assets that seem to cancel each other’s swings.", "#17a2b8")
FOURTH_MOMENTS = Penalty(
    _fourth_moments,
    "fourth-moments",
    "Unsteady risk",
    "Distrusts assets whose risk is itself hard to measure, by their fourth moments.",
    "#7f9a1d",
)
BUILT_IN = (
    VARIANCE,
    Penalty(_identity, "size", "Big positions", "Distrusts a large position, in whatever asset.", "#858b94"),
    HEDGES,
    Penalty(_downside, "downside", "Falling markets", "Distrusts a mix that swings when the market falls.", "#d98a00"),
    Penalty(
        robust_covariance,
        "robust",
        "Everyday swings",
        "Distrusts a mix that swings in ordinary times. Outliers and old returns count less.",
        "#2b7bd6",
    ),
    FOURTH_MOMENTS,
)
