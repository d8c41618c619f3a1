"""Choose among candidate settings by their CVaR on rows that they did not see.

Every method that tunes itself does so here, so all get the same folds and the same vote.
K counts samples, J targets, D candidates and m held-out rows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.methods.task import Task
from pbr_core.problem.risk import rows_in_tail
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Solutions, batch_size
from pbr_core.solvers.tails import tails

SCHEMES = ("k-fold", "time-ordered")
CANDIDATES = 21  # the settings that a method may try
VOTERS = 100
TIE = 1e-8  # scores closer than this share of the largest loss belong to one portfolio


@dataclass(frozen=True)
class Validation:
    scheme: str = "k-fold"
    folds: int = 5

    def splits(self, n: int) -> list[tuple[Ints, Ints]]:
        """The rows to fit on and the rows to score, for each fold. Folds are runs of neighbouring rows.

        Time-ordered folds divide the later half of the sample, and each is fitted on its past alone.
        """
        rows, ordered = np.arange(n), self.scheme == "time-ordered"
        first = (n + 1) // 2 if ordered else 0
        edges = first + (n - first) * np.arange(self.folds + 1) // self.folds
        return [
            (rows[:start] if ordered else np.r_[rows[:start], rows[end:]], rows[start:end])
            for start, end in pairwise(edges)
            if end > start
        ]


DEFAULT_VALIDATION = Validation()


@dataclass(frozen=True, eq=False)
class Ballot:
    scores: Floats  # (K, J, D) the CVaR of the pooled held-out losses; NaN if no fold could be used
    votes: Floats  # (K, J, D) shares that sum to 1. With no fold to go on, the first candidate has them all
    used: Bools  # (K, J, folds)


def cross_validate(
    task: Task,
    candidates: Callable[[Task], Floats],
    validation: Validation = DEFAULT_VALIDATION,
    lean: Floats | None = None,
) -> Ballot:
    """`candidates` gives (K, J, D, p) weights, NaN where unsolved. Put the most cautious candidate first.

    A fold counts only where every candidate solves it, so that all are scored on the same rows. It may be
    too short to bound the problem, or unable to reach a target that the whole sample reaches.
    `lean` gives, for each sample, the standard errors by which a candidate must beat the first to win a vote.
    """
    splits = validation.splits(task.n)
    fitted = _fit_folds(task, candidates, [fit for fit, _ in splits])
    used = np.stack([np.isfinite(weights).all(axis=(2, 3)) for weights in fitted], axis=2)
    scores, votes = np.full(fitted[0].shape[:3], np.nan), np.zeros(fitted[0].shape[:3])
    votes[..., 0] = 1.0
    for k, returns in enumerate(task.returns):
        for pattern in {tuple(row) for row in used[k] if row.any()}:
            targets = (used[k] == pattern).all(axis=1)
            losses = np.concatenate(
                [-fitted[f][k, targets] @ returns[:, splits[f][1]] for f in np.flatnonzero(pattern)], axis=2
            )
            voters = resample_counts(losses.shape[2], VOTERS)
            scores[k, targets], votes[k, targets] = _vote(losses, task.beta, voters, 0.0 if lean is None else lean[k])
    return Ballot(scores, votes, used)


def _fit_folds(task: Task, candidates: Callable[[Task], Floats], folds: list[Ints]) -> list[Floats]:
    """Each fold's weights. Folds of one length go to the solver together, while they are small."""
    fitted: dict[int, Floats] = {}
    for length in {len(rows) for rows in folds}:
        alike = [f for f, rows in enumerate(folds) if len(rows) == length]
        most = batch_size(task.returns.size, len(alike))
        for batch in (alike[i : i + most] for i in range(0, len(alike), most)):
            weights = candidates(task.on_rows([folds[f] for f in batch]))
            fitted.update(zip(batch, np.split(weights, len(batch)), strict=True))
    return [fitted[f] for f in range(len(folds))]


def blend(options: Solutions, votes: Floats) -> Solutions:
    """The average of (K, J·D) candidates, by the (K, J, D) votes of those that were solved. Convex limits hold."""
    status = options.status.reshape(votes.shape)
    votes = votes * is_solved(status)
    total = votes.sum(axis=2)
    each, counted = np.nan_to_num(options.weights).reshape(*votes.shape, -1), votes[..., None] > 0
    weights = (votes[..., None] * each).sum(axis=2) / np.where(total > 0, total, np.nan)[..., None]
    least, most = each.min(axis=2, where=counted, initial=np.inf), each.max(axis=2, where=counted, initial=-np.inf)
    cause = np.where(is_solved(status[..., 0]), status.max(axis=2), status[..., 0])
    return Solutions(
        weights.clip(least, most),  # or rounding could cross a bound
        np.where(total > 0, Status.OPTIMAL, cause).astype(np.int8),
        np.full((*total.shape, 3), np.nan),
        np.asarray(options.fallback.reshape(votes.shape).any(axis=2)),
        options.iterations.reshape(votes.shape).sum(axis=2),
    )


def fold_notes(task: Task, used: Bools, stand_in: str) -> list[str]:
    """For a task of one sample. `used` marks its folds, and `stand_in` names the first candidate."""
    cause = "too few rows to fit on"
    if task.targets is not None and task.mandate.limits is not None:
        cause += ", or a target out of their reach"
    if not used.any():
        return [f"No choice could be checked on unseen rows ({cause}), so this is {stand_in}."]
    notes = []
    if not used.all():
        notes.append(f"{(~used).sum()} of the {len(used)} checks on unseen rows had no answer ({cause}).")
    if rows_in_tail(task.n, task.beta) < 5:
        notes.append("The tail holds fewer than five rows, so the choice rests on very little.")
    return notes


@lru_cache(maxsize=2)
def resample_counts(m: int, times: int) -> Floats:
    """(m, times): how often each row is drawn in each resample. Seeded, so a sample has one answer."""
    drawn = np.random.default_rng(0).integers(m, size=(m, times))
    counts = np.bincount((drawn * times + np.arange(times)).ravel(), minlength=m * times)
    return counts.reshape(m, times).astype(float)


def _vote(losses: Floats, beta: float, counts: Floats, lean: float) -> tuple[Floats, Floats]:
    """Each resample of the (J, D, m) losses votes for its candidate of least CVaR. A tie splits the vote.

    The VaR stays at its pooled value. CVaR is flat in it to first order, and resampling becomes one product.
    """
    pooled = tails(losses, beta)
    threshold = pooled.value_at_risk[..., None]
    resampled = threshold + np.maximum(losses - threshold, 0.0) @ counts / (len(counts) * (1 - beta))
    if lean:
        resampled += lean * (resampled - resampled[:, :1]).std(axis=2, keepdims=True)
    tie = TIE * np.abs(losses).max(axis=(1, 2), keepdims=True)
    best = resampled <= resampled.min(axis=1, keepdims=True) + tie
    return pooled.cvar, (best / best.sum(axis=1, keepdims=True)).mean(axis=2)
