"""`simulate`, its scorecard and its staged cache."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.lab.simulation import experiment_words
from pbr_core.lab.simulation.runs import curve_of, design_of, run_setup
from pbr_core.lab.tuning.dial_scale import r1_positions
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.markets.built_in import BuiltInMarket
from pbr_core.runtime.cache import Cache, LruCache
from pbr_core.scenarios.presets import PRESETS
from pbr_core.scenarios.scenario import Scenario
from pbr_core.solvers import fast

MARKETS = ["gaussian", "elliptical", "mixture", "student-t", "uneven-crash", "resampled"]


@pytest.mark.parametrize("limits", [{}, {"bounds": (0, 0.6)}, {"max_leverage": 1.4}])
@pytest.mark.parametrize("targets", [None, [None]])
@pytest.mark.parametrize("name", MARKETS)
def test_regret_is_never_negative(name, targets, limits):
    m = pbr.market(name, history=pbr.market("mixture").sample(600) if name == "resampled" else None)
    points = pbr.simulate(m, n=2000, t=0.5, targets=targets, trials=10, **limits).points
    assert points.regret.notna().sum() > len(points) / 2 and points.regret.min() >= 0


def test_a_point_is_solve_judged_by_the_market():
    m = pbr.market("mixture")
    point = pbr.simulate(m, t=0.5, targets=[0.001], trials=1, seed=4).points.set_index("method").loc["pbr"]
    found = pbr.solve(m.sample(250, seed=4), 0.001, t=0.5)
    low, best, high = m.frontier(0.001 + np.array([-1e-7, 0, 1e-7])).cvar
    regret = m.cvar(found.weights) - best - (high - low) / 2e-7 * (m.mean(found.weights) - 0.001)
    expected = [m.mean(found.weights), m.cvar(found.weights), found.cvar, regret]
    assert list(point[["true_mean", "true_cvar", "promised_cvar", "regret"]]) == pytest.approx(expected, rel=1e-5)


def test_points_depend_on_neither_the_threads_nor_the_later_trials():
    one, three = (pbr.simulate(pbr.market("mixture"), trials=120, workers=workers).points for workers in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    pd.testing.assert_frame_equal(pbr.simulate(pbr.market("mixture"), trials=7).points, one[one.trial < 7])


def test_the_reference_engine_gives_the_same_points():
    fast_points, slow_points = (
        pbr.simulate(pbr.market(), trials=2, targets=[0, 0.002], engine=e).points for e in ("fast", "cvxpy")
    )
    pd.testing.assert_frame_equal(fast_points, slow_points, rtol=1e-3)


def test_unsolved_trials_keep_their_rows_and_the_averages_are_paired():
    experiment = pbr.simulate(pbr.market(), n=16, beta=0.7, t=0.5, targets=[None], trials=60)
    points, summary = experiment.points, experiment.summary()
    lost = points[points.status == "unbounded"].trial.unique()
    assert len(points) == 180 and 0 < len(lost) < 60
    assert summary.unsolved.tolist() == [len(lost), len(lost), 0] and (summary.left_out == len(lost)).all()
    kept = points[~points.trial.isin(lost)].groupby("method", sort=False)
    np.testing.assert_allclose(summary.regret, kept.regret.mean())
    np.testing.assert_allclose(summary.regret_se, kept.regret.sem())
    np.testing.assert_allclose(summary.sd_cvar, kept.true_cvar.std())
    assert f"{len(lost)} of 60 cases" in experiment_words.unsolved_notes(experiment)[0]


def test_the_standard_error_treats_a_trials_targets_as_one():
    experiment = pbr.simulate(pbr.market(), trials=30)
    by_trial = experiment.points.query("method == 'pbr'").groupby("trial").regret.mean()
    assert experiment.summary().regret_se["pbr"] == pytest.approx(by_trial.sem())


def test_the_papers_mixture_setting_is_below_the_floor_and_the_headline_says_so():
    experiment = run_setup(PRESETS["Paper: mixture"].setup)
    assert experiment.summary().below_floor["pbr"] == 1500
    assert "PBR equals Markowitz here" in experiment_words.headline(experiment, "day") and experiment.winner is None


@pytest.mark.parametrize("seed", range(5))
def test_pbr_wins_where_the_preset_says_whatever_the_seed(seed):
    assert run_setup(replace(PRESETS["Where PBR wins"], seed=seed).setup).winner == "pbr"


@pytest.mark.parametrize("limits", [Bounds(), Bounds(low=0.0)])
@pytest.mark.parametrize("model", MARKETS[:-1])
def test_the_drawn_frontier_is_the_true_one_between_its_points(model, limits):
    scenario = Scenario(model=model).but(bounds=limits)
    curve, grid = curve_of(scenario.setup), design_of(scenario.setup).frontier
    np.testing.assert_allclose(np.interp(grid.means, curve.means, curve.cvar)[:12], grid.cvar[:12], rtol=5e-3)


def test_the_headline_admits_that_markowitz_wins_the_gaussian_market():
    assert "Markowitz does better" in experiment_words.headline(run_setup(Scenario().setup), "day")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": 10}, "too few"),
        ({"n": 10**9}, "at most 100,000"),
        ({"trials": 10**7}, "sweep"),
        ({"trials": 0}, "at least 1"),
        ({"seed": -1}, "seed"),
        ({"targets": []}, "from 1 to"),
        ({"targets": [None, 0.001]}, "alone"),
        ({"targets": [0.5], "bounds": (0, 1)}, "Reachable targets"),
        ({"m": "gaussian"}, "must be a market"),
        ({"m": pbr.market(mean=[0.01] * 10)}, "means are equal"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        pbr.simulate(**{"m": pbr.market()} | arguments)


def test_the_dials_neither_resample_nor_redo_the_empirical_solves(monkeypatch):
    calls, draw, solve = Counter(), BuiltInMarket.draw_trials, fast.solve

    def counted(samples, problems):
        calls["pbr" if np.isfinite(problems.variance_cap).any() else "anchors"] += 1
        return solve(samples, problems)

    monkeypatch.setattr(BuiltInMarket, "draw_trials", lambda *args: calls.update(["draw"]) or draw(*args))
    monkeypatch.setattr(fast, "solve", counted)
    cache, scenario = Cache(50, 50, 50), Scenario(trials=20)
    for change in ({}, {"r1": 0.95}, {"r2": 0.5}, {"t": 0.3}, {"r1": 0.95}):
        cached = run_setup(scenario.but(**change).setup, cache)
    assert calls == {"draw": 1, "anchors": 2, "pbr": 4}
    run_setup(scenario.but(beta=0.9).setup, cache)
    assert calls["draw"] == 1
    pd.testing.assert_frame_equal(cached.points, pbr.simulate(pbr.market(), r1=0.95, trials=20).points)


def test_other_data_under_the_same_names_shares_no_cached_result():
    cache, first = Cache(50, 50, 50), pbr.market().sample(300)
    second = first.copy()
    second.iloc[0, 0] -= 0.05
    histories = [pbr.read_returns(frame, kind="returns") for frame in (first, second)]
    for history in histories:
        scenario = Scenario(model="resampled", trials=10, history=history)
        pd.testing.assert_frame_equal(run_setup(scenario.setup, cache).points, run_setup(scenario.setup).points)


def test_a_shelf_drops_the_least_recently_used_to_stay_within_its_bytes():
    shelf = LruCache(250_000)
    for key in ("a", "b", "a", "c"):
        shelf.get(key, lambda: np.zeros(12_500))
    assert shelf.entries.currsize <= 250_000
    assert shelf.get("a", lambda: None) is not None and shelf.get("b", lambda: None) is None


@pytest.mark.parametrize("n", [60, 250, 2500])
def test_most_of_the_r1_slider_lies_above_the_floors(n):
    floors = run_setup(Scenario(n=n, trials=20).setup).floors
    positions = np.array(r1_positions(floors))
    assert positions[-1] == 1 and (positions > np.quantile(floors, 0.05)).mean() > 0.75
