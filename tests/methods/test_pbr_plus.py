"""PBR+ and its centre, against cvxpy, the formulas, and what they are for."""

import json

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from benchmarks import real_league
from pbr_core.cli import main
from pbr_core.data import examples
from pbr_core.mandate.mandate import resolve
from pbr_core.methods import pbr_plus
from pbr_core.methods.task import Task, make_task
from pbr_core.problem.centres import robust_covariance, shrink_eigenvalues
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import cvar, value_at_risk

BOTH = ["pbr-plus", "robust-markowitz"]
X = pbr.market("uneven-crash", assets=6).sample(200, seed=4).set_axis(pd.bdate_range("2020", periods=200))
LIMITS = {"bounds": (-0.1, 0.45), "groups": {"pair": (list(X.columns[:2]), 0.2, 0.5)}, "max_leverage": 1.15}


def test_shrunk_eigenvalues_follow_the_formula_term_by_term():
    for p, m in ((6, 30), (9, 5)):
        rows = np.random.default_rng(p).standard_normal((m + 1, p))
        eigenvalues, c = np.linalg.eigvalsh(np.corrcoef(rows.T)), p / m
        x, h, expected = 1 / eigenvalues[-min(p, m) :], min(c**2, c**-2) ** 0.35 / p**0.35, []
        for xj in x:
            theta = np.mean([xi * (xi - xj) / ((xi - xj) ** 2 + h**2 * xi**2) for xi in x])
            a = theta**2 + np.mean([h * xi**2 / ((xi - xj) ** 2 + h**2 * xi**2) for xi in x]) ** 2
            expected.append(1 / (xj * a if p > m else (1 - c) ** 2 * xj + 2 * c * (1 - c) * xj * theta + c**2 * xj * a))
        expected = [1 / ((c - 1) * x.mean())] * (p - len(x)) + expected
        np.testing.assert_allclose(shrink_eigenvalues(eigenvalues[None], c)[0], expected, rtol=1e-10)


@pytest.mark.parametrize("rows", [20, 39, 40, 41, 42, 45, 80])
def test_the_centre_stays_sane_as_the_rows_pass_the_assets(rows):
    run = pbr.simulate(pbr.market(assets=40), rows, trials=20, targets=[None], methods=[BOTH[1], "equal-weights"])
    assert run.clouds[BOTH[1]].true_cvar.max() < run.clouds["equal-weights"].true_cvar.min()


def test_wild_and_old_rows_count_less():
    def harm(row, size, method):
        shocked = X.copy()
        shocked.iloc[row, 0] += size
        return pbr.solve(X, method=method).weights.iloc[0] - pbr.solve(shocked, method=method).weights.iloc[0]

    assert harm(100, 1.0, BOTH[1]) < 0.75 * harm(100, 1.0, "markowitz")
    calm = np.random.default_rng(0).normal(0, 0.01, (200, 2))
    calm[:100, 0] *= 2
    calm[100:, 1] *= 2
    assert pbr.solve(calm, method=BOTH[1]).weights[0] > 0.55 > 0.45 > pbr.solve(calm[::-1], method=BOTH[1]).weights[0]


@pytest.mark.parametrize("limits", [{}, LIMITS], ids=["free", "limited"])
@pytest.mark.parametrize("target", [None, X.mean().mean()])
@pytest.mark.parametrize("method", BOTH)
def test_the_engines_agree_and_the_mandate_is_met(method, target, limits):
    w, reference = (pbr.solve(X, target, method, engine=engine, **limits).weights for engine in ("fast", "cvxpy"))
    np.testing.assert_allclose(w, reference, atol=2e-3)  # a near tie may move one vote in a hundred
    assert w.sum() == pytest.approx(1) and (target is None or w @ X.mean() == pytest.approx(target))
    assert not limits or not resolve(X.columns, **limits).limits.broken_by(w.to_numpy())


@pytest.mark.parametrize("rows", [200, 5], ids=["long", "wide"])
def test_each_candidate_is_the_optimum_of_its_stated_problem(rows):
    task, returns = (
        make_task(X[:rows], ResolvedMandate(0.8, resolve(range(6), bounds=(0, 0.6)).limits)),
        100 * X[:rows].to_numpy(),
    )
    found = pbr_plus.candidates(*pbr_plus.centres(task)).weights[0]
    w, alpha, z = cp.Variable(6), cp.Variable(), cp.Variable(rows, nonneg=True)
    held = [cp.sum(w) == 1, w >= 0, w <= 0.6]
    for place, covariance in enumerate((robust_covariance, pbr_plus.steady_penalty)):
        sd = cp.norm2(100 * np.linalg.cholesky(covariance(task.estimates)[0]).T @ w)
        least = cp.Problem(cp.Minimize(sd), held).solve(cp.CLARABEL)
        np.testing.assert_allclose(found[place], w.value, atol=1e-3)
    for place, radius in enumerate(pbr_plus.RADII):
        ball = [*held, z >= -returns @ w - alpha, sd <= least * np.sqrt(1 + radius**2)]
        cost = cp.Minimize(alpha + cp.sum(z) / (0.2 * rows))
        least_cvar = cp.Problem(cost, ball).solve(cp.CLARABEL)
        if radius < pbr_plus.RADII.max():
            assert cvar(-returns @ found[2 + place], 0.8) == pytest.approx(least_cvar, abs=1e-5)
    losses = -returns @ w.value
    spread = np.sqrt(0.3 * rows * np.maximum(losses - value_at_risk(losses, 0.8), 0).var())
    cp.Problem(cost, [*ball, cp.norm2(z - cp.sum(z) / rows) <= spread]).solve(cp.CLARABEL)
    np.testing.assert_allclose(found[-1], w.value, atol=2e-3)


