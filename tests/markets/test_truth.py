"""Each market's formulas, against simulation and against other solvers."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pbr_core as pbr
from pbr_core.mandate.mandate import resolve
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import cvar

LAWS = [("gaussian", 2), ("elliptical", 1.5), ("student-t", 5), ("mixture", 1), ("mixture", 0.2), ("uneven-crash", 0.5)]
HISTORY = pbr.market("student-t").sample(400, seed=9)
LEVERED = np.array([-0.6, 0.1, 0.1, -0.2, 0.5, 0.3, 0.3, -0.1, 0.2, 0.4])  # gains from an uneven crash


def build(name, lam):
    return pbr.market(name, lam, history=HISTORY if name == "resampled" else None)


@pytest.mark.parametrize(("name", "lam"), [*LAWS, ("resampled", None)])
def test_the_truth_matches_a_million_draws(name, lam):
    m = build(name, lam)
    X = m.sample(1_000_000, seed=1).to_numpy()
    for w in (np.full(10, 0.1), LEVERED):
        losses = -X @ w
        assert m.mean(w) == pytest.approx(-losses.mean(), abs=4 * losses.std() / 1000)
        for beta in (0.8, 0.95, 0.995):
            error = np.maximum(losses - m.value_at_risk(w, beta), 0).std() / (1 - beta) / 1000
            assert m.cvar(w, beta) == pytest.approx(cvar(losses, beta), abs=4 * error)
    np.testing.assert_allclose(m.true_covariance, np.cov(X.T), atol=0.03 * m.true_covariance.max())


def independent_draws(name, lam, n, rng):
    """The laws as they are defined, by numpy's own samplers."""
    base = pbr.market()
    mean, covariance = base.true_means, base.true_covariance
    normal = rng.multivariate_normal(np.zeros(10), covariance, n)
    if name == "elliptical":
        return mean + rng.gamma(3, lam / 3, (n, 1)) * normal
    if name == "student-t":
        return mean + np.sqrt((lam - 2) / rng.chisquare(lam, (n, 1))) * normal
    if name == "gaussian":
        return mean + lam * normal
    exposure = np.ones(10) if name == "mixture" else np.array([3, 0, 0, 3, 0, 0, 0, 3, 0, 0])
    crash = mean - np.sqrt(np.diag(covariance)) - rng.exponential(0.01 / lam, (n, 1)) * exposure
    return np.where(rng.random((n, 1)) < 0.05, crash, mean + normal)


@pytest.mark.parametrize(("name", "lam"), LAWS)
def test_samples_follow_the_stated_law(name, lam):
    ours, theirs = build(name, lam).sample(100_000, 2), independent_draws(name, lam, 100_000, np.random.default_rng(2))
    assert stats.ks_2samp(ours.to_numpy().mean(axis=1), theirs.mean(axis=1)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("name", "lam", "g"), [("gaussian", 1, 2.06271), ("student-t", 10, 2.154), ("elliptical", 1.5, 4.098)]
)
def test_the_cvar_of_unit_scale_has_its_known_value(name, lam, g):
    assert pbr.market(name, lam, mean=[0, 0], covariance=np.eye(2)).cvar([1, 0]) == pytest.approx(g, abs=5e-4)


@pytest.mark.parametrize(
    "limits", [{}, {"bounds": (0, 0.5)}, {"max_leverage": 1.2, "groups": {"g": (["JNJ", "KO"], 0, 0.5)}}]
)
@pytest.mark.parametrize("name", ["gaussian", "resampled"])
def test_the_frontier_matches_cvxpy(name, limits):
    m, w = build(name, None), cp.Variable(10)
    risk = 2.0627128075 * cp.norm2(100 * np.linalg.cholesky(m.true_covariance).T @ w) - 100 * m.true_means @ w
    if name == "resampled":
        risk = cp.sum_largest(-100 * HISTORY.to_numpy() @ w, 20) / 20
    rules = [cp.sum(w) == 1]
    rules += [w >= 0, w <= 0.5] if "bounds" in limits else []
    rules += [cp.norm1(w) <= 1.2, w[7] + w[9] >= 0, w[7] + w[9] <= 0.5] if "groups" in limits else []
    for target, found in m.frontier(**limits).iloc[[0, 5, 13]].to_numpy():
        problem = cp.Problem(cp.Minimize(risk), [*rules, 100 * m.true_means @ w == 100 * target])
        assert 100 * found == pytest.approx(problem.solve(cp.CLARABEL), rel=1e-6)


