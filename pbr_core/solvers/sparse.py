"""The fast engine on many assets, of which few are free: a working set of assets.

Under limits most assets *rest*: at a bound, at the holding, or at zero. They are pinned there, and the kernel solves
for the others. Its multipliers then give every pinned asset the gain from a move up or down. Those that gain most are
freed, and the kernel resumes. When none gains, the kernel's certificate holds for all the assets.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.problem.estimates import Estimates
from pbr_core.problem.geometry import EQUAL_MEANS
from pbr_core.problem.limits import Limits
from pbr_core.problem.risk import value_at_risk
from pbr_core.problem.status import Status
from pbr_core.runtime.threads import ONE_BLAS_THREAD
from pbr_core.solvers import fast
from pbr_core.solvers.pricing import Universe
from pbr_core.solvers.programs import ON_THE_BOUND, Programs, Solutions, SolverInput

# These bear on speed alone.
FEWEST_ASSETS = 64
ENTERING = 32  # assets freed in a round
STEADY_ROUNDS, GROWTH = 6, 1.3  # after these, more each round: so at worst all are freed, and the search ends
INFEASIBLE_ROUNDS = 2  # then a linear program finds a start within the limits, or that there is none
TARGETS_TOGETHER = 8
MOST_FAILURES = 2


def suits(p: int, limits: Limits | None) -> bool:
    """Whether the limits will keep most of many assets at rest."""
    if p < FEWEST_ASSETS or limits is None:
        return False
    return bool(limits.distances()) or 2 * (limits.bounds[0] >= 0).sum() > p or limits.bounds[0].sum() > -1


def faults(estimates: Estimates) -> tuple[Bools, Bools, Bools]:
    """What can be told with no covariance: which samples are singular, which have equal means, and their cash."""
    (_, p, n), constant = estimates.scenarios.shape, estimates.variances == 0
    constants = constant.sum(axis=1)
    singular = (constants > 1) | (estimates.sample_covariance & (n - 1 < p - constants))
    equal_means = np.ptp(estimates.mean, axis=1) < EQUAL_MEANS * np.sqrt(estimates.variances.mean(axis=1))
    return singular, equal_means, constant & (constants == 1)[:, None]


def solve(given: SolverInput, programs: Programs) -> Solutions:
    """As `fast.solve`."""
    shape, p = programs.shape(given.estimates), given.estimates.mean.shape[1]
    if programs.objective == "cvar" and not programs.near:
        least = solve(
            given, Programs("variance", programs.targets, turnover_cap=programs.turnover_cap, wanted=programs.wanted)
        )
        found = solve(given, replace(programs, wanted=least.status == Status.OPTIMAL, near=(least.weights,)))
        return found.replaced(least.status != Status.OPTIMAL, least)
    solutions, wanted = Solutions.blank(*shape, p), np.broadcast_to(programs.wanted, shape)
    programs = replace(programs, wanted=wanted)
    with ONE_BLAS_THREAD:
        for k in np.flatnonzero(wanted.any(axis=1)).tolist():
            universe, last = Universe(given, k), None
            for columns in _neighbours(programs.of(shape, k, np.arange(shape[1])), universe):
                found = _search(universe, programs.of(shape, k, columns), last)
                solutions.take_from(found, (k, columns), 0)
                last = found.weights[0, -1] if found.status[0, -1] == Status.OPTIMAL else last
    return solutions


def _neighbours(programs: Programs, universe: Universe) -> list[Ints]:
    """The wanted columns of one sample, in runs that share their free assets.

    Nearby targets hold much the same assets. But under a cap on turnover each trades others, and so goes alone.
    """
    columns = np.flatnonzero(programs.wanted)
    changes = np.zeros(len(columns), bool)
    for values in (programs.targets, programs.turnover_cap):
        changes[1:] |= values is not None and np.diff(values[0, columns]) != 0
    together = TARGETS_TOGETHER if universe.limits.holding is None else 1
    return np.split(columns, np.flatnonzero(changes)[together - 1 :: together])


def _search(universe: Universe, programs: Programs, last: Floats | None) -> Solutions:
    """For neighbouring programs of one sample. `last` answered the one before them."""
    shape = (1, np.size(programs.wanted))
    solutions, pending, failures = Solutions.blank(*shape, universe.p), np.arange(shape[1]), 0
    weights, free = _beginning(universe, programs, last)
    alpha = np.r_[0.0, np.full(shape[1] - 1, np.nan)]  # the others start from the first one's answer
    if programs.objective == "cvar":
        alpha[0] = value_at_risk(-universe.returns_of(weights[:1]), programs.beta)[0]
    for turn in count():
        found, alpha, gains = _round(universe, programs.of(shape, 0, pending), weights, alpha, free)
        found.iterations[0] += solutions.iterations[0, pending]
        solutions.take_from(found, (0, pending), 0)
        failed = found.status[0] == Status.FAILED
        failures += failed.any()
        again = (gains.max(axis=(1, 2)) > 0) | (failed & (failures <= MOST_FAILURES))
        if programs.objective == "variance" and not programs.near:
            stuck = failed | (again & (found.status[0] == Status.UNREACHABLE) & (turn >= INFEASIBLE_ROUNDS))
            for j in pending[stuck, None]:
                solutions.take_from(_from_a_corner(universe, programs.of(shape, 0, j)), (0, j), 0)
            again &= ~stuck
        if not again.any():
            break
        stalled = np.abs(found.weights[0] - weights)[again].max() < ON_THE_BOUND
        pending, weights, alpha = pending[again], found.weights[0, again], alpha[again]
        # An asset that has come to rest is pinned again, unless the search might then go round.
        free = universe.moving(weights) | (free & (stalled or turn > 3 * STEADY_ROUNDS))
        entering = int(ENTERING * GROWTH ** max(turn - STEADY_ROUNDS, 0))
        free |= _best(universe, gains[again].max(axis=0), free, entering)
    unsolved = solutions.status != Status.OPTIMAL
    solutions.weights[unsolved] = solutions.multipliers[unsolved] = np.nan
    return solutions


def _from_a_corner(universe: Universe, program: Programs) -> Solutions:
    """For one program whose free assets keep missing the limits."""
    if (corner := universe.corner(program)) is not None:
        return _search(universe, replace(program, near=(corner[None, None],)), None)
    solutions = Solutions.blank(1, 1, universe.p)
    solutions.status[:] = Status.UNREACHABLE
    return solutions


def _round(
    universe: Universe, programs: Programs, weights: Floats, alpha: Floats, free: Bools
) -> tuple[Solutions, Floats, Floats]:
    """Solve for the free assets, from (J, p) weights. Gives the answers, their α, and the (J, 2, p) gains.

    A program with no answer keeps its weights, and nothing gains.
    """
    places = universe.places(free, with_target=programs.targets is not None)
    part, base = universe.part(places, weights[0], with_scenarios=programs.objective == "cvar")
    starts = weights[:, places] - base[places]
    starts[np.isnan(alpha) | ~np.isclose(starts.sum(axis=1), 1)] = np.nan
    targets = None if programs.targets is None else programs.targets - universe.mean @ base
    singular = part.estimates.geometry.singular[0]
    programs = replace(programs, targets=targets, wanted=np.full((1, len(weights)), not singular))
    found = fast.solve_from(part, programs, starts[None], alpha[None])
    status = found.solutions.status
    status[:] = Status.SINGULAR if singular else status
    priced = np.isin(status[0], (Status.OPTIMAL, Status.UNREACHABLE))
    reached = np.tile(base, (len(weights), 1))
    reached[:, places] += found.solutions.weights[0]
    reached = np.where(priced[:, None], universe.snapped(reached), weights)
    gains = np.where(priced[:, None, None], universe.gains(part, programs, reached, found), -np.inf)
    return replace(found.solutions, weights=reached[None]), found.alpha[0], gains


def _beginning(universe: Universe, programs: Programs, last: Floats | None) -> tuple[Floats, Bools]:
    """(J, p) weights to start from, and the first free assets: those that move, and those that might."""
    if programs.near:
        near = universe.snapped(np.concatenate([weights[0] for weights in programs.near]))
        weights, free = near[: np.size(programs.wanted)], universe.moving(near)
        risks = universe.risks(weights[0], programs.beta if programs.objective == "cvar" else None)
    else:
        guess, risks = universe.first_guess(last)
        weights, free = np.tile(guess, (np.size(programs.wanted), 1)), universe.moving(guess[None])
    risks -= np.median(risks[free] if free.any() else risks)
    gains = universe.within_bounds(weights[:1], -risks, risks)[0]
    return weights, free | _best(universe, gains, free, ENTERING // max(len(programs.near), 1))


def _best(universe: Universe, gains: Floats, free: Bools, most: int) -> Bools:
    """The pinned assets that gain most from the (2, p) moves up and down. Each way has its share, as trades pair up."""
    chosen = np.zeros(universe.p, bool)
    scores = np.where(free, -np.inf, gains / universe.sd)
    for score in scores:
        best: Ints = np.argsort(-score, kind="stable")[: max(most // 4, min(most, 2 * (score > 0).sum()))]
        chosen[best[score[best] > -np.inf]] = True
    return chosen
