"""Seeded random problems, many of them nasty, through the fast engine and through Clarabel.

python -m benchmarks.stress [PROBLEMS] [--first SEED]
"""

import argparse
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.direct import LEAST_VARIANCE, Case, by_clarabel, objective
from benchmarks.stress_problems import KINDS, random_limits, random_mandate, random_returns, real_window
from pbr_core.arrays import Floats
from pbr_core.mandate.mandate import resolve
from pbr_core.methods import pbr_plus
from pbr_core.methods.anchors import TIED_TAIL, anchors_of
from pbr_core.methods.choosing import make_penalty
from pbr_core.methods.dials import Dials
from pbr_core.methods.empirical import METHOD as EMPIRICAL
from pbr_core.methods.pbr import NO_ROOM, first_ratio, fit_many
from pbr_core.methods.penalties import BUILT_IN
from pbr_core.methods.task import Task, make_task
from pbr_core.problem.limits import Conflict, Limits
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import cvar
from pbr_core.problem.status import Status
from pbr_core.solvers import fast
from pbr_core.solvers.programs import Programs, Solutions

TOLERANCE = 1e-6  # of the portfolio's standard deviation
PLUS_EVERY = 11  # seeds
EVERY = {"wide": 40, "mandates": 13, "interior": 7, "penalties": 8}
NEAR = 1e-8  # in weight: the slivers that Clarabel leaves on either side of a limit
WRONG, FALLBACK, NO_PEER = "wrong", "handed to the fallback", "not settled by Clarabel"


def family(seed: int) -> str:
    for name, every in EVERY.items():
        if seed % every == every - 1:
            return name
    return KINDS[seed % len(KINDS)]


def verdicts(seed: int, kind: str | None = None) -> Iterator[str]:
    """One sample, at up to three targets: Markowitz, the empirical portfolio and PBR, or else PBR+."""
    rng, wide = np.random.default_rng(seed), family(seed) == "wide"
    if family(seed) == "mandates" and kind is None:
        yield from _of_a_mandate(rng)
        return
    returns = random_returns(rng, kind or KINDS[seed % len(KINDS)], wide)
    limits = random_limits(rng, returns.shape[1], 1.0 if wide else 0.4)
    beta, means = float(rng.choice([0.55, 0.8, 0.9, 0.95, 0.95, 0.99, 0.999])), returns.mean(axis=0)
    targets = None if rng.random() < 0.3 else means.min() + np.ptp(means) * np.sort(rng.uniform(0, 1.1, (1, 3)))
    task = Task(np.ascontiguousarray(returns.T)[None], ResolvedMandate(beta, limits).at(targets))
    cases = [Case(returns, target, beta, limits=limits) for target in ([None] if targets is None else targets[0])]
    if family(seed) == "penalties" and kind is None:
        yield from _of_a_penalty(task, cases, rng)
        return
    is_interior = family(seed) == "interior" and kind is None  # which would take no problem so small by itself
    with patch.object(fast, "INTERIOR_FROM", (3, 3) if is_interior else fast.INTERIOR_FROM):
        found = list(_of_pbr_plus(task, cases) if seed % PLUS_EVERY == 0 else _of_the_paper(task, cases, rng))
    yield from found


def _of_a_mandate(rng: np.random.Generator) -> Iterator[str]:
    """Goals, a benchmark, exposures and a number of assets. Each answer must be the best of its return and assets."""
    returns = real_window(rng)
    keywords, measured, limits = random_mandate(rng, returns)
    try:
        task = make_task(pd.DataFrame(returns), resolve(range(returns.shape[1]), **keywords))
    except Conflict:
        return
    found, goal = EMPIRICAL.meet(task), task.cvar_limits
    status, weights, means = Status(found.status[0, 0]), found.weights[0, 0], measured.mean(axis=0)
    if status == Status.OVER_LIMIT and limits.is_convex:
        case = Case(measured, None, task.beta, limits=limits)
        yield WRONG if objective(case, by_clarabel(case, 1e-10)[1]) < keywords["max_cvar"] - 1e-8 else status.label
    elif status != Status.OPTIMAL:
        yield WRONG if status == Status.FAILED else NO_PEER
    elif (
        limits.broken_by(weights)
        or means @ weights < keywords.get("min_return", -math.inf) - 1e-9
        or (goal is not None and cvar(-measured @ weights, task.beta) > goal.item() * (1 + TOLERANCE))
    ):
        yield WRONG
    elif not limits.is_convex:
        yield "within the limits"
    else:
        yield judge(Case(measured, means @ weights, task.beta, limits=limits), status, weights, weights)


