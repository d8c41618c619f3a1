"""One of the kernel's jobs by a primal-dual interior-point method, with Mehrotra's predictor and corrector.

With hundreds of free assets, hundreds of losses tie at the answer, and the kernel finds them one at a time. This takes
about twenty steps at any size, each with one Cholesky factor. For x = (v, α), losses less α of ℓ + Aᵀx, and e = z − z̄:

    minimise   α + κΣz + slope·v₀ + ½g₁|v|²
    subject to z ≥ 0,   z ≥ ℓ + Aᵀx,   Gᵀv ≤ h,   ½|v|² ≤ ½ball,   ½|e|² ≤ ½spread.

Each constraint has a slack and a multiplier. Newton's equations are diagonal in z, but for z̄ and the last multiplier,
so those are eliminated, and a positive definite system in x remains.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from pbr_core.arrays import Floats
from pbr_core.runtime import stopping
from pbr_core.solvers.active_set import solver_state
from pbr_core.solvers.active_set.tolerances import FAR, TOLERANCE

MOST_STEPS = 60
SMALL_GAP = 1e-11  # the aim. Weights at a bound are then near enough to be put on it
TO_THE_EDGE = 0.995  # the share of the way to a constraint that a step may go
REACH = 5.0  # a loss is left out if it is this many of its likely moves below the VaR
REGULARISATION = 1e-14  # of the diagonal, lest rounding make the matrix indefinite


class Job(NamedTuple):
    """In units of the portfolio's standard deviation. Zero for `ball` or `spread` is no such bound."""

    losses: Floats  # (n,) ℓ, at v = 0. Empty for the least variance
    effects: Floats  # (d, n) of v on them
    room: Floats  # (m,) h
    limits: Floats  # (d, m) G
    kappa: float
    slope: float
    g1: float
    ball: float
    spread: float
    others: int = 0  # losses that are left out, and taken to be below α


class Answer(NamedTuple):
    outcome: int  # one of the kernel's
    steps: int
    v: Floats
    alpha: float
    prices: Floats  # (n + m,) the multipliers of the losses, and then of the limits
    g1: float  # with the ball's multiplier
    g2: float


class _Point(NamedTuple):
    x: Floats
    slacks: Floats  # in the order of the constraints, so z comes first
    duals: Floats


class _Problem:
    def __init__(self, job: Job) -> None:
        self.job, (self.d, self.n), m = job, job.effects.shape, len(job.room)
        ends = np.cumsum([0, self.n, self.n, m, job.ball > 0, job.spread > 0])
        self.tail, self.loss, self.limit, self.ball, self.spread = map(slice, ends, ends[1:])
        self.size = self.d + bool(self.n)  # with no losses there is no α
        # The losses' columns, and then the limits'. Each limit is scaled to length 1.
        self.lengths = np.maximum(np.linalg.norm(job.limits, axis=0), np.finfo(float).tiny)
        self.columns = np.zeros((self.size, self.n + m))
        self.columns[: self.d] = np.hstack([job.effects, job.limits / self.lengths])
        self.columns[self.d :, : self.n] = -1.0
        self.offsets = np.r_[job.losses, -job.room / self.lengths]
        self.linear = slice(self.loss.start, self.limit.stop)

    def start(self) -> _Point:
        """At v = 0, with α at its VaR."""
        job, x = self.job, np.zeros(self.size)
        slacks, duals = np.ones((2, self.spread.stop))
        if self.n:
            x[-1] = _value_at_risk(job)
            slacks[self.tail] = np.maximum(job.losses - x[-1], 0.0) + 1.0
            slacks[self.loss] = slacks[self.tail] - job.losses + x[-1]
            duals[self.tail], duals[self.loss] = job.kappa, 1 / self.n
        typical = (slacks[: 2 * self.n] @ duals[: 2 * self.n]) / (2 * self.n) if self.n else 1 / self.d
        slacks[self.limit] = np.maximum(-self.offsets[self.n :], self.d**-0.5)
        slacks[self.ball], slacks[self.spread] = job.ball / 2, job.spread / 2
        duals[self.limit.start :] = typical / slacks[self.limit.start :]
        duals[self.ball] = np.maximum(duals[self.ball], (job.ball or 1.0) ** -0.5)
        return _Point(x, slacks, duals)

    def centred(self, z: Floats) -> tuple[Floats, float]:
        mean = float(z.sum()) / max(self.n + self.job.others, 1)
        return z - mean, mean

    def residuals(self, point: _Point) -> tuple[Floats, Floats, Floats]:
        """Each constraint's true slack less its own; and the Lagrangian's slopes in x and in z."""
        job, (x, slacks, duals) = self.job, point
        v, z = x[: self.d], slacks[self.tail]
        e, mean = self.centred(z)
        true = slacks.copy()
        true[self.linear] = -self.offsets - x @ self.columns
        true[self.loss] += z
        true[self.ball], true[self.spread] = (job.ball - v @ v) / 2, (job.spread - e @ e - job.others * mean**2) / 2
        in_x = self.columns @ duals[self.linear]
        in_x[: self.d] += (job.g1 + duals[self.ball].sum()) * v
        in_x[0] += job.slope
        in_x[self.d :] += 1.0
        return true - slacks, in_x, job.kappa - duals[self.tail] - duals[self.loss] + duals[self.spread].sum() * e

    def error(self, point: _Point, residuals: tuple[Floats, Floats, Floats]) -> float:
        """The certificate: the worst of infeasibility, of stationarity and of the duality gap."""
        missed, in_x, in_z = residuals
        sizes = np.ones(len(missed))
        sizes[self.ball], sizes[self.spread] = self.job.ball**0.5, self.job.spread**0.5
        reach = 1 + np.linalg.norm(point.x[: self.d])
        tests = (
            np.abs(missed / sizes).max(),
            np.linalg.norm(in_x),
            np.abs(in_z).sum(),
            point.slacks @ point.duals / reach,
        )
        return float(np.max(tests))

    def is_unbounded(self, v: Floats) -> bool:
        """Whether the direction v lowers the CVaR for ever."""
        job, count = self.job, 1 / (self.job.kappa or 1.0)
        if job.ball or job.g1 or (v @ job.limits > 0).any():
            return False
        worst = np.sort(v @ job.effects)[::-1]
        return bool(worst @ np.clip(count - np.arange(self.n), 0, 1) / max(count, 1) + job.slope * v[0] < -TOLERANCE)


