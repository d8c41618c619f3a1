import math

import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.lab.asymptotics.scatter import run_scatter
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.theory.asymptotics import turning_point
from pbr_core.theory.dualized import Penalties
from pbr_core.theory.laws import law_of
from pbr_core.theory.population import optimum
from pbr_core.theory.sandwich import derivatives, score_square
from pbr_core.theory.worth import LearningCurve, learning_curves, markowitz_at, rows_saved

FIVE = pbr.market(assets=5)
SIMULATED = ["gaussian", "elliptical", "student-t", "mixture", "uneven-crash"]

# Derived apart from this package, in percent, on the first five stocks: w₁, sd_mean, sd_cvar, c₁, c₂.
REFERENCE = [
    ("gaussian", None, (0, 0, 0), (0.40503269, 0.38919373, 0.0, 26.371734, 347.73428)),
    ("gaussian", None, (1, 0, 0), (0.45456632, 0.42366832, 0.42366832, 30.555811, 466.83252)),
    ("gaussian", None, (4, 0, 0), (0.61372067, 0.66409261, 2.6563705, 62.261138, 1940.3285)),
    ("gaussian", None, (4, 1, 0), (0.461974, 0.29980647, 0.34409915, 15.371528, 118.14242)),
    ("gaussian", None, (1, 0.5, 2), (0.4138474, 0.29482199, 0.052836748, 15.123461, 114.35957)),
    ("gaussian", None, (4, 0, 20), (0.56447165, 0.66904749, 2.0856391, 68.743497, 2363.3441)),
    ("student-t", 10, (4, 0.5, 2), (0.49547122, 0.44236972, 0.85486599, 34.086652, 580.95009)),
    ("mixture", 1, (4, 0.5, 2), (0.54126992, 0.44276677, 0.77230551, 24.00419, 290.65048)),
]


def five(model):
    return pbr.market(model, 10 if model == "student-t" else None, assets=5)


@pytest.mark.parametrize(("model", "lam", "lambdas", "expected"), REFERENCE)
def test_the_formulas_match_the_reference_values(model, lam, lambdas, expected):
    a = pbr.asymptotics(pbr.market(model, lam, assets=5), 0.95, *lambdas)
    found = (a.weights["AAPL"], 100 * a.sd_mean, 100 * a.sd_cvar, 100 * a.c1, 1e4 * a.c2)
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-9)
    assert a.covariance.sum(axis=0) == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize("model", ["gaussian", "uneven-crash"])
def test_at_4000_rows_simulation_agrees_within_10_percent(model):
    """With 2,500 trials the standard error of a simulated scatter is about 2%."""
    settings = [Penalties(1), Penalties(4, 0.5, 2)]
    table = run_scatter(five(model), 0.95, 4000, settings, 2500, seed=0).summary()
    assert not table.unsolved.any()
    for figure in ("sd_mean", "sd_cvar"):
        assert table[figure].to_numpy() == pytest.approx(table[f"predicted_{figure}"].to_numpy(), rel=0.1)


@pytest.mark.parametrize("model", SIMULATED)
def test_the_score_has_the_moments_that_draws_give_it(model):
    market, penalties, k = five(model), Penalties(2, 0.3, 1), 20
    law = law_of(market)
    w, alpha = optimum(law, 0.95, penalties)
    x = 100 * market.sample(300_000).to_numpy()
    z, centred = np.maximum(-x @ w - alpha, 0), x - x.mean(axis=0)
    tail = np.c_[np.ones(len(x)), x] * (z > 0)[:, None]
    psi = np.c_[np.ones(len(x)), 0.6 * centred * (centred @ w)[:, None] - 2 * x] - k * tail
    psi -= 2 * (z - z.mean())[:, None] * (tail - tail.mean(axis=0))
    square, moved = score_square(law, w, alpha, k, penalties), np.c_[psi[:, 0], psi[:, 2:] - psi[:, 1:2]]
    assert (np.abs(moved.mean(axis=0)) < 4 * moved.std(axis=0) / len(x) ** 0.5).all()
    assert np.abs(psi.T @ psi / len(x) - square).max() < 0.06 * square.max()