def _judged(case: Case, solutions: Solutions, j: int, markowitz: Floats) -> Iterator[str]:
    status = Status(solutions.status[0, j])
    if status not in (Status.SINGULAR, Status.EQUAL_MEANS):  # those are refused before any solver runs
        yield judge(case, status, solutions.weights[0, j], markowitz)
        yield from [FALLBACK] * int(solutions.fallback[0, j])


def _of_the_paper(task: Task, cases: list[Case], rng: np.random.Generator) -> Iterator[str]:
    t = float(rng.choice([rng.random(), rng.random(), 0.01, 0.99, 1]))
    dials = Dials(t=t, r2=[None, 1.0, rng.uniform(0.01, 1), rng.uniform(0.01, 1)][rng.integers(4)])
    anchors, penalized, empirical = anchors_of(task), fit_many(task, [dials]), EMPIRICAL.fit(task)
    for j, case in enumerate(cases):
        markowitz = anchors.safest.weights[0, j]
        if task.mandate.limits is not None:  # otherwise it is a formula
            yield from _judged(case._replace(beta=LEAST_VARIANCE), anchors.safest, j, markowitz)
        yield from _judged(case, empirical, j, markowitz)
        if anchors.empirical.status[0, j] == Status.OPTIMAL:
            tail_cap = math.inf if dials.r2 is None else dials.r2 * anchors.z_variance[0, j]
            variance_cap = (first_ratio(anchors, dials) * anchors.penalty)[0, j]
            yield from _judged(case._replace(variance_cap=variance_cap, tail_cap=tail_cap), penalized, j, markowitz)


def _of_a_penalty(task: Task, cases: list[Case], rng: np.random.Generator) -> Iterator[str]:
    """One of ours, or a random matrix of any rank. Clarabel is given it as the solver is: scaled, with any ridge."""
    factors = rng.standard_normal((rng.integers(1, task.p + 3), task.p)) * (rng.random(task.p) < 0.9)
    offered = [*BUILT_IN[1:], *[make_penalty(lambda _: factors.T @ factors)] * 3]
    t, r2 = float(rng.choice([rng.random(), rng.random(), 0.01, 0.99])), [None, rng.uniform(0.01, 1)][rng.integers(2)]
    dials = Dials(t=t, r2=r2, penalty=offered[rng.integers(len(offered))])
    anchors, found = anchors_of(task, dials.penalty), fit_many(task, [dials])
    r1 = first_ratio(anchors, dials)
    caps = r1 * anchors.penalty + anchors.allowance
    # At its floor the dial gives the least CVaR among portfolios of least penalty, whatever r₂. With a second bound,
    # Clarabel would spend a ridge's allowance on another problem, and overstep the true bound on the penalty.
    only_breaks_ties = (r1 <= anchors.floor + NO_ROOM) & (anchors.allowance > 0)
    least = task.solve(Programs("variance", task.targets), anchors.estimates(task))
    assert anchors.matrices is not None
    for j, case in enumerate(cases):
        case, safest = case._replace(covariance=anchors.matrices[0]), least.weights[0, j]
        yield from _judged(case._replace(beta=LEAST_VARIANCE), least, j, safest)
        if anchors.empirical.status[0, j] == Status.OPTIMAL:
            tail_cap = math.inf if r2 is None or only_breaks_ties[0, j] else r2 * anchors.z_variance[0, j]
            yield from _judged(case._replace(variance_cap=caps[0, j], tail_cap=tail_cap), found, j, safest)


