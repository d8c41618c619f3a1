"""A benchmark, exposures, and a number of names."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skfolio import RiskMeasure
from skfolio.optimization import BenchmarkTracker

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import examples
from pbr_core.data.reading.lists.traits import read_traits
from pbr_core.methods import swaps
from pbr_core.problem.risk import cvar

STOCKS = examples.load("stocks", start="2015", end="2016-12-31").returns
X, INDEX = STOCKS.iloc[:, :9], STOCKS.mean(axis=1).rename("Index")
WEIGHTS = pd.Series(np.arange(1, 10) / 45, X.columns)
BETAS = X.apply(INDEX.cov) / INDEX.var()
LONG = {"bounds": (0, None)}
METHODS = ("pbr-plus", "pbr", "empirical", "markowitz")


@pytest.mark.parametrize("method", METHODS)
def test_an_index_is_taken_off_every_asset_however_it_is_given(method):
    due = pbr.solve(X.sub(INDEX, axis=0), method=method, **LONG)
    for returns, index in ((X, INDEX), (X[::-1], INDEX), (X, INDEX.to_numpy()), (X.join(INDEX), "Index")):
        found = pbr.solve(returns, method=method, benchmark=index, **LONG)
        assert found.weights[X.columns].to_numpy() == pytest.approx(due.weights.to_numpy(), abs=1e-6)
        assert found.cvar == pytest.approx(cvar(INDEX - X @ due.weights, 0.95), rel=1e-5)
        assert found.tracking_error == pytest.approx((X @ due.weights - INDEX).std() * np.sqrt(252), rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_benchmark_that_can_be_held_is_held(method):
    found = pbr.solve(X, method=method, benchmark=WEIGHTS)
    assert found.weights.to_numpy() == pytest.approx(WEIGHTS.to_numpy(), abs=1e-7) and abs(found.cvar) < 1e-8


@pytest.mark.parametrize("method", METHODS)
def test_bands_hold_around_its_weights_on_both_engines(method):
    terms = {"benchmark": WEIGHTS, "max_cvar": 0.01, "active_bounds": 0.03, "method": method, **LONG}
    terms["active_groups"] = {"first": (list(X.columns[:3]), -0.01, 0.01), "beta": (BETAS, -0.02, 0.02)}
    found = pbr.solve(X, **terms)
    active = found.weights - WEIGHTS
    assert active.abs().max() == pytest.approx(0.03, abs=1e-6) and found.weights.min() >= 0 and found.mean > 0
    assert abs(active[:3].sum()) <= 0.01 + 1e-7 and abs(active @ BETAS) <= 0.02 + 1e-7
    assert found.expected @ WEIGHTS == pytest.approx(0, abs=1e-12)
    assert pbr.solve(X, engine="cvxpy", **terms).mean == pytest.approx(found.mean, rel=1e-3)


def test_the_estimator_takes_y_as_skfolio_does():
    ours = pbr.PBRPortfolio(method="empirical", **LONG).fit(X, INDEX)
    theirs = BenchmarkTracker(risk_measure=RiskMeasure.CVAR).fit(X, INDEX)
    assert ours.weights_ == pytest.approx(theirs.weights_, abs=1e-4)
    assert ours.score(X, INDEX) == pytest.approx(-cvar(INDEX - X @ theirs.weights_, 0.95), rel=1e-5)


@pytest.mark.parametrize("benchmark", [INDEX, WEIGHTS], ids=["index", "weights"])
def test_a_backtest_earns_the_assets_returns_and_is_judged_on_the_difference(benchmark):
    terms = {"benchmark": benchmark, "max_assets": 4, **LONG}
    done = pbr.backtest(X, 400, 50, methods="markowitz", cost=0, **terms)
    first, earned = pbr.solve(X[:400], method="markowitz", **terms), done.returns["markowitz"]
    gaps = earned - (INDEX if benchmark is INDEX else X @ WEIGHTS)[400:]
    assert earned.iloc[0] == pytest.approx(X.iloc[400] @ first.weights)
    assert done.promised("cvar").iloc[0, 0] == pytest.approx(first.cvar)
    assert done.summary().cvar.item() == pytest.approx(cvar(-gaps, 0.95))
    assert (
        done.tracking_error().item() == pytest.approx(gaps.std() * np.sqrt(252)) and "tracking error" in done.verdict()
    )


def test_a_tracker_is_projected_on_its_own_returns():
    found = pbr.rebalance(X, [1 / 9] * 9, benchmark=INDEX, min_return=None)
    assert found.tracking_error > (X @ found.weights - INDEX).std() * np.sqrt(252) > 0.02
    ahead = found.project()
    assert (ahead.holding or ahead).bad_year == pytest.approx(pbr.project(X, [1 / 9] * 9, size=1e6).bad_year)


def test_an_exposure_limits_a_weighted_sum():
    assert pbr.solve(X, **LONG).weights @ BETAS < 1
    assert pbr.solve(X, groups={"beta": (BETAS.to_dict(), 1.0, 1.1)}, **LONG).weights @ BETAS == pytest.approx(1)


@pytest.mark.parametrize(("method", "risk"), [("empirical", "cvar"), ("markowitz", "variance")])
def test_the_choice_of_three_assets_is_as_good_as_trying_them_all(method, risk):
    def measured(found):
        return found.cvar if risk == "cvar" else (X[found.weights.index] @ found.weights - INDEX).var()

    terms = {"method": method, "benchmark": INDEX, **LONG}
    best = min(measured(pbr.solve(X[list(few)], **terms)) for few in combinations(X.columns, 3))
    assert measured(pbr.solve(X, max_assets=3, **terms)) == pytest.approx(best, rel=1e-3)


def test_a_small_least_position_needs_no_swaps_and_costs_little(monkeypatch):
    monkeypatch.setattr(swaps.Search, "_step", lambda *_: pytest.fail("It searched."))
    free, sized = (pbr.solve(STOCKS, method="empirical", min_position=least, **LONG) for least in (None, 0.02))
    assert free.weights[free.weights > 0].min() < 0.02 <= sized.weights[sized.weights > 0].min() + 1e-9
    assert free.cvar < sized.cvar < free.cvar / (1 - swaps.NEAR)


@settings(max_examples=30)
@given(
    st.integers(2, 6),
    st.sampled_from([0, 0.05, 0.2]),
    st.sampled_from([0, -0.3]),
    st.sampled_from(METHODS[::3]),
    st.integers(0, 3),
)
def test_every_other_limit_still_holds(most, least, low, method, goal):
    goals = [{}, {"min_return": "holding"}, {"max_cvar": 0.035}, {"max_turnover": 1.7}][goal]
    terms = {"bounds": (low, 0.6), "groups": {"two": (["AMD", "BAC"], 0.1, None)}, "holding": WEIGHTS, **goals}
    try:
        found = pbr.solve(X, method=method, max_assets=most, min_position=least, **terms)
    except pbr.PBRError:
        assert most == 2 and goal >= 2
        return
    held = found.weights[found.weights != 0]
    assert len(held) <= most and held.abs().min() >= least - 1e-7 and held.sum() == pytest.approx(1)
    assert held.between(low - 1e-7, 0.6 + 1e-7).all() and found.weights[["AMD", "BAC"]].sum() >= 0.1 - 1e-7
    assert [
        True,
        found.mean >= found.expected @ WEIGHTS - 1e-9,
        found.cvar <= 0.035 + 1e-9,
        (found.weights - WEIGHTS).abs().sum() <= 1.7 + 1e-7,
    ][goal]


def test_a_limit_that_does_not_bind_changes_nothing():
    free = pbr.solve(X, **LONG).weights
    assert pbr.solve(X, max_assets=int((free != 0).sum()), **LONG).weights.equals(free)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"max_assets": 3, "bounds": (0, 0.3)}, "add up to 90%"),
        ({"max_assets": 3, "bounds": (0.01, None)}, "need 9 assets"),
        ({"max_assets": 2, "groups": {name: ([name], 0.1, None) for name in X.columns[:3]}}, "no choice of so few"),
        ({"benchmark": INDEX[5:]}, "no return on 5 days"),
        ({"benchmark": 100 * INDEX}, "prices or percent"),
        ({"benchmark": {"Gold": 0.5, "AMD": 0.5}}, "lacks the benchmark's Gold"),
        ({"benchmark": "Index"}, "no column 'Index'"),
        ({"benchmark": INDEX, "active_bounds": 0.02}, "need its weights"),
        ({"groups": {"beta": ({"AMD": float("nan")}, 0, 1)}}, "the number for AMD"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(terms, words):
    with pytest.raises(pbr.PBRError, match=words):
        pbr.solve(X, **terms)


@pytest.mark.parametrize(
    "text",
    [
        "Ticker,Sector,Beta\nA,Tech,1.2\nB,Banks,0.8\nC,Tech,1\nZ,Oil,2\n",
        "Our universe\n\nSector;Ticker;Beta\r\nTech;a;1,2\r\n\r\nBanks;B;0,8\r\ntech ;C;1\r\n",
    ],
)
def test_a_table_by_asset_gives_groups_and_coefficients(text):
    traits = read_traits(text, ["A", "B", "C"])
    assert traits.groups("sector") == {"Tech": ["A", "C"], "Banks": ["B"]} and traits.groups("Banks") == {
        "Banks": ["B"]
    }
    assert traits.groups("Beta") == {"Beta": {"A": 1.2, "B": 0.8, "C": 1.0}}
    with pytest.raises(pbr.PBRError, match="gives no Beta for D"):
        read_traits(text, ["A", "D"]).groups("Beta")


def test_the_command_line_gives_the_librarys_tracker(tmp_path, capsys, monkeypatch, few_refits):
    monkeypatch.chdir(tmp_path)
    X.to_csv("x.csv"), INDEX.to_csv("index.csv"), WEIGHTS.to_csv("weights.csv")
    pd.DataFrame({"Sector": list("aaabbbccc"), "Beta": BETAS}).to_csv("traits.csv")
    sectors = {name: (list(X.columns[3 * i : 3 * i + 3]), 0.2, 0.5) for i, name in enumerate("abc")}
    flags = "x.csv --long-only --max-assets 4 --traits traits.csv --group Sector 20% 50% --group Beta 0.9 1.1 --json"
    for file, benchmark in (("index.csv", INDEX), ("weights.csv", WEIGHTS)):
        due = pbr.solve(X, benchmark=benchmark, max_assets=4, groups=sectors | {"Beta": (BETAS, 0.9, 1.1)}, **LONG)
        assert main(["solve", *flags.split(), "--benchmark", file]) == 0
        assert json.loads(capsys.readouterr().out)["weights"] == pytest.approx(due.weights.to_dict(), abs=1e-6)
    assert main(["report", "--data", *flags.split(), "--benchmark", "index.csv", "--out", "r.html"]) == 0
    assert "Tracking error a year" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("most", [2, 3])
def test_a_benchmark_of_few_assets_is_its_own_best_tracker_even_with_a_short_leg(most):
    mix = {X.columns[0]: 1.3, X.columns[1]: -0.3}
    assert pbr.solve(X, benchmark=mix, max_assets=most).tracking_error < 1e-6


def test_a_choice_that_holds_all_the_benchmarks_assets_is_not_taken_for_duplicates():
    mix = {X.columns[0]: 0.6, X.columns[1]: 0.4}
    weights = pbr.solve(X, method="markowitz", benchmark=mix, bounds=(0, 0.45), max_assets=3).weights
    assert np.count_nonzero(weights) == 3
    assert weights.iloc[0] == pytest.approx(0.45)


def test_bands_follow_the_assets_that_stand_in_for_a_benchmarks_late_ones():
    late = X.iloc[:, :4].copy()
    late.iloc[:300, 0] = np.nan
    mix = dict(zip(late.columns[:3], (0.5, 0.25, 0.25), strict=True))
    record = pbr.backtest(late, window=100, step=100, methods=["markowitz"], benchmark=mix, active_bounds=0.05)
    assert record.weights["markowitz"].iloc[0].tolist() == pytest.approx([0, 0.5, 0.5, 0], abs=1e-6)
    assert any("bands follow them" in note for note in record.notes)


def test_a_capped_backtest_moves_toward_fewer_assets_and_says_what_that_takes():
    terms = {"max_assets": 3, "holding": [1 / 9] * 9, "max_turnover": 0.3, **LONG}
    record = pbr.backtest(X, window=250, step=250, methods=["markowitz"], **terms)
    assert record.turnover["markowitz"].iloc[0] == pytest.approx(0.3)
    with pytest.raises(pbr.PBRError, match=r"turnover of at least 133\.3%, and the cap is 30\.0%"):
        pbr.solve(X, **terms)


def test_the_score_matches_an_index_by_date():
    fitted = pbr.PBRPortfolio(method="markowitz", **LONG).fit(X, INDEX)
    due = -cvar((INDEX - X @ fitted.weights_).to_numpy()[-200:], 0.95)
    assert fitted.score(X.iloc[-200:], INDEX.iloc[::-1]) == pytest.approx(due)


@pytest.mark.parametrize(
    ("heading", "cells"), [("Region", "NA EU NA"), ("Rating", "AA AA- AA"), ("GICS Sector", "35 20 35")]
)
def test_words_and_codes_make_groups_as_they_are_written(tmp_path, heading, cells):
    rows = [f"{asset},{cell}" for asset, cell in zip("ABC", cells.split(), strict=True)]
    (path := tmp_path / "traits.csv").write_text("\n".join([f"Ticker,{heading}", *rows]))
    traits, (first, second, _) = read_traits(path, list("ABC")), cells.split()
    assert traits.groups(heading) == {first: ["A", "C"], second: ["B"]}
    assert traits.groups(second) == {second: ["B"]}


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"benchmark": WEIGHTS, "bounds": (0, 0.15), "active_bounds": np.float32(0.01)}, "The band around the"),
        ({"min_position": 0.3, "bounds": (0, 0.25)}, "above the largest cap"),
        ({"groups": {"beta": (BETAS.to_numpy(), 0.9, 1.1)}}, "numbers without names"),
    ],
)
def test_a_refusal_names_the_term_to_blame(terms, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        pbr.solve(X, **terms)