@pytest.mark.parametrize("model", SIMULATED)
@pytest.mark.parametrize("w", [[0.4, 0.1, -0.1, 0.1, 0.5], [-0.9, 0.3, 0.2, 0.1, 1.3]])
def test_the_hessian_is_the_gradients_finite_difference(model, w):
    law, point = law_of(five(model)), np.r_[2.5, w]

    def at(y):
        return derivatives(law, y[1:], y[0], 20, Penalties(2, 0.3, 1))

    differences = [(at(point + step)[0] - at(point - step)[0]) / 2e-6 for step in 1e-6 * np.eye(6)]
    assert at(point)[1] == pytest.approx(np.array(differences), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("model", SIMULATED)
def test_unpenalized_it_lands_on_the_markets_frontier_where_the_slope_is_lambda0(model):
    market = pbr.market(model)
    a = pbr.asymptotics(market, lambda0=2)
    assert a.cvar == pytest.approx(market.cvar(a.weights), rel=1e-9)
    assert a.cvar == pytest.approx(market.frontier([a.mean]).cvar[0], rel=1e-7)
    assert a.sd_cvar == pytest.approx(2 * a.sd_mean, rel=1e-6)


@pytest.mark.parametrize("beta", [0.8, 0.995])
@pytest.mark.parametrize("lambda2", [0, 2, 1000])
def test_the_optimum_is_found_where_crashes_fill_the_tail(beta, lambda2):
    law, penalties = law_of(pbr.market("mixture", 0.1)), Penalties(1, 0, lambda2)
    gradient = derivatives(law, *optimum(law, beta, penalties), 1 / (1 - beta), penalties)[0]
    assert np.r_[gradient[0], np.diff(gradient[1:])] == pytest.approx(0, abs=1e-6)


def test_the_scatter_of_cvar_falls_to_nil_and_rises_again():
    turn = turning_point(FIVE, 0.95, 4)
    scatter = [100 * pbr.asymptotics(FIVE, 0.95, 4, lambda1).sd_cvar for lambda1 in (2, turn, 20, 1000)]
    assert scatter == pytest.approx([0.088, 0, 0.147, 0.178], abs=5e-4)


def test_lambda2_can_match_the_weights_of_lambda1_but_not_their_scatter():
    second, first = pbr.asymptotics(FIVE, 0.95, 4, 0, 20), pbr.asymptotics(FIVE, 0.95, 4, 0.157, 0)
    assert second.weights.to_numpy() == pytest.approx(first.weights.to_numpy(), abs=5e-4)
    assert (100 * second.sd_mean, 100 * first.sd_mean) == pytest.approx((0.669, 0.526), abs=1e-3)


def test_a_resampled_market_is_answered_by_its_labelled_gaussian_fit():
    history = pbr.market("mixture").sample(500)
    a = pbr.asymptotics(pbr.market("resampled", history=history))
    fit = pbr.asymptotics(pbr.market(mean=history.mean(), covariance=history.cov(ddof=0)))
    assert a.gaussian_fit and not fit.gaussian_fit
    assert a.sd_mean == pytest.approx(fit.sd_mean)


@pytest.mark.parametrize(
    ("market", "options", "words"),
    [
        (FIVE, {"lambda0": 14.7}, "no best portfolio"),
        (pbr.market("mixture"), {"lambda0": 100}, "no best portfolio"),
        (pbr.market("student-t", 4), {"lambda1": 1}, "degrees of freedom"),
        (FIVE, {"lambda1": -1}, "lambda1"),
        (FIVE, {"lambda2": math.nan}, "lambda2"),
        (FIVE, {"beta": 95}, "beta"),
        ("gaussian", {}, "must be a market"),
    ],
)
def test_where_the_theory_does_not_apply_it_says_why(market, options, words):
    with pytest.raises(pbr.PBRError, match=words):
        pbr.asymptotics(market, **options)


def test_markowitz_is_the_limit_of_a_large_penalty():
    limit = markowitz_at(FIVE, 0.95, 0.001789474)  # the return of (4, 0, 0)
    assert 100 * limit.sd_mean == pytest.approx(0.498, abs=1e-3)
    crashes = five("uneven-crash")
    steep = pbr.asymptotics(crashes, 0.95, 3e5, 1e5)
    assert markowitz_at(crashes, 0.95, steep.mean).c1 == pytest.approx(steep.c1, rel=1e-3)


def test_the_calculator_predicts_the_regret_that_simulation_finds():
    market, penalties, n = five("uneven-crash"), Penalties(1, 1), 2000
    curves = learning_curves(market, 0.95, penalties)
    scatter = run_scatter(market, 0.95, n, [penalties], 400, seed=0)
    tangent = market.best_portfolios(ResolvedMandate().at(np.array([scatter.predicted[0].mean])))
    regret = tangent.regret(scatter.true_mean, scatter.true_cvar).mean()
    assert curves["pbr"].regret(n) == pytest.approx(regret, rel=0.12)
    assert curves["markowitz"].bias > curves["pbr"].bias > curves["empirical"].bias == 0


def test_rows_follow_from_the_bias_and_c1():
    curves = {"empirical": LearningCurve(0, 4), "pbr": LearningCurve(0.01, 1)}
    assert rows_saved(curves, 100) == pytest.approx(100)
    assert rows_saved(curves, 1000) < 0
    assert curves["pbr"].rows_for(0.005) == math.inf
    assert rows_saved(learning_curves(FIVE, 0.95, Penalties(1)), 250) == pytest.approx(0, abs=1e-6)


def test_where_crashes_alone_fill_the_tail_cvar_has_no_curvature():
    a = pbr.asymptotics(pbr.market("mixture", 0.1, q=0.2, assets=2), 0.995, lambda1=1000)
    assert 0 <= a.c1 < 1e-9
    least_loss = a.weights @ (np.sqrt(np.diag(FIVE.true_covariance)) - FIVE.true_means)[:2]
    assert a.cvar == pytest.approx(least_loss + 0.1 * (1 + math.log(0.2 / 0.005)))
