"""The entry point: many problems on each of many samples.

Each problem starts from the answer to the one before it on the same sample, which is usually a few
active rows away. Each sample starts cold, so no result depends on how samples are shared among threads.
"""

import math

from pbr_core.arrays import Floats, Ints
from pbr_core.solvers.active_set.basis import clear_active
from pbr_core.solvers.active_set.certificate import certify
from pbr_core.solvers.active_set.compiler import entry, part, step
from pbr_core.solvers.active_set.descent import descend
from pbr_core.solvers.active_set.job import (
    activate_touching,
    correct_signs,
    report,
    report_prices,
    restore_active,
    start_afresh,
)
from pbr_core.solvers.active_set.solver_state import (
    BOUNDED,
    FAILED,
    INFEASIBLE,
    LINEAR,
    PENALIZED,
    SOLVED,
    UNBOUNDED,
    Scalars,
    Work,
)
from pbr_core.solvers.active_set.tolerances import LEAST_CURVATURE
from pbr_core.solvers.active_set.working_set import count_tail, evaluate, gather, gather_limits

# The columns of a job. NaN for SCALE skips it; zero for KAPPA leaves out the scenarios; ROOM loosens the last limit.
COLUMNS = 11
SCALE, U0, U1, KAPPA, BALL, SPREAD, SLOPE, G1, G2, ROOM, FINENESS = range(COLUMNS)
GIVEN, WARM, COLD, CAUTIOUS = range(4)  # the attempts at a problem. After either of the first two comes COLD


@step
def _load(s: Scalars, w: Work, job: Floats) -> None:
    """Take in a job, in units of its own standard deviation."""
    for j in range(s.active):
        if w.active_row[j] >= s.n:  # limits stay in units of weight, so their rows follow the scale
            for k in range(s.d):
                w.basis[j, k] *= s.scale / job[SCALE]
    s.scale, s.kappa, s.linear, s.room = job[SCALE], job[KAPPA], job[SLOPE], job[ROOM]
    s.fineness, w.u[0], w.u[1] = job[FINENESS], job[U0], job[U1]
    if job[BALL] > 0.0:
        if s.mode != BOUNDED:
            s.theta, s.tau = 0.0, 2.0 / math.sqrt(job[BALL])
        else:  # the best guess at the answer fills the same share of the new ball
            stretch = math.sqrt(job[BALL] / s.ball)
            for k in range(s.d - 1):
                w.x[k] *= stretch
        s.mode, s.ball, s.spread = BOUNDED, job[BALL], job[SPREAD]
        if s.spread == 0.0:
            s.theta = 0.0
    elif job[G1] > 0.0 or job[G2] > 0.0:  # choose θ, τ, ball and spread so that solver_state.py gives g₁ and g₂
        s.mode, s.theta = PENALIZED, 0.5 if job[G2] > 0.0 else 0.0
        s.tau = 1.0 - s.theta
        s.ball = 1.0 / max(job[G1], LEAST_CURVATURE * job[G2])
        s.spread = 1.0 / job[G2] if job[G2] > 0.0 else 0.0
    else:
        s.mode, s.spread = LINEAR, 0.0


@part
def _attempt(
    s: Scalars, w: Work, sample: Floats, ceilings: Floats, quantile: float, start: Floats, attempt: int
) -> int:
    """Descend on a working set of rows, and widen it until the answer's certificate holds on all of them."""
    # The tail holds 1/κ scenarios and a vertex makes d active. The rest is room to move, and bears on speed alone.
    s.wanted = int(1.3 / s.kappa) + 3 * s.d + 8 if s.kappa > 0.0 else 0
    if attempt != WARM:
        start_afresh(s, w, sample, ceilings, quantile, start[: len(start) * (attempt == GIVEN)])
        s.wanted = s.wanted * 3 // 2
    if attempt == CAUTIOUS and s.wanted > 0:
        s.wanted = s.n
        if s.spread > 0.0:  # no loss lies √n standard deviations above the mean, and z = 0 meets any bound
            w.x[s.d - 1] += 2.0 * math.sqrt(s.n)
    outcome, retries, adopting = FAILED, 0, attempt == GIVEN
    for _ in range(12 + 4 * s.terms):  # rounds to widen the working set, and a few for each sign
        if s.limits:
            gather_limits(s, w, sample)
            evaluate(s, w, sample, ceilings)
        restore_active(s, w, sample)
        evaluate(s, w, sample, ceilings)
        gather(s, w, sample)
        if adopting:
            activate_touching(s, w)
            adopting = False
            continue
        count_tail(s, w)
        outcome = descend(s, w, attempt == CAUTIOUS)
        whole = s.wanted == 0 or s.wanted >= s.n
        if outcome == FAILED or (outcome == UNBOUNDED and whole):
            break
        if outcome == UNBOUNDED:  # perhaps only for want of scenarios
            start_afresh(s, w, sample, ceilings, quantile, start[:0])
            s.wanted *= 3
            continue
        evaluate(s, w, sample, ceilings)
        outcome = certify(s, w)
        if s.terms and correct_signs(s, w):
            outcome = FAILED
            clear_active(s, w)
            continue
        retries += whole  # with every row in, only rounding can have failed, and fresh residuals may cure it
        if outcome != FAILED or retries > 2:
            break
        s.wanted += s.wanted // 2  # most often a scenario from outside has entered the tail
    return FAILED if outcome == UNBOUNDED and s.mode == BOUNDED else outcome  # a ball leaves no way out


@entry
def solve_batch(
    scalars: Floats,
    w: Work,
    rows: Floats,
    ceilings: Floats,
    jobs: Floats,
    quantile: float,
    starts: Floats,
    coordinates: Floats,
    multipliers: Floats,
    prices: Floats,
    outcomes: Ints,
    iterations: Ints,
) -> None:
    """Solve jobs[k, j] on the sample rows[k]. The last five arguments receive the answers.

    `starts` and `prices` may be empty along their last axis. A start that begins with NaN is none.
    """
    s: Scalars = scalars[0]
    for k in range(jobs.shape[0]):
        sample, first_attempt, s.active = rows[k], COLD, 0
        for j in range(jobs.shape[1]):
            if math.isnan(jobs[k, j, SCALE]) or w.stop[0]:
                continue
            _load(s, w, jobs[k, j])
            outcome, s.iterations = FAILED, 0
            attempt = GIVEN if starts.shape[2] and not math.isnan(starts[k, j, 0]) else first_attempt
            while outcome == FAILED and attempt <= CAUTIOUS:
                outcome = _attempt(s, w, sample, ceilings, quantile, starts[k, j], attempt)
                attempt = max(attempt + 1, COLD)
            outcomes[k, j], iterations[k, j] = outcome, s.iterations
            priced = prices.shape[2] > 0 and outcome in (SOLVED, INFEASIBLE)
            if outcome == SOLVED or priced:
                report(s, w, sample, coordinates[k, j], multipliers[k, j])
            if priced:
                report_prices(s, w, prices[k, j])
            first_attempt = WARM if outcome in (SOLVED, INFEASIBLE) else COLD
