"""The working set of assets gives what the whole problem gives."""

import re
import tracemalloc

import numpy as np
import pytest

import pbr_core as pbr
from benchmarks import stress, stress_problems
from benchmarks.direct import Case, by_highs_dual, objective
from pbr_core.mandate.mandate import resolve
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import get_method
from pbr_core.methods.task import Task
from pbr_core.problem.estimates import Estimates
from pbr_core.problem.geometry import square_root
from pbr_core.solvers import fast, pricing, reference, sparse

P = 130
EQUAL = np.full(P, 1 / P)
LIMITS = {
    "long-only": {},
    "a target": {"target": 0.002},
    "caps": {"bounds": (0, 0.02)},
    "least weights": {"bounds": (0.002, 0.1)},
    "groups": {"groups": {g: (range(g, P, 10), 0.05, 0.12) for g in range(10)}},
    "no choice": {"bounds": (1 / P, 1 / P)},
    "no turnover": {"holding": EQUAL, "max_turnover": 0},
    "turnover": {"holding": EQUAL, "max_turnover": 0.3},
    "a holding beyond its caps": {"bounds": (0, 0.1), "holding": [0.25] * 4 + [0] * (P - 4), "max_turnover": 1.4},
    "leverage": {"bounds": (-0.1, 0.2), "max_leverage": 1.3},
}


def returns(n, p, seed=0):
    rng = np.random.default_rng(seed)
    return 5e-4 + 0.01 * (rng.standard_t(4, (n, 3)) @ rng.normal(0.5, 0.4, (3, p)) + rng.standard_t(4, (n, p)))


X = returns(300, P)


@pytest.fixture(autouse=True)
def no_fallback(monkeypatch):
    monkeypatch.setattr(reference, "_solve_one", lambda *_: pytest.fail("The fast engine gave up."))


@pytest.mark.parametrize("method", ["empirical", "markowitz", "pbr", "pbr-plus"])
@pytest.mark.parametrize("limits", LIMITS)
def test_the_weights_are_those_of_all_assets_at_once(limits, method, monkeypatch):
    given = {"bounds": (0, 1), "method": method, "t": 0.5, "r2": 0.7, **LIMITS[limits]}
    few = pbr.solve(X, **given)
    monkeypatch.setattr(sparse, "suits", lambda *_: False)
    monkeypatch.setattr(fast, "INTERIOR_FROM", (np.inf, np.inf))  # the kernel's zeros are exact
    np.testing.assert_allclose(few.weights, pbr.solve(X, **given).weights, atol=2e-7)


@pytest.mark.parametrize("rows", [60, 300])
@pytest.mark.parametrize("limits", LIMITS)
def test_highs_finds_no_lower_cvar(limits, rows):
    given = {"bounds": (0, 1), "target": None, "groups": None, "max_leverage": None, **LIMITS[limits]}
    case = Case(X[:rows], given["target"], 0.95, limits=resolve(range(P), **given).limits)
    ours = pbr.solve(X[:rows], method="empirical", **given)
    assert ours.cvar == pytest.approx(objective(case, by_highs_dual(case)), abs=1e-10)


def test_without_pricing_the_answer_is_worse(monkeypatch):
    best = pbr.solve(X, method="empirical", bounds=(0, 1)).cvar
    monkeypatch.setattr(pricing, "WORTH_FREEING", 1e9)
    monkeypatch.setattr(sparse, "ENTERING", 8)
    assert pbr.solve(X, method="empirical", bounds=(0, 1)).cvar > 1.01 * best


def test_thousands_of_assets_need_no_covariance_and_little_memory(monkeypatch):
    wide, sizes = returns(2100, 2000), []
    covariance, solve_from = Estimates.covariance.func, fast.solve_from
    monkeypatch.setattr(Estimates.covariance, "func", lambda self: sizes.append(self.mean.size) or covariance(self))
    monkeypatch.setattr(fast, "solve_from", lambda part, *a: sizes.append(len(part.part[0])) or solve_from(part, *a))
    pbr.solve(X, t=0.5)
    tracemalloc.start()
    try:
        found = pbr.solve(wide, t=0.5, bounds=(0, 1))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0 < max(sizes) < 400 and peak < 2 * wide.nbytes
    assert found.weights.sum() == pytest.approx(1) and found.weights.min() == 0


def test_the_most_assets():
    found = pbr.solve(returns(100, 5000), method="empirical", bounds=(0, 0.02))
    assert found.weights.sum() == pytest.approx(1) and found.weights.max() == 0.02


def test_cash_and_faults_among_many_assets():
    with_cash = np.c_[X, np.full(len(X), 1e-4)]
    assert pbr.solve(with_cash, bounds=(0, 1)).weights[P] == 1
    assert 0 < pbr.solve(with_cash, 5e-4, t=0.5, bounds=(0, 1)).weights[P] < 1
    with pytest.raises(pbr.PBRError, match="only one asset can be cash"):
        pbr.solve(np.c_[with_cash, np.full(len(X), 2e-4)], t=0.5, bounds=(0, 1))
    with pytest.raises(pbr.PBRError, match=r"reach|at most|highest"):
        pbr.solve(X, 0.5, bounds=(0, 1))
    with pytest.raises(pbr.PBRError, match="too few"):
        pbr.solve(X[:100], t=0.5, bounds=(0, 1))


def test_the_stress_test_a_few_assets_at_a_time(monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(sparse, "suits", lambda p, limits: limits is not None and p > 3)
    monkeypatch.setattr(sparse, "ENTERING", 4)
    monkeypatch.setattr(stress, "random_limits", lambda rng, p, _: stress_problems.random_limits(rng, p, 1.0))
    found = [verdict for seed in range(100, 119) for verdict in stress.verdicts(seed)]
    assert stress.WRONG not in found and found.count("optimal") > 50


def test_a_near_miss_is_refused_at_once_and_the_range_given_can_be_typed():
    most = np.sort(X.mean(axis=0))[-20:].mean()
    with pytest.raises(pbr.PBRError, match="Reachable targets") as refusal:
        pbr.solve(X, most * (1 + 1e-5), t=0.5, bounds=(0, 0.05))
    for end in re.findall(r"-?[\d.]+(?=%)", str(refusal.value).partition("run from")[2]):
        assert pbr.solve(X, float(end) / 100, t=0.5, bounds=(0, 0.05)).mean == pytest.approx(float(end) / 100)


def test_the_fallback_takes_a_covariance_with_no_inverse():
    covariance = np.cov(X[:5, :9].T)
    root = square_root(covariance)
    np.testing.assert_allclose(root.T @ root, covariance, atol=1e-15)


@pytest.mark.parametrize("limits", ["long-only", "caps", "turnover"])
def test_many_targets_give_what_each_gives_alone(limits):
    given = {"bounds": (0, 1), "groups": None, "max_leverage": None, **LIMITS[limits]}
    mandate = resolve(range(P), **given)
    low, high = mandate.limits.reach(X.mean(axis=0))
    targets = low + (high - low) * np.linspace(0.05, 1.1, 12)
    task, method = Task(np.ascontiguousarray(X.T)[None], mandate.at(targets)), get_method("pbr", Dials(t=0.5))
    alone = np.concatenate([method.fit(task.column(j)).weights for j in range(12)], axis=1)
    np.testing.assert_allclose(method.fit(task).weights, alone, atol=2e-7)
    assert list(np.isnan(alone[0, :, 0])) == list(targets > high)
