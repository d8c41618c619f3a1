import cvxpy as cp
import numpy as np
import pytest
from sklearn.covariance import ledoit_wolf_shrinkage

import pbr_core as pbr
from pbr_core.mandate.mandate import resolve
from pbr_core.methods.registry import all_methods, get_method
from pbr_core.methods.rivals import bagged_cvar, ledoit_wolf
from pbr_core.methods.task import Task, make_task
from pbr_core.problem import risk
from pbr_core.problem.resolved import ResolvedMandate

MARKET = pbr.market("uneven-crash", assets=6)
X = MARKET.sample(120, seed=2)
FITTED = ["pbr-tuned", "ledoit-wolf", "l2-cvar", "bagged-cvar"]


@pytest.mark.parametrize("method", FITTED)
def test_a_rival_meets_the_target_and_the_limits(method):
    target = X.mean().mean()
    w = pbr.solve(X, target, method, bounds=(-0.1, 0.3), max_leverage=1.1).weights
    assert (w.sum(), X.mean() @ w) == pytest.approx((1, target))
    assert -0.1 - 1e-9 <= w.min() < w.max() <= 0.3 + 1e-9
    assert w.abs().sum() <= 1.1 + 1e-8


@pytest.mark.parametrize("method", [*FITTED, "equal-weights"])
def test_a_result_does_not_depend_on_the_other_samples_in_its_block(method):
    returns, limits = MARKET.draw_trials(103, 0, range(3)), resolve(MARKET.assets, bounds=(0, 0.5)).limits
    targets = np.array([[-0.002, 0.0, 0.0005]])
    together = get_method(method).fit(Task(returns, ResolvedMandate(limits=limits).at(targets)))
    alone = get_method(method).fit(Task(returns[2:], ResolvedMandate(limits=limits).at(targets)))
    assert np.isfinite(alone.weights).any()
    np.testing.assert_allclose(together.weights[2:], alone.weights, atol=1e-10)


def test_equal_weights_bend_only_as_far_as_the_limits_ask():
    assert np.allclose(pbr.solve(X, 0.002, "equal-weights").weights, 1 / 6)
    capped = pbr.solve(X, method="equal-weights", bounds=(None, {X.columns[0]: 0.05})).weights
    assert np.allclose(capped, [0.05, *[0.19] * 5])


def test_the_shrinkage_estimate_is_scikit_learns():
    samples = make_task(X, ResolvedMandate())
    assert ledoit_wolf.intensity(samples).item() == pytest.approx(ledoit_wolf_shrinkage(X))


def test_ledoit_wolf_is_least_variance_for_some_shrunk_covariance():
    w = pbr.solve(X, method="ledoit-wolf").weights.to_numpy()
    # At the optimum Σ̂w + cw is the same for every asset, for some c > 0.
    (c, _), residual, *_ = np.linalg.lstsq(np.c_[w, np.ones(6)], -1e4 * X.cov().to_numpy() @ w)
    assert c > 0
    assert residual.item() < 1e-18


def test_l2_cvar_has_the_least_cvar_for_its_norm():
    w = pbr.solve(X, method="l2-cvar").weights.to_numpy()
    v = cp.Variable(6)
    problem = cp.Problem(
        cp.Minimize(cp.cvar(-X.to_numpy() @ v, 0.95)), [cp.sum(v) == 1, cp.norm(v) <= np.linalg.norm(w)]
    )
    assert risk.cvar(-X @ w, 0.95) == pytest.approx(problem.solve(cp.CLARABEL), rel=1e-5)
    assert 6**-0.5 < np.linalg.norm(w) < np.linalg.norm(pbr.solve(X, method="empirical").weights)


def test_bagging_averages_the_empirical_portfolios_of_resamples(monkeypatch):
    monkeypatch.setattr(bagged_cvar, "SIZES", (1.0,))
    bags = [X.iloc[rows] for rows in np.random.default_rng(0).integers(120, size=(15, 120))]
    each = [pbr.solve(bag - bag.mean() + X.mean(), method="empirical").weights for bag in bags]
    assert np.allclose(pbr.solve(X, method="bagged-cvar").weights, np.mean(each, axis=0))


def test_every_method_has_its_own_colour_and_marker():
    methods = all_methods().values()
    assert len({m.colour for m in methods}) == len({m.marker for m in methods}) == len(methods)