@pytest.mark.parametrize(("name", "lam"), LAWS[3:])
def test_no_search_beats_a_crash_markets_frontier(name, lam):
    m = pbr.market(name, lam, assets=4)
    free = np.linalg.svd(np.array([np.ones(4), m.true_means]))[2][2:]
    best = m.best_portfolios(ResolvedMandate().at(np.array([0.0, 0.002])))
    for w, least in zip(best.weights, best.cvar, strict=True):
        search = optimize.minimize(lambda v, w=w: m.cvar(w + v @ free), [0.1, -0.1], method="Nelder-Mead", tol=1e-11)
        assert search.fun == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize("long_only", [False, True])
@pytest.mark.parametrize(("name", "lam"), LAWS)
def test_the_slope_is_the_frontiers_derivative(name, lam, long_only):
    m, step = build(name, lam), 1e-7
    limits = resolve(m.assets, bounds=(0, 1) if long_only else None).limits
    best = m.best_portfolios(ResolvedMandate(limits=limits).at(m.true_means.mean() + step * np.array([-1, 0, 1])))
    assert best.slope[1] == pytest.approx((best.cvar[2] - best.cvar[0]) / (2 * step), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(("name", "lam"), [*LAWS, ("resampled", None)])
def test_the_default_grid_runs_from_the_least_cvar_to_twice_it(name, lam):
    m = build(name, lam)
    grid = m.frontier()
    assert len(grid) == 15 and grid.cvar.iloc[-1] == pytest.approx(2 * grid.cvar.iloc[0], rel=1e-6)
    assert (m.frontier(grid.target.iloc[0] + np.array([-1e-5, 1e-5])).cvar > grid.cvar.iloc[0]).all()


@pytest.mark.parametrize("beta", [0.8, 0.95, 0.995])
@pytest.mark.parametrize("q", [0, 0.005, 0.05, 0.2])
@pytest.mark.parametrize(
    ("name", "lam"), [("mixture", 0.1), ("mixture", 5), ("uneven-crash", 0.1), ("uneven-crash", 5)]
)
def test_a_crash_markets_var_leaves_exactly_the_tail_beyond_it(name, lam, q, beta):
    m, held = pbr.market(name, lam, q=q, assets=2), np.random.default_rng(0).normal(0.5, 1, 2000)
    w, base = np.column_stack([held, 1 - held]), pbr.market(assets=2)
    threshold, sd = m.value_at_risk(w, beta), np.sqrt(np.diag(w @ base.true_covariance @ w.T))
    calm = stats.norm.sf(threshold, -w @ base.true_means, sd)
    scale = (w.sum(axis=1) if name == "mixture" else 3 * held) * 0.01 / lam
    needed = (threshold + w @ (base.true_means - np.sqrt(np.diag(base.true_covariance)))) / scale
    crash = np.where(scale > 0, stats.expon.sf(needed), stats.expon.cdf(needed))
    np.testing.assert_allclose((1 - q) * calm + q * crash, 1 - beta, rtol=1e-8)


def test_a_market_with_no_least_cvar_still_has_a_grid():
    m = pbr.market(mean=[0, 0.05], covariance=1e-4 * np.eye(2))
    assert np.isfinite(m.frontier().cvar).all()
    with pytest.raises(pbr.PBRError, match="without end"):
        m.frontier([None])


def test_lambda_moves_the_samples_and_n_extends_them():
    short, long = pbr.market("gaussian", 1).sample(50, 3), pbr.market("gaussian", 2).sample(80, 3)
    mean = pbr.market().true_means
    np.testing.assert_allclose(long[:50] - mean, 2 * (short - mean), atol=1e-15)


def test_assets_beyond_ten_are_labelled_synthetic_and_do_not_depend_on_the_count():
    few, many = pbr.market(assets=12), pbr.market(assets=50)
    assert many.assets[9:12] == ("KO", "Synthetic 11", "Synthetic 12")
    np.testing.assert_allclose(many.true_covariance[:12, :12], few.true_covariance)


def test_labelled_weights_are_matched_by_name():
    m = pbr.market()
    assert m.cvar(pd.Series(LEVERED, m.assets)[::-1]) == m.cvar(LEVERED)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"name": "normal"}, "must be one of"),
        ({"name": "student-t", "lam": 2}, "above 2"),
        ({"lam": float("nan")}, "finite"),
        ({"mean": [0, 0], "covariance": [[1, 2], [2, 1]]}, "not positive definite"),
        ({"mean": [0, 0], "covariance": [[1, 0.5], [0, 1]]}, "not symmetric"),
        ({"mean": [0, np.nan], "covariance": np.eye(2)}, "NaN"),
        ({"mean": [0, 0, 0], "covariance": np.eye(2)}, "3 × 3"),
        ({"covariance": 3}, "covariance"),
        ({"name": "resampled"}, "needs a history"),
        ({"assets": 10**6}, "at most 5,?000"),
        ({"q": 0.1}, "no crashes"),
    ],
)
def test_a_bad_market_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        pbr.market(**arguments)