@pytest.mark.parametrize("method", BOTH)
def test_neither_the_unit_nor_the_order_of_assets_or_dated_rows_matters(method):
    w = pbr.solve(X, method=method).weights
    for other in (X / 10, X.iloc[:, ::-1], X[::-1]):
        np.testing.assert_allclose(pbr.solve(other, method=method).weights[X.columns], w, atol=1e-7)
    model = pbr.PBRPortfolio(method=method).fit(X[::-1])
    assert np.array_equal(model.weights_, w) and model.t_ is None


def test_a_sample_has_one_answer_at_any_target_in_any_batch():
    m, targets = pbr.market("mixture", assets=5), [-0.001, 0.0, 0.001]
    together = pbr.simulate(m, 120, trials=4, targets=targets, methods="pbr-plus").clouds["pbr-plus"].weights[0]
    alone = [pbr.solve(m.sample(120), target, "pbr-plus").weights for target in targets]
    np.testing.assert_allclose(together, alone, atol=1e-7)


def test_the_pattern_is_noise_in_symmetric_markets_and_clear_where_crashes_are_uneven():
    fat, uneven = (
        pbr_plus.pattern(Task(pbr.market(name).draw_trials(1000, 0, range(200)), ResolvedMandate()))
        for name in ("student-t", "uneven-crash")
    )
    assert abs(fat.mean()) < 0.3 and 0.7 < fat.std() < 1.3 and uneven.min() > pbr_plus.CLEAR_PATTERN


def test_it_keeps_its_centres_gain_in_fat_tails_and_is_rescued_from_it_in_uneven_crashes():
    fat, uneven = (
        pbr.simulate(pbr.market(name), 1000, trials=60, targets=[None], methods=["empirical", "markowitz", *BOTH])
        .summary()
        .regret
        for name in ("student-t", "uneven-crash")
    )
    assert fat["pbr-plus"] < fat["markowitz"] < fat["empirical"]
    assert uneven["pbr-plus"] < uneven["empirical"] < uneven["robust-markowitz"] / 2


def test_it_says_what_it_chose_and_why():
    calm, crashing = (
        pbr.solve(pbr.market(name).sample(2000), method="pbr-plus") for name in ("student-t", "uneven-crash")
    )
    assert "in robust Markowitz" in calm.notes[0] and "no clear pattern" in calm.notes[0]
    assert "within PBR’s bounds" in crashing.notes[0] and "resemble each other" in crashing.notes[0]


def test_the_command_line_and_a_sweep_take_it(tmp_path, capsys):
    X.to_csv(tmp_path / "r.csv")
    assert main(["solve", str(tmp_path / "r.csv"), "--method", "pbr-plus", "--json"]) == 0
    weights = json.loads(capsys.readouterr().out)["weights"]
    assert weights == pytest.approx(pbr.solve(X, method="pbr-plus").weights.to_dict())
    (tmp_path / "g.toml").write_text('n = 9\ntrials = 5\ntargets = "none"\nmethods = ["markowitz", "pbr-plus"]')
    assert main(["sweep", str(tmp_path / "g.toml"), "--out", str(tmp_path / "out"), "--json"]) == 0
    markowitz, plus = json.loads(capsys.readouterr().out)["summary"]
    assert (markowitz["unsolved"], markowitz["regret"], plus["unsolved"]) == (5, None, 0) and plus["regret"] > 0


def test_the_leagues_yardstick_is_skfolios_ledoit_wolf_and_its_figures_are_a_backtests():
    pytest.importorskip("skfolio")
    history = examples.load("industries", start="2000")
    yardstick, theirs, ours = (real_league.run(history, name, True) for name in ("yardstick", "LedoitWolf", "pbr-plus"))
    assert real_league.standing([theirs], [yardstick])[0] == "1.000 (1.000 to 1.000)"
    assert ours.cvar[0] == pbr.backtest(history, 120, 3, methods="pbr-plus", bounds=(0, None)).summary().cvar.item()