class _Newton:
    """The equations at one point, factored once for both the predictor and the corrector."""

    def __init__(self, problem: _Problem, point: _Point, residuals: tuple[Floats, Floats, Floats]) -> None:
        self.problem, self.point, self.residuals = problem, point, residuals
        n, d, z, self.ratios = problem.n, problem.d, point.slacks[problem.tail], point.duals / point.slacks
        self.v, g2 = np.r_[point.x[:d], np.zeros(problem.size - d)], float(point.duals[problem.spread].sum())
        self.stiffness = self.ratios[problem.tail] + self.ratios[problem.loss] + g2  # of z
        self.follows = self.ratios[problem.loss] / self.stiffness  # the share of a loss's change that z takes
        weights = np.r_[self.follows * (self.ratios[problem.tail] + g2), self.ratios[problem.limit]]
        scaled = problem.columns * np.sqrt(weights)
        matrix = scaled @ scaled.T
        matrix[range(d), range(d)] += problem.job.g1 + point.duals[problem.ball].sum()
        if g2:  # the changes in z̄ and in g₂ pull z along `pulls`, and x along `across`
            self.pulls = np.c_[np.full(n, g2), -problem.centred(z)[0]]
            self.across = problem.columns[:, :n] @ (self.follows[:, None] * self.pulls)
            corner = -self.pulls.T @ (self.pulls / self.stiffness[:, None])
            corner[0, 0] = g2 * ((1 - g2 / self.stiffness).sum() + problem.job.others)
            corner[1, 1] -= 1 / self.ratios[problem.spread][0]
            self.corner = np.linalg.inv(corner)
            matrix -= self.across @ self.corner @ self.across.T
        matrix[np.diag_indices_from(matrix)] *= 1 + REGULARISATION
        self.factor = linalg.cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        # How the ball's multiplier moves x.
        self.toward_centre = linalg.cho_solve(self.factor, self.v, check_finite=False)

    def direction(self, wanted: Floats) -> _Point:
        """The step that would change each product of a slack and its multiplier by so much."""
        problem, (_, slacks, duals), (missed, in_x, in_z) = self.problem, self.point, self.residuals
        n, has_spread = problem.n, problem.job.spread > 0
        own = (wanted - duals * missed) / slacks  # each multiplier's change, if its constraint stood still
        push = own[problem.tail] + own[problem.loss] - in_z
        pulled = own[problem.linear].copy()
        pulled[:n] -= self.follows * push
        side = -in_x - problem.columns @ pulled
        if has_spread:
            rest = self.pulls.T @ (push / self.stiffness) - [
                0.0,
                own[problem.spread][0] / self.ratios[problem.spread][0],
            ]
            side += self.across @ self.corner @ rest
        dx = linalg.cho_solve(self.factor, side, check_finite=False)
        if problem.job.ball:  # kept out of the matrix, where its huge ratio would drown the rest
            give = 1 / self.ratios[problem.ball][0]
            in_g1 = (self.v @ dx + give * own[problem.ball][0]) / (self.v @ self.toward_centre + give)
            dx -= in_g1 * self.toward_centre
        moves, change = dx @ problem.columns, np.zeros(len(slacks))
        dz = push / self.stiffness + self.follows * moves[:n]
        if has_spread:
            both = self.corner @ (rest + dx @ self.across)
            dz += self.pulls @ both / self.stiffness
            change[problem.spread] = self.pulls[:, 1] @ dz
        change[problem.tail], change[problem.linear], change[problem.ball] = dz, -moves, -self.v @ dx
        change[problem.loss] += dz
        in_duals = own - self.ratios * change
        if problem.job.ball:
            in_duals[problem.ball] = in_g1
        if has_spread:
            in_duals[problem.spread] = both[1]
        return _Point(dx, change + missed, in_duals)


