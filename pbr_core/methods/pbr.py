"""Performance-based regularization: least sample CVaR, with both estimates' sampling variance bounded.

wᵀΣ̂w ≤ r₁ × the empirical portfolio's,    Var(z) ≤ r₂ × the empirical portfolio's,
r₁ = floor + t²(1 − floor).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.errors import Note
from pbr_core.methods.anchors import NO_CHOICE, Anchors, anchors_of
from pbr_core.methods.dials import PAPER_R1, Dials, r1_at
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Programs, Solutions

BINDS = 1e-7  # a bound binds when its multiplier, times the portfolio's risk, exceeds this
NO_EFFECT = "The dials have no effect here: the empirical and Markowitz portfolios are the same."
NO_ROOM = 1e-13  # r₁ this near the floor leaves only Markowitz
LEAST_T = 1e-5  # nearer Markowitz than this, the first bound's ball is too thin for either engine to certify


def first_ratio(anchors: Anchors, dials: Dials) -> Floats:
    """(K, J) r₁, from whichever dial is set."""
    floor = anchors.floor
    if dials.t is None:
        return np.full_like(floor, dials.r1)
    return r1_at(dials.t, floor)


def fit_ratios(task: Task, r1: Floats, r2: Floats, is_markowitz: Bools) -> Solutions:
    """Solve for (K, J·D) ratios: D in a row for each target. An infinite r₂ is no second bound.

    `is_markowitz` marks cells that take Markowitz even where the sample has no empirical portfolio.
    """
    anchors = anchors_of(task)
    each = r1.shape[1] // anchors.floor.shape[1]

    def spread(values: Floats) -> Floats:
        return np.repeat(values, each, axis=1)

    floor, z_variance = spread(anchors.floor), spread(anchors.z_variance)
    is_markowitz = is_markowitz | (r1 <= floor + NO_ROOM)
    is_empirical = ~is_markowitz & (np.isnan(floor) | ((r1 == 1) & ((r2 >= 1) | (z_variance == 0))))
    widest = r1_at(LEAST_T, floor)
    thin = ~is_markowitz & (r1 < widest)
    solutions = task.solve(
        Programs(
            "cvar",
            None if task.targets is None else spread(task.targets),
            task.beta,
            variance_cap=np.where(thin, widest, r1) * spread(anchors.variance),
            tail_cap=np.where(np.isinf(r2), np.inf, np.minimum(r2, 1.0) * z_variance),
            wanted=~is_markowitz & ~is_empirical,
            scale=np.sqrt(spread(anchors.least_variance)),
            near=_on_the_way(spread(anchors.markowitz.weights), spread(anchors.empirical.weights), r1, floor)
            if task.is_sparse
            else (),
        )
    )
    if thin.any():  # the answer leaves Markowitz in a straight line, so that at LEAST_T is scaled back along it
        share = np.sqrt((r1 - floor)[thin] / (widest - floor)[thin])
        start = spread(anchors.markowitz.weights)[thin]
        solutions.weights[thin] = start + share[:, None] * (solutions.weights[thin] - start)
        solutions.multipliers[thin, 1] /= share
    for where, end in ((is_markowitz, anchors.markowitz), (is_empirical, anchors.empirical)):
        sample, column = np.nonzero(where)
        if len(sample):
            solutions.take_from(end, (sample, column), (sample, column // each))
            solutions.fallback[sample, column] = False  # that solve is counted for its own method
    solutions.status[(r1 < floor - NO_ROOM) & is_solved(solutions.status)] = Status.BELOW_FLOOR
    return solutions


def _on_the_way(markowitz: Floats, empirical: Floats, r1: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """A share t of the way to the empirical portfolio, and Markowitz itself, which meets every bound."""
    t = np.sqrt(((r1 - floor) / np.maximum(1 - floor, NO_ROOM)).clip(0, 1))
    return markowitz + t[..., None] * (empirical - markowitz), markowitz


def fit_many(task: Task, settings: Sequence[Dials]) -> Solutions:
    """Solve for D settings at once. The result has J·D columns, in which the setting changes fastest."""
    samples, targets = anchors_of(task).floor.shape
    r1 = np.stack([first_ratio(anchors_of(task), dials) for dials in settings], axis=2).reshape(samples, -1)
    r2 = np.tile([dials.r2 or np.inf for dials in settings], targets)
    return fit_ratios(task, r1, r2, np.tile([dials.t == 0 for dials in settings], targets))


@dataclass(frozen=True)
class Pbr(Method):
    dials: Dials
    uses_dials = True

    def needs_rows(self, mandate: ResolvedMandate) -> bool:
        return True

    def fit(self, task: Task) -> Solutions:
        anchors = anchors_of(task)
        details = {"floor": anchors.floor, "tied_tail": anchors.z_variance == 0}
        return replace(fit_many(task, [self.dials]), details=details)

    def with_dials(self, dials: Dials) -> Self:
        return replace(self, dials=dials)

    def notes(self, task: Task, solutions: Solutions) -> list[str]:
        """Say so wherever a dial does less than the user would think."""
        anchors = anchors_of(task)
        if solutions.status[0, 0] == Status.BELOW_FLOOR:
            below = f"r₁ = {self.dials.r1:g} is below this sample's floor of {anchors.floor.item():.4f}"
            return [Note(f"{below}, so this is the Markowitz portfolio.", "Raise r₁, or use the dial t.")]
        if anchors.floor.item() > NO_CHOICE:
            return [NO_EFFECT]
        notes = []
        first, second = solutions.multipliers[0, 0, 1:] * np.sqrt(anchors.variance.item())
        if first < BINDS:
            notes.append("The first bound (r₁) does not bind: it changes nothing here.")
        if self.dials.r2 is not None and anchors.z_variance.item() == 0:
            notes.append(
                "The tail is so short that the empirical portfolio ties all its worst losses. "
                "PBR then minimises the worst loss, and the value of r₂ has no effect."
            )
        elif self.dials.r2 is not None and second < BINDS:
            notes.append("The second bound (r₂) does not bind: it changes nothing here.")
        return notes


METHOD = Pbr(
    name="pbr",
    label="PBR",
    about="Minimises the sample's CVaR, among portfolios whose estimates can be trusted.",
    colour="#dc3f2c",
    marker="diamond",
    dash="dash",
    dials=Dials(r1=PAPER_R1),
)
