"""Any penalty in place of PBR's first bound."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import pbr_core as pbr
from pbr_core.methods.penalties import BUILT_IN

MARKET = pbr.market("student-t", assets=6)
X = MARKET.sample(200, seed=3)
LOADINGS = np.array([1.0, -0.5, 2.0, 0.0, 0.3, -1.0])


def covariance(returns):
    return returns.cov()


def downside(returns):
    centred, market = returns - returns.mean(), returns.mean(axis=1)
    return centred.T @ centred.mul(np.where(market > market.median(), 0.25, 1.0), axis=0)


def fourth_moments(returns):
    centred = (returns - returns.mean()).to_numpy()
    values, vectors = np.linalg.eigh((centred[:, :, None] * centred[:, None, :]).var(axis=0))
    return vectors @ np.diag(values.clip(0)) @ vectors.T


WRITTEN_OUT = {
    "variance": covariance,
    "size": lambda returns: np.eye(returns.shape[1]),
    "hedges": lambda returns: np.diag(returns.var()),
    "downside": downside,
    "fourth-moments": fourth_moments,
}
SINGULAR = {
    "one factor": np.outer(LOADINGS, LOADINGS),
    "two assets": np.diag([1.0, 2.0, 0, 0, 0, 0]),
    "one asset is free": np.diag([0.0, 1, 1, 1, 1, 1]),
    "distance from equal weights": np.eye(6) - 1 / 6,
    "nothing": np.zeros((6, 6)),
    "the budget": np.ones((6, 6)),
}


def by_cvxpy(returns, matrix, t, target=None, long_only=False):
    """The least CVaR under the bound, and the bound, with the matrix at a trace of 1."""
    rows, matrix = 100 * returns.to_numpy(), np.asarray(matrix) / (np.trace(matrix) or 1)
    values, vectors = np.linalg.eigh(matrix)
    w, alpha = cp.Variable(len(matrix)), cp.Variable()
    root = cp.norm2((vectors * np.sqrt(values.clip(0))).T @ w)
    risk = alpha + cp.sum(cp.pos(-rows @ w - alpha)) / (0.05 * len(rows))
    always = [cp.sum(w) == 1] + [w >= 0] * long_only + ([] if target is None else [rows.mean(0) @ w == 100 * target])
    least = cp.Problem(cp.Minimize(root), always).solve(solver="CLARABEL") ** 2
    cp.Problem(cp.Minimize(risk), always).solve(solver="CLARABEL")
    bound = least + t**2 * (root.value**2 - least)
    return cp.Problem(cp.Minimize(risk), [*always, root <= np.sqrt(bound) + 1e-9]).solve(solver="CLARABEL") / 100, bound


@pytest.mark.parametrize("options", [{}, {"target": 0.001, "bounds": (0, None)}])
@pytest.mark.parametrize("name", [*WRITTEN_OUT, *SINGULAR])
def test_the_fast_engine_agrees_with_the_problem_written_out_for_cvxpy(name, options):
    matrix = np.asarray(SINGULAR[name] if name in SINGULAR else WRITTEN_OUT[name](X))
    found = pbr.solve(X, penalty=(lambda _: matrix) if name in SINGULAR else name, t=0.5, r2=None, **options)
    least, bound = by_cvxpy(X, matrix, 0.5, options.get("target"), "bounds" in options)
    assert found.cvar == pytest.approx(least, rel=1e-5)
    assert found.weights @ matrix @ found.weights / (np.trace(matrix) or 1) <= bound + 1e-6


@pytest.mark.parametrize("bounds", [None, (0, None)])
def test_at_the_safe_end_of_a_singular_penalty_the_least_cvar_breaks_the_tie(bounds):
    shunned = pbr.solve(X, penalty=lambda _: SINGULAR["two assets"], t=0, bounds=bounds)
    assert shunned.cvar == pytest.approx(pbr.solve(X.iloc[:, 2:], method="empirical", bounds=bounds).cvar, rel=1e-3)
    assert shunned.weights.iloc[:2].abs().max() < 1e-3
    free = pbr.solve(X, penalty=lambda _: SINGULAR["nothing"], t=0, bounds=bounds)
    assert free.cvar == pytest.approx(pbr.solve(X, method="empirical", bounds=bounds).cvar)


@pytest.mark.parametrize("penalty", [each.name for each in BUILT_IN])
def test_both_engines_agree_under_both_bounds_and_with_cash(penalty):
    with_cash = X.assign(Cash=1e-4)
    fast, slow = (pbr.solve(with_cash, 0.001, penalty=penalty, t=0.4, r2=0.5, engine=e) for e in ("fast", "cvxpy"))
    assert fast.cvar == pytest.approx(slow.cvar, rel=1e-5)


def test_variance_is_the_papers_pbr_to_the_last_digit():
    assert pbr.solve(X, penalty="variance", t=0.5).weights.equals(pbr.solve(X, t=0.5).weights)
    pd.testing.assert_frame_equal(
        pbr.simulate(MARKET, trials=3, penalty="variance").points,
        pbr.simulate(MARKET, trials=3).points,
        check_exact=True,
    )


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"benchmark": [1 / 6] * 6},
        {"benchmark": [1 / 6] * 6, "bounds": (0, 0.15 + 0.1 * (np.arange(6) > 0))},
        {"benchmark": X.mean(axis=1) + 0.001 * np.sin(np.arange(200))},
        {"max_cvar": 0.04, "bounds": (0, 1)},
        {"max_assets": 3},
        {"holding": [1 / 6] * 6, "max_turnover": 0.3},
    ],
)
def test_a_covariance_of_ones_own_at_any_scale_gives_the_papers_pbr(terms):
    own = pbr.solve(X, penalty=lambda returns: 1e6 * returns.cov(), t=0.5, **terms)
    assert own.weights.to_numpy() == pytest.approx(pbr.solve(X, t=0.5, **terms).weights.to_numpy(), abs=1e-6)


def test_the_dial_runs_from_the_least_penalty_to_the_empirical_portfolio():
    def at(**dial):
        return pbr.solve(X, penalty="size", r2=None, **dial)

    empirical = pbr.solve(X, method="empirical").weights
    assert at(t=0).weights.to_numpy() == pytest.approx(1 / 6) and at(t=1).weights.equals(empirical)
    assert at(t=0.5).r1_floor == pytest.approx(1 / 6 / (empirical @ empirical))
    assert at(r1=0.9).r1_achieved == pytest.approx(0.9)
    assert at(r1=0.01).status == "below-floor" and "least penalty" in " ".join(at(r1=0.01).notes)


def test_many_assets_and_fewer_rows_than_assets():
    wide = pbr.market(assets=120).sample(100)
    found = pbr.solve(wide, penalty="size", t=0.5, r2=None, bounds=(0, None))
    assert found.cvar == pytest.approx(by_cvxpy(wide, np.eye(120), 0.5, long_only=True)[0], rel=1e-5)


def test_it_goes_wherever_the_dials_go_and_is_named_there():
    options = {"penalty": "size", "t": 0.4}
    due = pbr.solve(X, **options)
    assert due.answer.startswith("PBR (big positions)") and not np.allclose(due.weights, pbr.solve(X, t=0.4).weights)
    assert pbr.outlook(X, **options).weights.equals(due.weights)
    assert clone(pbr.PBRPortfolio(**options)).fit(X).weights_ == pytest.approx(due.weights.to_numpy())
    walked = pbr.backtest(MARKET.sample(210, seed=3), 200, methods=["pbr", "pbr-tuned"], **options).weights
    assert walked["pbr"].iloc[0].to_numpy() == pytest.approx(due.weights.to_numpy())
    points = pbr.simulate(MARKET, 200, targets=[None], trials=1, seed=3, methods="pbr", **options).points
    assert points["true_cvar"].item() == pytest.approx(MARKET.cvar(due.weights))
    tuned = pbr.tune(X, penalty="size")
    assert tuned.weights.to_numpy() == pytest.approx(pbr.solve(X, penalty="size", t=tuned.t, r2=tuned.r2).weights)
    assert walked["pbr-tuned"].iloc[0].to_numpy() == pytest.approx(tuned.weights.to_numpy())
    assert pbr.PBRPortfolio(penalty="size").fit(X).t_ == tuned.t != pbr.tune(X).t


def test_a_method_with_no_use_for_it_says_so():
    assert "The penalty has no effect on Markowitz." in pbr.solve(X, method="markowitz", penalty="size").notes


def test_a_table_is_matched_by_name_and_the_sample_is_a_copy_in_order_of_time():
    dated, seen = X.set_axis(pd.bdate_range("2020-01-01", periods=200)), []

    def shuffled(returns):
        seen.append(returns.index.is_monotonic_increasing)
        matrix = returns.assign(Other=1.0).cov().iloc[::-1, ::-1]
        returns.iloc[:] = 0.0
        return matrix

    found = pbr.solve(dated.iloc[::-1], penalty=shuffled, t=0.5)
    assert found.weights.to_numpy() == pytest.approx(pbr.solve(X, t=0.5).weights.to_numpy(), abs=1e-7) and all(seen)


@pytest.mark.parametrize(
    ("penalty", "cause"),
    [
        (lambda returns: returns.var(), "gave 6 numbers, where 6 assets need 6 × 6"),
        (lambda returns: np.eye(5), "gave 5 × 5, where"),
        (lambda returns: np.triu(np.ones((6, 6))), "not symmetric"),
        (lambda returns: returns.corr() - np.eye(6), "not positive semi-definite"),
        (lambda returns: returns.cov() * np.nan, "NaN"),
        (lambda returns: None, "returned None"),
        (lambda returns: "size", "not real numbers"),
        (lambda returns: returns.add_prefix("x").cov(), "do not name AAPL"),
        (lambda returns: returns["Gold"], r"KeyError: 'Gold', at line \d+ of test_penalties.py"),
        ("sise", "must be one of variance, size"),
        (np.eye(6), "or a function from returns to a matrix"),
    ],
)
def test_a_faulty_penalty_is_named_with_its_fault(penalty, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        pbr.solve(X, penalty=penalty, t=0.5)
