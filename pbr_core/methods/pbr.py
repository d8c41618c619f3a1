"""Performance-based regularization: least sample CVaR, with both estimates' sampling variance bounded.

wᵀΣ̂w ≤ r₁ × the empirical portfolio's,    Var(z) ≤ r₂ × the empirical portfolio's,
r₁ = floor + t²(1 − floor). Another penalty's matrix may take the place of Σ̂.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Self

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.errors import Note
from pbr_core.methods.anchors import NO_CHOICE, Anchors, anchors_of
from pbr_core.methods.dials import PAPER_R1, Dials, r1_at
from pbr_core.methods.method import Method
from pbr_core.methods.penalties import Penalty
from pbr_core.methods.task import Task
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Programs, Solutions, side_by_side

BINDS = 1e-7  # a bound binds when its multiplier, times the portfolio's risk, exceeds this
NO_EFFECT = "The dials have no effect here: the two ends of the first are one portfolio."
NO_ROOM = 1e-13  # r₁ this near the floor leaves only the safest portfolio
LEAST_T = 1e-5  # nearer that than this, the first bound's ball is too thin for either engine to certify


def first_ratio(anchors: Anchors, dials: Dials) -> Floats:
    """(K, J) r₁, from whichever dial is set."""
    floor = anchors.floor
    if dials.t is None:
        return np.full_like(floor, dials.r1)
    return r1_at(dials.t, floor)


def fit_ratios(task: Task, r1: Floats, r2: Floats, is_safest: Bools, penalty: Penalty) -> Solutions:
    """Solve for (K, J·D) ratios: D in a row for each target. An infinite r₂ is no second bound.

    `is_safest` marks cells that take the safest portfolio even where the sample has no empirical portfolio.
    """
    anchors = anchors_of(task, penalty)
    each = r1.shape[1] // anchors.floor.shape[1]

    def spread(values: Floats) -> Floats:
        return np.repeat(values, each, axis=1)

    floor, z_variance = spread(anchors.floor), spread(anchors.z_variance)
    is_safest = is_safest | (r1 <= floor + NO_ROOM)
    is_empirical = ~is_safest & (np.isnan(floor) | ((r1 == 1) & ((r2 >= 1) | (z_variance == 0))))
    widest = r1_at(LEAST_T, floor)
    thin = ~is_safest & (r1 < widest)
    allowance = spread(np.broadcast_to(anchors.allowance, anchors.floor.shape))
    solutions = task.solve(
        Programs(
            "cvar",
            None if task.targets is None else spread(task.targets),
            task.beta,
            variance_cap=np.where(thin, widest, r1) * spread(anchors.penalty) + allowance,
            tail_cap=np.where(np.isinf(r2), np.inf, np.minimum(r2, 1.0) * z_variance),
            wanted=~is_safest & ~is_empirical,
            scale=spread(anchors.scale),
            near=_on_the_way(spread(anchors.safest.weights), spread(anchors.empirical.weights), r1, floor)
            if task.is_sparse
            else (),
        ),
        anchors.estimates(task),
    )
    if thin.any():  # the answer leaves the safest in a straight line, so that at LEAST_T is scaled back along it
        share = np.sqrt((r1 - floor)[thin] / (widest - floor)[thin])
        start = spread(anchors.safest.weights)[thin]
        solutions.weights[thin] = start + share[:, None] * (solutions.weights[thin] - start)
        solutions.multipliers[thin, 1] /= share
    for where, end in ((is_safest, anchors.safest), (is_empirical, anchors.empirical)):
        sample, column = np.nonzero(where)
        if len(sample):
            solutions.take_from(end, (sample, column), (sample, column // each))
            solutions.fallback[sample, column] = False  # that solve is counted for its own method
    solutions.status[(r1 < floor - NO_ROOM) & is_solved(solutions.status)] = Status.BELOW_FLOOR
    return solutions


def _on_the_way(safest: Floats, empirical: Floats, r1: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """A share t of the way to the empirical portfolio, and the safest itself, which meets every bound."""
    t = np.sqrt(((r1 - floor) / np.maximum(1 - floor, NO_ROOM)).clip(0, 1))
    return safest + t[..., None] * (empirical - safest), safest


def fit_many(task: Task, settings: Sequence[Dials]) -> Solutions:
    """Solve for D settings at once. The result has J·D columns, in which the setting changes fastest."""
    runs = [_fit_run(task, list(run), penalty) for penalty, run in groupby(settings, lambda dials: dials.penalty)]
    return runs[0] if len(runs) == 1 else side_by_side(runs, task.columns)


def _fit_run(task: Task, settings: list[Dials], penalty: Penalty) -> Solutions:
    anchors = anchors_of(task, penalty)
    samples, targets = anchors.floor.shape
    r1 = np.stack([first_ratio(anchors, dials) for dials in settings], axis=2).reshape(samples, -1)
    r2 = np.tile([dials.r2 or np.inf for dials in settings], targets)
    return fit_ratios(task, r1, r2, np.tile([dials.t == 0 for dials in settings], targets), penalty)


@dataclass(frozen=True)
class Penalised(Method):
    """A method with PBR's bounds, whose first may be on any penalty."""

    takes_a_penalty = True

    @property
    def weighs_by_age(self) -> bool:
        return not self.penalty.is_the_papers

    @property
    def is_own_code(self) -> bool:
        return self.penalty.is_own_code

    def needs_rows(self, mandate: ResolvedMandate) -> bool:
        return self.penalty.is_the_papers or mandate.limits is None

    def named_for(self, penalty: Penalty) -> Self:
        """So that no table or chart passes another penalty off as the paper's."""
        if penalty.is_the_papers:
            return self
        which = penalty.label if penalty.is_own_code else penalty.label.lower()
        return replace(self, label=f"{self.label} ({which})", phrase=f"{self.in_prose} ({which})")


@dataclass(frozen=True)
class Pbr(Penalised):
    dials: Dials
    uses_dials = True

    @property
    def penalty(self) -> Penalty:
        return self.dials.penalty

    def fit(self, task: Task) -> Solutions:
        anchors = anchors_of(task, self.penalty)
        details = {"floor": anchors.floor, "tied_tail": anchors.z_variance == 0}
        return replace(fit_many(task, [self.dials]), details=details)

    def with_dials(self, dials: Dials) -> Self:
        return replace(self, dials=dials).named_for(dials.penalty)

    def notes(self, task: Task, solutions: Solutions) -> list[str]:
        """Say so wherever a dial does less than the user would think."""
        anchors = anchors_of(task, self.penalty)
        if solutions.status[0, 0] == Status.BELOW_FLOOR:
            below = f"r₁ = {self.dials.r1:g} is below this sample's floor of {anchors.floor.item():.4f}"
            return [Note(f"{below}, so this is {self.penalty.safest}.", "Raise r₁, or use the dial t.")]
        if anchors.floor.item() > NO_CHOICE:
            return [NO_EFFECT]
        notes = []
        first, second = solutions.multipliers[0, 0, 1:] * np.sqrt(
            task.estimates.variance(anchors.empirical.weights).item()
        )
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