def _of_pbr_plus(task: Task, cases: list[Case]) -> Iterator[str]:
    """Its five candidates, at the first target."""
    robust, steady = pbr_plus.centres(task)
    found, case = pbr_plus.candidates(robust, steady), cases[0]
    for j, each in enumerate((robust, steady)):
        case = case._replace(covariance=each.estimates.covariance[0])
        yield from _judged(case._replace(beta=LEAST_VARIANCE), found, j, found.weights[0, j])
    centre = found.weights[0, 1]
    least = float(centre @ case.covariance @ centre)
    if math.isnan(least) or least == 0:
        return
    for j, radius in enumerate(pbr_plus.RADII[:-1], 2):
        yield from _judged(case._replace(variance_cap=least * (1 + radius**2)), found, j, centre)
    cap, target = least * (1 + pbr_plus.RADII[-1] ** 2), None if task.targets is None else task.targets[:, :1]
    widest = steady.solve(Programs("cvar", target, task.beta, cap, scale=np.sqrt([[least]])))
    yield from _judged(case._replace(variance_cap=cap), widest, 0, centre)
    spread = task.tails(widest.weights).z_variance.item()
    tail_cap = pbr_plus.TAIL_SHARE * spread * (spread >= TIED_TAIL * least)
    yield from _judged(case._replace(variance_cap=cap, tail_cap=tail_cap), found, 1 + len(pbr_plus.RADII), centre)


def deviation(case: Case, weights: Floats) -> float:
    """The portfolio's standard deviation. One with no risk at all is judged on a thousandth of the average asset's."""
    own, average = float(np.linalg.norm(case.root() @ weights)), float(case.returns.std(axis=0).mean())
    if case.covariance is not None:  # a penalty can be nil for a portfolio with much risk
        own = max(own, float((case.returns @ weights).std()))
    return own if own > 1e-7 * average else 1e-3 * average


def violation(case: Case, weights: Floats) -> float:
    """The worst breach of any constraint, in weights or in standard deviations."""
    sd = deviation(case, weights)
    breaches = [abs(weights.sum() - 1), (np.linalg.norm(case.root() @ weights) - math.sqrt(case.variance_cap)) / sd]
    if case.target is not None:
        breaches.append(abs(case.returns.mean(axis=0) @ weights - case.target) / sd)
    if case.limits is not None:
        matrix, ceilings = case.limits.inequalities()
        breaches += [
            *(matrix @ weights - ceilings),
            *(np.abs(weights - c).sum() - r for c, r in case.limits.distances()),
        ]
    return float(max(breaches))


def touched_limits(limits: Limits, weights: Floats) -> tuple[Floats, Floats]:
    """Cw = h, for the limits that the weights break or all but meet. A distance is linear once its zeros are held."""
    matrix, ceilings = limits.inequalities()
    for centre, radius in limits.distances():
        if np.abs(weights - centre).sum() > radius:
            zero = np.abs(weights - centre) < NEAR
            signs = np.sign(weights - centre) * ~zero
            matrix = np.vstack([matrix, np.eye(len(weights))[zero], signs])
            ceilings = np.r_[ceilings, centre[zero], radius + signs @ centre]
    touched = matrix @ weights > ceilings - NEAR
    return matrix[touched], ceilings[touched]


