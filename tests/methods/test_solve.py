"""`solve`, from the user's side."""

import re

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.problem.risk import cvar, cvar_shares, var_rank

X = pbr.market("mixture").sample(250, seed=1)
METHODS = ["empirical", "pbr", "markowitz"]


def test_cvar_counts_the_last_tail_row_in_part():
    assert cvar([0.10, 0.04] + [-0.01] * 28, 0.95) == pytest.approx(0.08)
    assert var_rank(100, 0.55) == 55


def test_wild_positions_earn_a_note():
    twins = X.assign(Twin=X.iloc[:, 0] + 1e-7 * np.random.default_rng(0).standard_normal(len(X)))
    assert "nearly duplicates" in pbr.solve(twins, t=0.5).notes[-1]
    assert "nearly duplicates" in pbr.tune(twins).notes[-1]
    assert not any("times the capital" in note for note in pbr.solve(X, t=0.5).notes)


def test_tuned_pbr_says_when_only_markowitz_has_an_answer():
    short = pbr.market().sample(12, seed=1)
    with pytest.raises(pbr.PBRError, match="unbounded"):
        pbr.solve(short, method="empirical")
    assert "this is Markowitz (t = 0)" in pbr.solve(short, method="pbr-tuned").notes[0]


def test_each_assets_share_of_the_cvar_is_its_weight_times_the_slope():
    w, step = np.linspace(0.05, 0.15, 10), 1e-7
    slopes = [(cvar(-X @ (w + step * e), 0.95) - cvar(-X @ w, 0.95)) / step for e in np.eye(10)]
    np.testing.assert_allclose(cvar_shares(X.to_numpy(), w, 0.95), w * slopes, atol=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_the_reported_figures_come_from_the_weights(method):
    found = pbr.solve(X, 0.001, method, t=0.7, r2=0.2)
    losses = np.sort(-X @ found.weights)
    assert found.weights.sum() == pytest.approx(1, abs=1e-12) and found.mean == pytest.approx(0.001, abs=1e-14)
    assert found.value_at_risk == pytest.approx(losses[237])
    assert found.cvar == pytest.approx((losses[238:].sum() + 0.5 * losses[237]) / 12.5)


def test_markowitz_has_its_closed_form():
    inverse = np.linalg.solve(X.cov(), np.ones(10))
    np.testing.assert_allclose(pbr.solve(X, method="markowitz").weights, inverse / inverse.sum(), atol=1e-12)


def test_r1_below_the_floor_gives_markowitz_and_says_so():
    found, markowitz, empirical = (pbr.solve(X, 0.001, method, r1=0.5) for method in ("pbr", "markowitz", "empirical"))
    assert found.status == "below-floor" and "floor" in found.notes[0]
    assert found.weights.equals(markowitz.weights)
    assert found.r1_floor == pytest.approx((X @ markowitz.weights).var() / (X @ empirical.weights).var())


def test_the_dial_runs_from_markowitz_to_empirical():
    assert pbr.solve(X, t=0).weights.equals(pbr.solve(X, method="markowitz").weights)
    assert pbr.solve(X, r1=1).weights.equals(pbr.solve(X, method="empirical").weights)
    middle = pbr.solve(X, t=0.5, r2=None)
    r1 = middle.r1_floor + 0.25 * (1 - middle.r1_floor)
    assert middle.r1_achieved == pytest.approx(r1)
    np.testing.assert_allclose(pbr.solve(X, r1=r1, r2=None).weights, middle.weights, atol=1e-9)


@pytest.mark.parametrize(
    "change", [{"t": 0.6}, {"r2": 0.3}, {"r2": None}, {"beta": 0.9}, {"target": 0.002}, {"max_leverage": 1.8}]
)
def test_every_control_has_an_effect(change):
    usual = {"t": 0.5, "r2": 0.8, "target": 0.001}
    assert np.abs(pbr.solve(X, **usual).weights - pbr.solve(X, **usual | change).weights).max() > 1e-4


def test_with_a_tail_shorter_than_the_assets_r2_has_no_effect_and_says_so():
    tight, loose = (pbr.solve(X, 0.001, beta=0.996, t=0.8, r2=r2) for r2 in (0.1, 1))
    assert tight.weights.equals(loose.weights) and "no effect" in tight.notes[-1]
    reference = pbr.solve(X, 0.001, beta=0.996, t=0.8, engine="cvxpy")
    assert (-X @ tight.weights).max() == pytest.approx((-X @ reference.weights).max(), rel=1e-6)


def test_a_bound_that_changes_nothing_is_named():
    assert any("does not bind" in note for note in pbr.solve(X, r1=1, r2=1).notes)


@pytest.mark.parametrize("scale", [1e-3, 4])
def test_the_unit_of_returns_does_not_change_the_weights(scale):
    np.testing.assert_allclose(
        pbr.solve(scale * X, scale * 0.001, t=0.5).weights, pbr.solve(X, 0.001, t=0.5).weights, atol=1e-9
    )


@pytest.mark.parametrize("method", METHODS)
def test_two_assets_and_a_target_fix_the_portfolio(method):
    pair = X[["AAPL", "KO"]]
    np.testing.assert_allclose(pbr.solve(pair, pair.mean() @ [0.3, 0.7], method).weights, [0.3, 0.7], atol=1e-12)


@pytest.mark.parametrize("end", ["max", "min"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_long_only_reaches_the_best_assets_mean(seed, method, end):
    sample = pbr.market().sample(250, seed)
    found = pbr.solve(sample, sample.mean().agg(end), method, t=0.5, bounds=(0, None))
    assert found.weights[sample.mean().agg(f"idx{end}")] == pytest.approx(1, abs=1e-7) and found.weights.min() >= 0


def test_an_unreachable_target_gets_the_reachable_range():
    with pytest.raises(pbr.PBRError, match="Reachable targets") as refusal:
        pbr.solve(X, 0.05, bounds=(0, 1))
    low, high = (float(end) / 100 for end in re.search(r"from (\S+)% to (\S+)%", str(refusal.value)).groups())
    assert 0 <= low - X.mean().min() < 1e-6 and 0 <= X.mean().max() - high < 1e-6  # rounded inward


def test_numbers_held_as_text_are_converted():
    np.testing.assert_allclose(pbr.solve(X.map(" {!r}".format)).weights, pbr.solve(X).weights, atol=1e-9)


def with_cell(value):
    changed = X.astype(object) if isinstance(value, str) else X.copy()
    changed.loc[7, "BAC"] = value
    return changed


@pytest.mark.parametrize(
    ("sample", "arguments", "cause"),
    [
        (with_cell(np.inf), {}, "inf of asset BAC in row 7"),
        (with_cell("n.a."), {}, "'n.a.' of asset BAC in row 7"),
        (with_cell(-99.99), {}, "code for missing"),
        (100 * (1 + X).cumprod(), {}, "look like prices"),
        (X.assign(Cash=0.0001, Bills=0.0), {}, "Cash and Bills never change"),
        (X.assign(Twin=X.KO), {}, "KO and Twin are duplicates"),
        (X.assign(Mix=X.KO + X.GE), {}, "GE, KO, Mix"),
        (X[:8], {}, "8 rows are too few for 10 assets"),
        (X[:12], {"beta": 0.6}, "unbounded"),
        (X - X.mean() + 0.001, {"target": 0.002}, "means are equal"),
        (X, {"beta": 95}, "below 1"),
        (X, {"beta": 0.5}, "above 0.5"),
        (X, {"r1": 0.9, "t": 0.5}, "not both"),
        (X, {"r2": 0}, "r2 must be above 0"),
        (X, {"method": "best"}, "method must be one of"),
        (X, {"bounds": (0, 0.05)}, "smallest equal cap that works is 10%"),
        (X, {"bounds": (0.2, 1)}, "largest equal minimum that works is 10%"),
        (X, {"bounds": (0, [1, 1])}, "2 bounds were given for 10"),
        (X, {"groups": {"tech": (["MSFT"], 0, 1)}}, "'MSFT', which is not among"),
        (X, {"bounds": (0.05, 1), "groups": {"tech": (["AAPL", "AMD"], 0, 0.05)}}, "tech must hold at least 10.00%"),
        (X, {"max_leverage": 1.1, "groups": {"g": (["KO"], 1.5, None)}}, "No fully invested portfolio"),
        (X, {"max_leverage": 0.5}, "at least 1"),
        (X[["KO"]], {}, "at least 2 assets"),
        (np.zeros((6, 5001)), {}, "limit is 5,000"),
        ("prices.csv", {}, "read_returns"),
        (pd.concat([X, X.KO], axis=1), {}, "both named"),
    ],
)
def test_bad_input_is_refused_with_its_cause(sample, arguments, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        pbr.solve(sample, **{"method": "pbr"} | arguments)
