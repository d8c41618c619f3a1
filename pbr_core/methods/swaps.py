"""A search for the assets to hold: drop the smallest and solve again, and then swap (a tabu search).

It proves nothing optimal. Swaps are tried in the order in which they would lower the variance if only the limits that
bind now still did, which has a formula. With M the matrix of that problem's optimality conditions, x its solution, and
c asset j's column of covariances and coefficients, let u = M⁻¹c and d = Σⱼⱼ − cᵀu. Then j enters at t = −cᵀx/d and
saves t²d; asset i moves to xᵢ − t·uᵢ, and taking it out costs the square of that over (M⁻¹)ᵢᵢ + uᵢ²/d.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from pbr_core.arrays import Floats, Ints
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import FEW_ASSETS, Estimates
from pbr_core.problem.limits import BROKEN, Limits
from pbr_core.problem.risk import cvar
from pbr_core.problem.support import must_hold, on_support, some_support, support_of
from pbr_core.runtime import stopping
from pbr_core.solvers.dispatch import solve_all
from pbr_core.solvers.programs import Programs, Risk, SolverInput

DROPPED = 1 / 3  # of the surplus assets, in each round
WIDTH, NARROW = {"variance": 10, "cvar": 80}, 5  # swaps tried from the best so far, and from any other
PATIENCE = {"variance": 30, "cvar": 300}  # solves with no gain. The variance's order is only a hint for the CVaR
WORK, MOST_SOLVES = 1e6, 2000  # the first is that patience × rows × assets held
NEAR, FAR = 0.005, 0.3  # shares of the risk still to gain: too little to search for, and worth all the patience
BETTER = 1e-6  # a smaller share of the risk is rounding
RIDGE = 0.01  # the CVaR takes only its coordinates from the covariance, which must not be singular


class Choice(NamedTuple):
    risk: float  # infinite if these assets cannot meet the limits
    weights: Floats
    support: Ints


def _is_better(choice: Choice, other: Choice) -> bool:
    return choice.risk < other.risk - BETTER * abs(other.risk)


class Search:
    """For a task of one sample. `returns` are the least and the most mean return that will do."""

    def __init__(self, task: Task, risk: Risk, returns: tuple[float, float]) -> None:
        assert task.mandate.limits is not None
        self.task, self.risk, self.estimates = task, risk, task.estimates
        self.target = np.array([[returns[0]]]) if returns[0] == returns[1] else None
        self.limits: Limits = task.mandate.limits
        if math.isfinite(returns[0]):
            self.limits = self.limits.earning(self.estimates.mean[0], *returns)
        self.solved_within = self.limits if self.target is None else task.mandate.limits
        self.tried: set[bytes] = set()

    def best(self, start: Floats) -> Choice | None:
        """From weights that meet the other limits. None if no portfolio was found."""
        choice = self._thinned(start)
        if math.isinf(choice.risk) and (support := some_support(self.limits, start)) is not None:
            choice = self.solve(support)
        if math.isinf(choice.risk):
            return None
        best, least, last_gain = choice, self._least_risk(), len(self.tried)
        while len(self.tried) - last_gain < self._patience(best, least) and len(self.tried) < MOST_SOLVES:
            step = self._step(choice, WIDTH[self.risk] if choice is best else NARROW)
            if step is None:
                break
            choice = step
            if _is_better(choice, best):
                best, last_gain = choice, len(self.tried)
        return best

    def _least_risk(self) -> float:
        """With no limit on positions, so no choice is better. Among many assets that would cost too much to find."""
        if self.task.p > FEW_ASSETS:
            return -math.inf
        least = self.solve(np.ones(self.task.p, np.int64), sized=False).risk
        return least if math.isfinite(least) else -math.inf

    def _patience(self, best: Choice, least: float) -> float:
        """The more there could be to gain, the longer the search goes on."""
        if best.risk - least <= NEAR * abs(best.risk):
            return 0
        if self.risk == "variance":
            return PATIENCE["variance"]
        affordable = WORK / (self.task.n * np.count_nonzero(best.support))
        deserved = PATIENCE["cvar"] * min((best.risk - least) / (FAR * abs(best.risk) or 1.0), 1.0)
        return max(min(affordable, deserved), WIDTH["cvar"])

    def _step(self, choice: Choice, width: int) -> Choice | None:
        """The first new swap that lowers the risk; or else, to leave a local optimum, the least bad of so many."""
        fresh, worse = (support for support in self._moves(choice) if support.tobytes() not in self.tried), []
        for trial in map(self.solve, islice(fresh, width)):
            if _is_better(trial, choice):
                return trial
            worse.append(trial)
        return min((each for each in worse if each.risk < math.inf), key=lambda each: each.risk, default=None)

    def solve(self, support: Ints, sized: bool = True) -> Choice:
        stopping.check()
        if sized:
            self.tried.add(support.tobytes())
        whole, weights = self.estimates, np.zeros(len(support))
        places, limits = on_support(self.solved_within, support, sized)
        if limits is None:
            return Choice(math.inf, weights, support)
        scenarios = whole.scenarios[:, places, : None if self.risk == "cvar" else 0]
        covariance, ridge = whole.covariance[:, places[:, None], places], RIDGE if self.risk == "cvar" else 0.0
        part = Estimates(scenarios, whole.mean[:, places], covariance, ridge, whole.is_relative)
        found = solve_all(SolverInput(part, limits), Programs(self.risk, self.target, self.task.beta)).weights
        if np.isnan(found).any():
            return Choice(math.inf, weights, support)
        weights[places] = found[0, 0]
        risk = cvar(-found[0, 0] @ scenarios[0], self.task.beta) if self.risk == "cvar" else part.variance(found).item()
        return Choice(float(risk), weights, support_of(weights))

    def _thinned(self, weights: Floats) -> Choice:
        least, needed = self.limits.min_position, must_hold(self.limits)
        while True:
            support, sizes = support_of(weights), np.where(needed, np.inf, np.abs(weights))
            held = np.flatnonzero(support)
            room = math.floor(np.abs(weights).sum() / least + BROKEN) if least else math.inf
            surplus = max(len(held) - min(self.limits.max_assets, room), (sizes[held] < least / 2).sum())
            if surplus <= 0:
                return self.solve(support)
            support[held[np.argsort(sizes[held], kind="stable")[: math.ceil(DROPPED * surplus)]]] = 0
            choice = self.solve(support, sized=False)
            if math.isinf(choice.risk):
                return choice
            weights = choice.weights

    def _moves(self, choice: Choice) -> Iterator[Ints]:
        """Supports that differ by one asset out, one in, or both; the likeliest first."""
        held, out, least = np.flatnonzero(choice.support), choice.support == 0, self.limits.min_position
        may_leave, (low, high) = ~must_hold(self.limits)[held], self.limits.bounds
        for i in held[may_leave & (np.abs(choice.weights[held]) < least + BROKEN)]:
            yield np.where(np.arange(len(out)) == i, 0, choice.support)
        change, entering = self._changes_in_variance(choice, held)
        sides = np.where(low >= 0, 1, np.where(high <= 0, -1, np.where(entering < 0, -1, 1)))
        possible = out & ((high >= max(least, BROKEN)) | (low <= -max(least, BROKEN)))
        possible = possible & np.r_[may_leave, len(held) < self.limits.max_assets][:, None]
        possible[-1] &= sides[-1] * entering[-1] > 0 if self.risk == "variance" else True
        order = np.lexsort((change.ravel(), (sides * entering < 0).ravel()))
        for i, j in zip(*np.unravel_index(order[possible.ravel()[order]], change.shape), strict=True):
            support = choice.support.copy()
            support[held[i : i + 1]], support[j] = 0, sides[i, j]
            yield support

    def _changes_in_variance(self, choice: Choice, held: Ints) -> tuple[Floats, Floats]:
        """Of each swap, and the weight at which j would enter, as (held + 1, p). In the last row none leaves."""
        covariance, (matrix, ceilings), k = self.estimates.covariance[0], self.limits.sums, len(held)
        covariance = covariance / (np.diag(covariance).mean() or 1.0)
        equalities = np.vstack([np.ones(len(covariance)), matrix[matrix @ choice.weights > ceilings - BROKEN]])
        columns = np.vstack([covariance[held], equalities])
        corner = np.vstack([equalities[:, held].T, np.zeros((len(equalities),) * 2)])
        inverse = np.linalg.pinv(np.hstack([columns[:, held], corner]), hermitian=True)
        x, u = inverse[:, k:] @ (equalities @ choice.weights), inverse @ columns
        d = np.maximum(np.diag(covariance) - (columns * u).sum(axis=0), 1e-12)
        t = -(x @ columns) / d
        moved, stiffness = x[:k, None] - t * u[:k], np.maximum(np.diag(inverse)[:k, None] + u[:k] ** 2 / d, 1e-12)
        change = np.vstack([moved**2 / stiffness, np.zeros_like(t)]) - t**2 * d
        return change, np.vstack([t + moved / stiffness * u[:k] / d, t])