def _longest(point: _Point, step: _Point) -> float:
    """The share of the step at which a slack or a multiplier reaches zero."""
    return 1 / max(float((-step.slacks / point.slacks).max()), float((-step.duals / point.duals).max()), 1e-9)


def _moved(point: _Point, step: _Point, length: float) -> _Point:
    return _Point(*(here + length * change for here, change in zip(point, step, strict=True)))


def _next(problem: _Problem, point: _Point, residuals: tuple[Floats, Floats, Floats]) -> _Point:
    newton, products = _Newton(problem, point, residuals), point.slacks * point.duals
    guess = newton.direction(-products)
    reached = _moved(point, guess, min(_longest(point, guess), 1.0))
    centring = (reached.slacks @ reached.duals / products.sum()) ** 3
    step = newton.direction(centring * products.mean() - products - guess.slacks * guess.duals)
    return _moved(point, step, min(TO_THE_EDGE * _longest(point, step), 1.0))


def solve(job: Job) -> Answer:
    """FAILED unless the certificate holds, as where the limits cannot be met: the kernel then says which.

    Within a ball, most losses cannot reach α. They are left out, and checked afterwards.
    """
    if not (job.ball and job.kappa):
        return _solve(job)
    moves = np.sqrt(job.ball * np.square(job.effects).mean(axis=0))
    near = job.losses + REACH * moves >= _value_at_risk(job) - job.ball**0.5
    found = _solve(job._replace(losses=job.losses[near], effects=job.effects[:, near], others=int((~near).sum())))
    if not near.all() and (
        found.outcome != solver_state.SOLVED or ((job.losses + found.v @ job.effects)[~near] > found.alpha).any()
    ):
        return _solve(job)
    prices = np.zeros(len(near) + len(job.room))
    prices[np.r_[near, np.ones(len(job.room), bool)]] = found.prices
    return found._replace(prices=prices)


def _value_at_risk(job: Job) -> float:
    return float(np.quantile(job.losses, max(1 - 1 / (job.kappa * len(job.losses)), 0.0)))


def _solve(job: Job) -> Answer:
    problem = _Problem(job)
    best = point = problem.start()
    least, outcome, steps = np.inf, solver_state.FAILED, 0
    with np.errstate(all="ignore"):
        for steps in range(MOST_STEPS):  # noqa: B007
            stopping.check()
            residuals = problem.residuals(point)
            error = problem.error(point, residuals)
            if least <= TOLERANCE and not error < least / 2:  # rounding has the last word
                break
            if error < least:
                best, least = point, error
            if (
                min(error, 1e3 * float(point.slacks @ point.duals)) < SMALL_GAP
                or not np.abs(point.x).max() < FAR
                or not np.isfinite(error)
            ):
                break
            if problem.is_unbounded(point.x[: problem.d]):
                outcome = solver_state.UNBOUNDED
                break
            try:
                point = _next(problem, point, residuals)
            except np.linalg.LinAlgError:
                break
    prices = best.duals[problem.linear] / np.r_[np.ones(problem.n), problem.lengths]
    g1, g2 = job.g1 + float(best.duals[problem.ball].sum()), float(best.duals[problem.spread].sum())
    outcome = solver_state.SOLVED if least <= TOLERANCE else outcome
    return Answer(outcome, steps, best.x[: problem.d], float(best.x[problem.d :].sum()), prices, g1, g2)