def made_feasible(case: Case, weights: Floats, markowitz: Floats) -> Floats:
    """Put weights exactly on the equalities and limits, and draw them toward Markowitz until they keep their cap.

    Where r₁ is barely above its floor, the sliver by which Clarabel misses a constraint is worth its square root.
    """
    means = case.returns.mean(axis=0)
    equalities = np.array([np.ones_like(means), means / np.abs(means).max()][: 1 if case.target is None else 2])
    sides = np.array([1.0, (case.target or 0.0) / np.abs(means).max()][: len(equalities)])
    move = np.linalg.lstsq(equalities, equalities @ weights - sides)[0]
    if case.limits is not None:
        matrix, ceilings = touched_limits(case.limits, weights)
        equalities, sides = np.vstack([equalities, matrix]), np.r_[sides, ceilings]
        onto_limits = np.linalg.lstsq(equalities, equalities @ weights - sides)[0]
        move = onto_limits if np.abs(onto_limits).max() < TOLERANCE else move  # more would handicap Clarabel
    weights = weights - move
    if case.variance_cap == math.inf:
        return weights
    ends = case.root() @ np.c_[markowitz, weights - markowitz]
    (least, cross), (_, away) = ends.T @ ends
    if least + 2 * cross + away <= case.variance_cap or away == 0:
        return weights
    share = (math.sqrt(max(cross**2 + away * (case.variance_cap - least), 0)) - cross) / away
    return markowitz + min(max(share, 0), 1) * (weights - markowitz)


def judge(case: Case, status: Status, weights: Floats, markowitz: Floats) -> str:
    """Wrong: infeasible weights, a worse objective than Clarabel's feasible ones, or a status that it contradicts."""
    solved = status == Status.OPTIMAL
    if status == Status.FAILED or (solved and violation(case, weights) > 0.1 * TOLERANCE):
        return WRONG
    sd = deviation(case, weights) if solved else None
    verdict, theirs = by_clarabel(case, 1e-10, sd)
    if verdict.endswith("Infeasible"):
        agreed = Status.UNREACHABLE if "Primal" in verdict else Status.UNBOUNDED
        return status.label if status == agreed else NO_PEER if "Almost" in verdict else WRONG
    if not verdict.endswith("Solved") or violation(case, theirs) > 0.1 * TOLERANCE:
        return NO_PEER
    if sd is None:
        return WRONG
    theirs = made_feasible(case, theirs, markowitz)
    if objective(case, weights) <= objective(case, theirs) + TOLERANCE * sd:
        return "optimal"
    # A lower objective proves nothing if Clarabel, by its own account short of accuracy, broke a limit to reach it.
    return NO_PEER if "Almost" in verdict and violation(case, theirs) > 1e-10 else WRONG


def tally(seeds: range) -> tuple[Counter[tuple[str, str]], list[int]]:
    """The count of each verdict in each family, and the seeds that had a wrong answer."""
    with threadpool_limits(1):
        found = {seed: list(verdicts(seed)) for seed in seeds}
    return Counter((family(s), v) for s in seeds for v in found[s]), [s for s in seeds if WRONG in found[s]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="?", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--processes", type=int)
    args = parser.parse_args()
    counts: Counter[tuple[str, str]] = Counter()
    wrong, start = [], args.first

    def row(families: Sequence[str]) -> list[int]:
        total = sum(count for (name, verdict), count in counts.items() if name in families and verdict != FALLBACK)
        return [total, *(sum(counts[name, verdict] for name in families) for verdict in (WRONG, FALLBACK, NO_PEER))]

    every = (*KINDS, *EVERY)
    with ProcessPoolExecutor(args.processes) as pool:
        while row(every)[0] < args.problems:
            for part, seeds in pool.map(tally, [range(s, s + 20) for s in range(start, start + 800, 20)]):
                counts += part
                wrong += seeds
            start += 800
    print(f"Seeds {args.first} to {start - 1}\n")
    print("| Samples | Problems | Wrong | Handed to the fallback | Not settled by Clarabel |\n|---|--:|--:|--:|--:|")
    for name, families in (*((name, [name]) for name in every), ("all", every)):
        print(f"| {name.capitalize()} | {' | '.join(f'{count:,}' for count in row(families))} |")
    if wrong:
        raise SystemExit(f"Wrong answers at seeds {wrong}")


if __name__ == "__main__":
    main()
