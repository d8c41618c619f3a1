"""PBR with both dials chosen from the sample, by a cross-validated vote."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pbr_core.arrays import Bools, Floats
from pbr_core.errors import Note
from pbr_core.methods import pbr
from pbr_core.methods.anchors import NO_CHOICE, anchors_of
from pbr_core.methods.dials import Dials, dial_grid, r1_at
from pbr_core.methods.penalties import VARIANCE, Penalty
from pbr_core.methods.task import Task
from pbr_core.methods.validation import DEFAULT_VALIDATION, Validation, cross_validate, fold_notes
from pbr_core.solvers.programs import Solutions

T_GRID = (0.0, 0.15, 0.3, 0.45, 0.6, 0.8, 1.0)  # t, not r₁: the floor of r₁ moves with the size of a fold
R2_LADDER = (None, 1.0, 0.4, 0.1)  # votes on r₂ are averaged by their place here, then rounded
R2_GRID = (None, 1.0, 0.1)


def candidate_weights(task: Task, settings: Sequence[Dials]) -> Floats:
    """(K, J, D, p)"""
    return pbr.fit_many(task, settings).weights.reshape(len(task), -1, len(settings), task.p)


def fit_each(task: Task, t: Floats, r2: Floats | float = np.inf, penalty: Penalty = VARIANCE) -> Solutions:
    """PBR with its own dials for each sample and target. The safest portfolio stands in where t has no other end."""
    floor = anchors_of(task, penalty).floor
    return pbr.fit_ratios(task, r1_at(t, floor), np.asarray(r2), np.isnan(floor), penalty)


@dataclass(frozen=True)
class Tuned(pbr.Penalised):
    validation: Validation = DEFAULT_VALIDATION
    ratios: tuple[float | None, ...] = R2_GRID  # the values of r₂ to try: any one, or several from the ladder
    penalty: Penalty = VARIANCE
    tunes_itself = True

    @property
    def settings(self) -> list[Dials]:
        return dial_grid(T_GRID, self.ratios, penalty=self.penalty)

    def with_dials(self, dials: Dials) -> Self:
        return replace(self, penalty=dials.penalty).named_for(dials.penalty)

    def fit(self, task: Task) -> Solutions:
        """Each dial is its mean vote. The details hold both, and the ballot."""
        settings = self.settings
        ballot = cross_validate(task, lambda fold: candidate_weights(fold, settings), self.validation)
        t = np.round(ballot.votes @ np.array([dials.t for dials in settings]), 6)
        t[np.isnan(anchors_of(task, self.penalty).floor)] = 0.0  # there is no empirical portfolio to move toward
        if len(self.ratios) == 1:
            r2 = np.full_like(t, self.ratios[0] or np.inf)
        else:
            rung = np.round(ballot.votes @ np.array([R2_LADDER.index(dials.r2) for dials in settings]), 6)
            r2 = np.array([ratio or np.inf for ratio in R2_LADDER])[np.rint(rung).astype(int)]
        return replace(fit_each(task, t, r2, self.penalty), details={"t": t, "r2": r2, **vars(ballot)})

    def surely_short(self, task: Task) -> Bools:
        """Where both ends of the dial are. That spares a vote on the least risk."""
        if not task.mandate.is_shrunk:
            return super().surely_short(task)
        ends = anchors_of(task.shared(Task.without_target), self.penalty)
        return task.is_short(ends.safest.weights) & task.is_short(ends.empirical.weights)

    def notes(self, task: Task, solutions: Solutions) -> list[str]:
        floor, safest = anchors_of(task, self.penalty).floor.item(), f"{self.penalty.safest} (t = 0)"
        if np.isnan(floor):
            cause = f"The empirical problem has no answer on this sample, so this is {safest}."
            return [Note(cause, "Give more rows, fewer assets, or bounds on the weights.")]
        if floor > NO_CHOICE:
            return [pbr.NO_EFFECT]
        return fold_notes(task, solutions.details["used"][0, 0], safest)


METHOD = Tuned(
    name="pbr-tuned",
    label="PBR, tuned",
    about="PBR, with both dials chosen afresh on each sample by cross-validation.",
    colour="#d98a00",
    marker="star",
    dash="solid",
    phrase="tuned PBR",
)
