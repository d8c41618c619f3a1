"""PBR with both dials chosen from the sample, by a cross-validated vote."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.methods import pbr
from pbr_core.methods.method import Dials, Method, Task, r1_at
from pbr_core.methods.validation import DEFAULT_VALIDATION, Ballot, Validation, cross_validate
from pbr_core.solvers.programs import Solutions

T_GRID = (0.0, 0.15, 0.3, 0.45, 0.6, 0.8, 1.0)  # t, not r₁: the floor of r₁ moves with the size of a fold
R2_LADDER = (None, 1.0, 0.4, 0.1)  # votes on r₂ are averaged by their place here, then rounded
R2_GRID = (None, 1.0, 0.1)


@dataclass(frozen=True, eq=False)
class Choice:
    t: Floats  # (K, J)
    r2: Floats  # (K, J); infinite for no second bound
    settings: list[Dials]
    ballot: Ballot


def dial_grid(firsts: Sequence[float], ratios: Sequence[float | None], scale: str = "t") -> list[Dials]:
    """Every pair, back and forth along the first dial, so that each solve starts from a neighbour."""
    return [
        Dials(**{scale: first}, r2=r2)
        for row, r2 in enumerate(ratios)
        for first in (firsts[::-1] if row % 2 else firsts)
    ]


def candidate_weights(task: Task, settings: Sequence[Dials]) -> Floats:
    """(K, J, D, p)"""
    samples = task.samples
    return pbr.fit_many(task, settings).weights.reshape(len(samples), -1, len(settings), samples.p)


def choose(task: Task, validation: Validation = DEFAULT_VALIDATION, ratios: Sequence[float | None] = R2_GRID) -> Choice:
    """The mean vote on each dial. `ratios` are the values of r₂ to try: any one, or several from the ladder."""
    settings = dial_grid(T_GRID, ratios)
    ballot = cross_validate(task, lambda fold: candidate_weights(fold, settings), validation)
    t = np.round(ballot.votes @ np.array([dials.t for dials in settings]), 6)
    if len(ratios) == 1:
        r2 = np.full_like(t, ratios[0] or np.inf)
    else:
        rung = np.round(ballot.votes @ np.array([R2_LADDER.index(dials.r2) for dials in settings]), 6)
        r2 = np.array([ratio or np.inf for ratio in R2_LADDER])[np.rint(rung).astype(int)]
    # t is a share of the way to the empirical portfolio, and means nothing where there is none.
    return Choice(np.where(np.isnan(task.anchors.floor), 0.0, t), r2, settings, ballot)


def fit_each(task: Task, t: Floats, r2: Floats | float = np.inf) -> Solutions:
    """PBR with its own dials for each sample and target. Markowitz stands in where t has no other end."""
    floor = task.anchors.floor
    return pbr.fit_ratios(task, r1_at(t, floor), np.asarray(r2), np.isnan(floor))


def _fit(task: Task, dials: Dials) -> Solutions:
    choice = choose(task)
    return fit_each(task, choice.t, choice.r2)


METHOD = Method(
    name="pbr-tuned",
    label="PBR, tuned",
    about="PBR, with both dials chosen afresh on each sample by cross-validation.",
    colour="#d98a00",
    marker="star",
    fit=_fit,
)
