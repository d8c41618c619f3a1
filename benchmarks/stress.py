"""Seeded random problems, many of them nasty, through the fast engine and through Clarabel.

python -m benchmarks.stress [PROBLEMS] [--first SEED]
"""

import argparse
import math
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.direct import Case, by_clarabel, objective
from pbr_core.arrays import Floats
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import Dials
from pbr_core.methods.pbr import first_ratio, fit_many
from pbr_core.methods.task import Task
from pbr_core.problem.limits import Limits, capped
from pbr_core.problem.mandate import Mandate
from pbr_core.problem.stated_limits import make_limits
from pbr_core.problem.status import Status

KINDS = ("plain", "ill-conditioned", "heavy-tailed", "rounded", "repeated rows", "nearly singular", "crashes")
TOLERANCE = 1e-6  # of the portfolio's standard deviation
NEAR = 1e-8  # in weight: the slivers that Clarabel leaves on either side of a limit
WRONG, FALLBACK, NO_PEER = "wrong", "handed to the fallback", "not settled by Clarabel"


def random_returns(rng: np.random.Generator, kind: str) -> Floats:
    p = int(rng.choice([2, 3, 4, 5, 7, 10, 15, 25]))
    n = max(int(math.exp(rng.uniform(math.log(15), math.log(400)))), p + 2)
    returns = rng.standard_normal((n, p)) + rng.standard_normal((n, 1)) * rng.uniform(0, 1.5, p)
    if kind == "ill-conditioned":
        returns *= 10 ** rng.uniform(-2.5, 0, p)
    elif kind == "heavy-tailed":
        returns /= np.sqrt(rng.chisquare(rng.uniform(1.5, 4), (n, rng.choice([1, p]))))
    elif kind == "repeated rows":
        returns = returns[rng.integers(max(n // 3, p + 2), size=n)]
    elif kind == "nearly singular":
        returns[:, -1] = returns[:, 0] + 10 ** rng.uniform(-4, -2) * rng.standard_normal(n)
    elif kind == "crashes":
        returns -= (rng.random((n, 1)) < 0.05) * rng.exponential(8, (n, 1)) * (rng.random(p) < 0.6)
    returns += rng.normal(0.05, 0.05, p) * returns.std(axis=0)
    return (returns.round() if kind == "rounded" else returns) * rng.choice([1e-5, 1e-2, 1.0, 10.0])


def random_limits(rng: np.random.Generator, p: int) -> Limits | None:
    assets, half = range(p), list(range(p // 2))
    options: list[dict] = [
        {"bounds": (0, None)},
        {"bounds": (0, rng.choice([1, 1.5, 3]) / p)},
        {"max_leverage": rng.choice([1, 1.2, 2])},
        {"bounds": (-0.2, 0.8), "groups": {"half": (half, 0.3, 0.5)}, "max_leverage": 1.5},
    ]
    limits = make_limits(assets, **options[rng.integers(4)]) if rng.random() < 0.4 else None
    if rng.random() < 0.25:
        holding = rng.dirichlet(np.ones(p)) * (np.arange(p) < rng.integers(1, 2 * p))
        return capped(limits, holding / holding.sum(), float(rng.choice([0.0, 0.02, 0.2, 0.2, 0.5, 1.5])))
    return limits


def verdicts(seed: int) -> Iterator[str]:
    """One sample, solved at up to three targets for the empirical portfolio and one setting of the dials."""
    rng = np.random.default_rng(seed)
    returns = random_returns(rng, KINDS[seed % len(KINDS)])
    limits, beta = random_limits(rng, returns.shape[1]), float(rng.choice([0.55, 0.8, 0.9, 0.95, 0.95, 0.99, 0.999]))
    means = returns.mean(axis=0)
    targets = None if rng.random() < 0.3 else means.min() + np.ptp(means) * np.sort(rng.uniform(0, 1.1, (1, 3)))
    t = float(rng.choice([rng.random(), rng.random(), 0.01, 0.99, 1]))
    dials = Dials(t=t, r2=[None, 1.0, rng.uniform(0.01, 1), rng.uniform(0.01, 1)][rng.integers(4)])
    task = Task(np.ascontiguousarray(returns.T)[None], Mandate(beta, limits).at(targets))
    anchors, penalized = anchors_of(task), fit_many(task, [dials])
    for j, status in enumerate(anchors.empirical.status[0]):
        if status in (Status.SINGULAR, Status.EQUAL_MEANS):
            continue  # refused before any solver runs
        case = Case(returns, None if targets is None else targets[0, j], beta, limits=limits)
        markowitz = anchors.markowitz.weights[0, j]
        yield judge(case, Status(status), anchors.empirical.weights[0, j], markowitz)
        yield from [FALLBACK] * int(anchors.empirical.fallback[0, j] | anchors.markowitz.fallback[0, j])
        if status == Status.OPTIMAL:
            tail_cap = math.inf if dials.r2 is None else dials.r2 * anchors.z_variance[0, j]
            variance_cap = (first_ratio(anchors, dials) * anchors.variance)[0, j]
            case = case._replace(variance_cap=variance_cap, tail_cap=tail_cap)
            yield judge(case, Status(penalized.status[0, j]), penalized.weights[0, j], markowitz)
            yield from [FALLBACK] * int(penalized.fallback[0, j])


def violation(case: Case, weights: Floats) -> float:
    """The worst breach of any constraint, in weights or in standard deviations."""
    sd = (case.returns @ weights).std(ddof=1)
    breaches = [abs(weights.sum() - 1), (sd - math.sqrt(case.variance_cap)) / sd]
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
    sides = equalities @ markowitz
    move = np.linalg.lstsq(equalities, equalities @ weights - sides)[0]
    if case.limits is not None:
        matrix, ceilings = touched_limits(case.limits, weights)
        equalities, sides = np.vstack([equalities, matrix]), np.r_[sides, ceilings]
        onto_limits = np.linalg.lstsq(equalities, equalities @ weights - sides)[0]
        move = onto_limits if np.abs(onto_limits).max() < TOLERANCE else move  # more would handicap Clarabel
    weights = weights - move
    (least, cross), (_, away) = np.cov(case.returns @ markowitz, case.returns @ (weights - markowitz))
    if least + 2 * cross + away <= case.variance_cap or away == 0:
        return weights
    share = (math.sqrt(max(cross**2 + away * (case.variance_cap - least), 0)) - cross) / away
    return markowitz + min(max(share, 0), 1) * (weights - markowitz)


def judge(case: Case, status: Status, weights: Floats, markowitz: Floats) -> str:
    """Wrong: infeasible weights, a worse objective than Clarabel's feasible ones, or a status that it contradicts."""
    solved = status == Status.OPTIMAL
    if status == Status.FAILED or (solved and violation(case, weights) > 0.1 * TOLERANCE):
        return WRONG
    sd = float((case.returns @ weights).std()) if solved else None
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


def tally(seeds: range) -> tuple[Counter[str], list[int]]:
    """The count of each verdict, and the seeds that had a wrong answer."""
    found = {seed: list(verdicts(seed)) for seed in seeds}
    return Counter(v for listed in found.values() for v in listed), [s for s in seeds if WRONG in found[s]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="?", type=int, default=100_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--processes", type=int)
    args = parser.parse_args()
    counts: Counter[str] = Counter()
    wrong, start = [], args.first
    with ProcessPoolExecutor(args.processes) as pool:
        while counts.total() - counts[FALLBACK] < args.problems:
            for part, seeds in pool.map(tally, [range(s, s + 50) for s in range(start, start + 400, 50)]):
                counts += part
                wrong += seeds
            start += 400
    print(f"{counts.total() - counts[FALLBACK]:,} problems, from seeds {args.first} to {start - 1}")
    for verdict in dict.fromkeys([*sorted(counts), WRONG, FALLBACK]):
        print(f"{counts[verdict]:>9,}  {verdict}")
    if wrong:
        raise SystemExit(f"Wrong answers at seeds {wrong}")


if __name__ == "__main__":
    main()
