"""The fast engine against cvxpy and Clarabel."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import pbr_core as pbr
from benchmarks import stress
from benchmarks.direct import Case, objective
from pbr_core.mandate.mandate import resolve
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.pbr import fit_many
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import sample_estimates
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import cvar, value_at_risk
from pbr_core.problem.status import Status
from pbr_core.solvers import fast
from pbr_core.solvers.active_set import certificate, solver_state
from pbr_core.solvers.dispatch import solve_all
from pbr_core.solvers.programs import Programs
from pbr_core.solvers.tails import tails

MARKETS = ["gaussian", "elliptical", "mixture", "student-t", "uneven-crash"]
LIMITS = {
    "none": {},
    "long-only": {"bounds": (0, None)},
    "caps": {"bounds": (-0.05, [0.3] * 9 + [0.5])},
    "groups": {"bounds": (0, 1), "groups": {"banks": ([2, 8], 0.1, None), "safe": ([7, 9], None, 0.4)}},
    "leverage": {"max_leverage": 1.3},
}


def assert_engines_agree(X, target, beta, limits=None, t=0.5, r2=0.6):
    X, sd = np.asarray(X), np.std(X)
    limits = resolve(range(X.shape[1]), **limits or {}).limits
    task = Task(X.T[None].copy(), ResolvedMandate(beta, limits).at(target))
    anchors, reference = anchors_of(task), anchors_of(replace(task, engine="cvxpy"))
    assert anchors.least_penalty == pytest.approx(reference.least_penalty, rel=1e-6)
    case = Case(X, target, beta, limits=limits)
    ours, theirs = (objective(case, a.empirical.weights[0, 0]) for a in (anchors, reference))
    assert ours == pytest.approx(theirs, abs=1e-7 * sd)

    variance_cap = anchors.least_penalty + t**2 * (anchors.penalty - anchors.least_penalty)
    tail_cap = np.inf if r2 is None else r2 * anchors.z_variance.item()
    problems = Programs("cvar", task.targets, beta, variance_cap, tail_cap)
    quick, slow = (solve_all(task.solver_input, problems, engine) for engine in ("fast", "cvxpy"))
    case = case._replace(variance_cap=variance_cap.item(), tail_cap=tail_cap)
    assert not quick.fallback.any() and not anchors.empirical.fallback.any()
    assert stress.violation(case, quick.weights[0, 0]) < 1e-8
    assert objective(case, quick.weights[0, 0]) == pytest.approx(objective(case, slow.weights[0, 0]), abs=1e-6 * sd)


@pytest.mark.parametrize("beta", [0.6, 0.95, 0.99, 0.999])
@pytest.mark.parametrize("target", [None, 0.001])
@pytest.mark.parametrize("name", MARKETS)
def test_engines_agree_on_every_market(name, target, beta):
    assert_engines_agree(pbr.market(name).sample(200, seed=int(1000 * beta)), target, beta)


@pytest.mark.parametrize("r2", [None, 0.5])
@pytest.mark.parametrize("target", [None, 0.001])
@pytest.mark.parametrize("limits", LIMITS)
def test_engines_agree_under_limits(limits, target, r2):
    assert_engines_agree(pbr.market("mixture").sample(150, seed=3), target, 0.9, LIMITS[limits], r2=r2)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
@pytest.mark.parametrize("shape", ["ties", "repeated rows"])
def test_engines_agree_on_ties_at_any_scale(shape, scale):
    X = pbr.market().sample(120, seed=5).to_numpy()
    X = X.round(2) if shape == "ties" else np.vstack([X[:60]] * 3)
    assert_engines_agree(scale * X, scale * 0.001, 0.9)


def test_a_slice_of_the_stress_test_has_no_wrong_answer():
    counts = Counter(verdict for seed in range(210) for verdict in stress.verdicts(seed))
    assert not counts[stress.WRONG]
    assert counts["optimal"] > 700 and counts["unbounded"] and counts["unreachable"]
    assert counts[stress.FALLBACK] <= 2


@pytest.mark.parametrize(
    ("seed", "kind"),
    [
        pytest.param(13266, "ill-conditioned", id="a calm portfolio of wild assets"),
        pytest.param(44696, "ill-conditioned", id="a target barely missed"),
        pytest.param(317833, "nearly singular", id="near twins"),
        pytest.param(610415, "cash-like", id="nearly all in bills, by PBR"),
        pytest.param(614438, "cash-like", id="nearly all in bills, by PBR+"),
        pytest.param(714959, "cash-like", id="a little risk beside cash, among many assets"),
    ],
)
def test_hard_cases_of_the_stress_test(seed, kind):
    found = list(stress.verdicts(seed, kind))
    assert found and stress.WRONG not in found


def test_the_stress_test_catches_a_wrong_answer():
    X = pbr.market().sample(100).to_numpy()
    case, markowitz = Case(X, None, 0.9), pbr.solve(X, method="markowitz").weights.to_numpy()
    assert stress.judge(case, Status.OPTIMAL, markowitz, markowitz) == stress.WRONG
    assert stress.judge(case, Status.UNBOUNDED, markowitz, markowitz) == stress.WRONG


def test_the_stress_test_forgives_no_error_under_limits():
    X, limits = pbr.market().sample(100).to_numpy(), resolve(range(10), bounds=(0, None)).limits
    best, markowitz = (pbr.solve(X, method=m, bounds=(0, None)).weights.to_numpy() for m in ("empirical", "markowitz"))
    case = Case(X, None, 0.95, limits=limits)
    assert stress.judge(case, Status.OPTIMAL, best, markowitz) == "optimal"
    assert stress.judge(case, Status.OPTIMAL, best + 1e-4 * (markowitz - best), markowitz) == stress.WRONG


NO_ROOM_SEED = 805863  # a singular penalty. The dial has room at the first target, and none at the other two


def test_clarabel_gains_nothing_from_the_allowance_of_a_singular_penalty():
    assert list(stress.verdicts(NO_ROOM_SEED)) == ["optimal"] * 6


def test_the_stress_test_catches_a_second_bound_that_is_ignored(monkeypatch):
    monkeypatch.setattr(stress, "fit_many", lambda task, settings: fit_many(task, [replace(settings[0], r2=None)]))
    assert list(stress.verdicts(NO_ROOM_SEED))[1] == stress.WRONG


def test_the_stress_test_catches_a_wrong_answer_where_the_dial_has_no_room(monkeypatch):
    def off_the_least_penalty(task, settings):
        found, trade = fit_many(task, settings), np.cross(np.ones(3), task.estimates.mean[0])  # it keeps the target
        return replace(found, weights=found.weights + 1e-4 * trade / trade[0])

    monkeypatch.setattr(stress, "fit_many", off_the_least_penalty)
    assert list(stress.verdicts(NO_ROOM_SEED))[5] == stress.WRONG


@pytest.mark.parametrize(("seed", "kind"), [(216498, "heavy-tailed"), (217265, "crashes")])
def test_clarabel_gains_nothing_by_overstepping_a_limit(seed, kind):
    found = list(stress.verdicts(seed, kind))
    assert found and stress.WRONG not in found


def test_a_failed_certificate_goes_to_clarabel_and_is_counted(monkeypatch):
    def failing(samples, problems):
        solutions = honest(samples, problems)
        if problems.objective == "cvar":
            solutions.status[0, 0], solutions.weights[0, 0] = Status.FAILED, np.nan
        return solutions

    arguments = {"m": pbr.market(), "trials": 3, "t": 0.5, "targets": [0.001, 0.002]}
    expected, honest = pbr.simulate(**arguments), fast.solve
    monkeypatch.setattr(fast, "solve", failing)
    found = pbr.simulate(**arguments)
    assert found.summary().fallbacks.to_dict() == {"empirical": 1, "pbr": 1, "markowitz": 0}
    np.testing.assert_allclose(found.points.true_cvar, expected.points.true_cvar, rtol=1e-4)


@pytest.mark.parametrize(
    ("alpha", "eta", "verdict"),
    [(2, 0.5, solver_state.SOLVED), (2, 0.4, solver_state.FAILED), (2.5, 0.5, solver_state.FAILED)],
)
def test_the_certificate_refuses_a_wrong_point_or_multiplier(alpha, eta, verdict):
    """Losses 1, 2, 3 with two in the tail: α = 2 is optimal, with its row active at a multiplier of ½."""
    scalars, work = (
        np.zeros(1, solver_state.SCALARS),
        solver_state.allocate(3, 3, 2, 1, np.zeros(0, int), np.zeros(1, int)),
    )
    scalars[["n", "d", "width", "used", "active", "wanted", "kappa"]] = (3, 1, 8, 8, 1, 3, 0.5)
    work.every[:3], work.row[:3], work.a[0, :3] = np.array([1, 2, 3]) - alpha, range(3), -1
    work.side[:8], work.active_place[0], work.eta[0] = [-1, 0, 1, -1, -1, -1, -1, -1], 1, eta
    assert _certify(scalars, work) == verdict


def _certify(scalars, work, compiled=[]):  # noqa: B006
    import numba

    if not compiled:
        compiled.append(numba.njit(lambda s, w: certificate.certify(s[0], w)))
    return compiled[0](scalars, work)


@pytest.mark.parametrize("p", [3, 4, 8])
@pytest.mark.parametrize("repeats", [1, 3])
def test_no_more_distinct_rows_than_assets_is_always_singular(p, repeats):
    returns = np.tile(np.random.default_rng(p).standard_normal((5000, p, p)), repeats)
    assert sample_estimates(returns).geometry.singular.all()


def test_near_twins_are_whitened_as_exactly_as_other_assets():
    returns = np.random.default_rng(0).standard_normal((2, 6, 40))
    returns[1, 5] = returns[1, 0] + 1e-5 * returns[1, 5]
    samples = sample_estimates(returns)
    portfolios = samples.geometry.basis.transpose(0, 2, 1)
    for white in portfolios @ returns:
        np.testing.assert_allclose(np.cov(white), np.eye(6), atol=1e-9)
    np.testing.assert_allclose(samples.variance(portfolios), 1, atol=1e-9)


def test_an_asset_is_redundant_wherever_it_stands():
    a, b, noise = np.random.default_rng(0).standard_normal((3, 100))
    for share, singular in ((1e-7, True), (1e-5, False)):  # of the mix's standard deviation
        assets = np.array([a, a + 1e-3 * b + share * noise, b])
        orders = [np.roll(assets, shift, axis=0) for shift in range(3)]
        assert list(sample_estimates(np.array(orders)).geometry.singular) == [singular] * 3


def test_warm_starts_do_not_change_an_answer():
    m, targets = pbr.market("student-t"), np.linspace(0, 0.003, 7)
    together = pbr.simulate(m, t=0.6, r2=0.7, targets=targets, trials=5).clouds["pbr"].weights
    for j, target in enumerate(targets):
        alone = pbr.simulate(m, t=0.6, r2=0.7, targets=[target], trials=5).clouds["pbr"].weights
        np.testing.assert_allclose(together[:, j], alone[:, 0], atol=1e-7)


def test_compiled_tails_match_the_plain_formulas():
    losses = np.random.default_rng(0).standard_t(3, (50, 101)).round(1) * np.logspace(-3, 3, 50)[::-1, None]
    losses[7] = np.nan
    found, threshold = tails(losses, 0.9), value_at_risk(losses, 0.9)
    np.testing.assert_array_equal(found.value_at_risk, threshold)
    np.testing.assert_allclose(found.cvar, cvar(losses, 0.9))
    np.testing.assert_allclose(found.z_variance, np.maximum(losses - threshold[:, None], 0).var(axis=1, ddof=1))
