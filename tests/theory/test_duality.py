from itertools import product

import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.mandate.mandate import resolve
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import get_method
from pbr_core.methods.task import make_task
from pbr_core.problem.estimates import sample_estimates
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.status import Status
from pbr_core.solvers.programs import SolverInput
from pbr_core.theory import duality
from pbr_core.theory.dualized import PERCENT, Penalties, solve_dualized


def penalties_of(task, dials):
    """PBR's multipliers, as the λs for returns in percent."""
    return Penalties(*get_method("pbr", dials).fit(task).multipliers[0, 0] / [1, PERCENT, PERCENT])


@pytest.mark.parametrize("model", ["gaussian", "elliptical", "mixture"])
@pytest.mark.parametrize(("t", "r2"), [(0.5, 1.0), (0.6, 0.5), (0.9, 0.05)])
def test_the_dual_meets_the_primal_and_the_relaxation_is_tight(model, t, r2):
    sample = pbr.market(model).sample(250, seed=1)
    problem = duality.bounded_problem(make_task(sample, ResolvedMandate().at(0.001)), Dials(t=t, r2=r2))
    primal, dual = duality.solve_primal(problem), duality.dual_value(problem)
    assert dual == pytest.approx(primal.value, rel=2e-5)
    assert primal.slack < 1e-6
    assert primal.weights == pytest.approx(pbr.solve(sample, 0.001, t=t, r2=r2).weights.to_numpy(), abs=1e-4)


@pytest.mark.parametrize(("target", "r2", "bounds"), list(product([None, 0.001], [None, 0.5], [None, (-0.1, 0.4)])))
def test_the_multipliers_of_a_solved_problem_give_the_same_portfolio(target, r2, bounds):
    for seed in range(5):
        sample = pbr.market("mixture").sample(250, seed)
        task = make_task(sample, ResolvedMandate(limits=resolve(sample.columns, bounds=bounds).limits).at(target))
        if (
            target
            and bounds
            and resolve(sample.columns, bounds=bounds).limits.reach(sample.mean().to_numpy())[1] < target
        ):
            continue
        weights = solve_dualized(task.solver_input, 0.95, [penalties_of(task, Dials(t=0.4, r2=r2))]).weights[0, 0]
        expected = pbr.solve(sample, target, t=0.4, r2=r2, bounds=bounds).weights.to_numpy()
        assert weights == pytest.approx(expected, abs=1e-6)


def test_both_engines_agree_on_the_dualized_problem():
    samples = SolverInput(sample_estimates(pbr.market("mixture").draw_trials(100, 0, range(2))))
    settings = [Penalties(*prices) for prices in product([0, 4, 30], [0, 0.5, 1000], [0, 20])]
    fast, reference = (solve_dualized(samples, 0.95, settings, engine) for engine in ("fast", "cvxpy"))
    assert not fast.fallback.any()
    assert (fast.status == reference.status).all()
    assert (fast.status == Status.UNBOUNDED).any()
    np.testing.assert_allclose(fast.weights, reference.weights, rtol=1e-4, atol=1e-4)


def test_problems_with_no_dual_are_refused():
    sample = pbr.market().sample(250)
    task = make_task(sample, ResolvedMandate().at(0.001))
    with pytest.raises(pbr.PBRError, match="floor"):
        duality.solve_primal(duality.bounded_problem(task, Dials(r1=0.3)))
    with pytest.raises(pbr.PBRError, match="both bounds"):
        duality.bounded_problem(task, Dials(t=0.5, r2=None))
