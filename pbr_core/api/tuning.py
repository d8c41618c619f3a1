"""`tune`: PBR's dials for one sample, chosen from that sample alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.api.solving import ONLY_MARKOWITZ, make_task, weight_notes, why_unsolved
from pbr_core.data.row_dates import dates_in_order
from pbr_core.errors import PBRError
from pbr_core.methods.method import NO_CHOICE, Task, make_dials, r1_at
from pbr_core.methods.tuned import R2_GRID, Choice, choose, fit_each
from pbr_core.methods.validation import SCHEMES, Validation
from pbr_core.problem.inputs import as_returns
from pbr_core.problem.limits import make_limits
from pbr_core.solvers.programs import Solutions, Status, is_solved

MOST_FOLDS = 50


@dataclass(frozen=True, eq=False)
class Tuning:
    """`solve(X, t=k.t, r2=k.r2)` gives the same weights, and so does `r1=k.r1`."""

    t: float
    r1: float  # the same setting on the paper's scale; NaN if the empirical problem is unbounded
    r2: float | None
    weights: pd.Series
    scores: pd.DataFrame  # a row per candidate: t, r2 (NaN for no bound), held-out cvar, share of the votes
    notes: tuple[str, ...]


def tune(
    X: Any,
    target: float | None = None,
    beta: float = 0.95,
    *,
    validation: str = "k-fold",
    folds: int = 5,
    r2: float | str | None = "cv",
    bounds: Any = None,
    groups: Any = None,
    max_leverage: float | None = None,
) -> Tuning:
    """Choose both dials by the CVaR of held-out rows of the returns X, and fit PBR with them.

    `validation` is "k-fold", or "time-ordered" to fit each fold on its past alone. Given an `r2`, only t is
    chosen. The other arguments are those of `solve`. The same sample always gives the same answer.
    """
    frame = as_returns(X)
    plan = Validation(checks.choice("validation", validation, SCHEMES), checks.whole("folds", folds, 2, MOST_FOLDS))
    if plan.scheme == "time-ordered":
        dates_in_order(frame.index)
    limits = make_limits(frame.columns, bounds, groups, max_leverage)
    ratios = R2_GRID if isinstance(r2, str) and r2 == "cv" else (make_dials(r2=r2).r2,)
    return tune_task(frame, make_task(frame, target, beta, limits), plan, ratios)


def tune_task(
    frame: pd.DataFrame, task: Task, validation: Validation, ratios: Sequence[float | None] = R2_GRID
) -> Tuning:
    _require(task.anchors.markowitz.status, frame, task)
    choice = choose(task, validation, ratios)
    solutions = fit_each(task, choice.t, choice.r2)
    _require(solutions.status, frame, task)
    t, r2 = choice.t.item(), choice.r2.item()

    def fit(other: Task) -> Solutions:
        chosen = choose(other, validation, ratios)
        return fit_each(other, chosen.t, chosen.r2)

    scores = pd.DataFrame(
        {
            "t": [dials.t for dials in choice.settings],
            "r2": [dials.r2 or np.nan for dials in choice.settings],
            "cvar": choice.ballot.scores[0, 0],
            "votes": choice.ballot.votes[0, 0] if choice.ballot.used.any() else np.nan,
        }
    )
    return Tuning(
        t=t,
        r1=r1_at(t, task.anchors.floor.item()),
        r2=None if np.isinf(r2) else r2,
        weights=pd.Series(solutions.weights[0, 0], frame.columns, name="weight"),
        scores=scores.sort_values(["r2", "t"], ascending=[False, True], na_position="first", ignore_index=True),
        notes=(*_notes(task, choice), *weight_notes(frame, task, solutions.weights, fit)),
    )


def _require(status: np.ndarray, frame: pd.DataFrame, task: Task) -> None:
    if not is_solved(status).all():
        raise PBRError(why_unsolved(Status(status.item()), frame, task))


def _notes(task: Task, choice: Choice) -> list[str]:
    used, floor = choice.ballot.used[0, 0], task.anchors.floor.item()
    if np.isnan(floor):
        return [ONLY_MARKOWITZ]
    if floor > NO_CHOICE:
        return ["The dials have no effect here: the empirical and Markowitz portfolios are the same."]
    cause = "too few rows to fit on"
    if task.targets is not None and task.samples.limits is not None:
        cause += ", or a target out of their reach"
    if not used.any():
        return [f"No fold could be solved ({cause}), so this is the Markowitz portfolio (t = 0)."]
    notes = []
    if not used.all():
        notes.append(f"{(~used).sum()} of the {len(used)} folds could not be solved ({cause}), and were left out.")
    if task.samples.n * (1 - task.beta) < 5:
        notes.append("The tail holds fewer than five rows, so the choice rests on very little.")
    return notes
