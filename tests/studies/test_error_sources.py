"""Known means, the split of the regret, and bad days that come in runs."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import pbr_core as pbr
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.error_sources import regret_split
from pbr_core.scenarios.scenario import Scenario


def test_knowing_the_means_is_solving_each_sample_shifted_to_them():
    market = pbr.market("student-t")
    points = pbr.simulate(market, t=0.5, trials=3, seed=4, targets=[0.002], known_means=True).points
    sample = market.sample(250, seed=4)
    weights = pbr.solve(sample - sample.mean() + market.true_means, 0.002, t=0.5).weights
    assert points.query("method == 'pbr'").true_cvar.iloc[0] == pytest.approx(market.cvar(weights), rel=1e-7)
    assert points.true_mean.to_numpy() == pytest.approx(0.002)


def test_the_split_adds_up_to_the_regret_and_most_of_it_is_the_means():
    split = regret_split(Scenario(trials=40).setup)
    whole, known = (pbr.simulate(pbr.market(), trials=40, known_means=k).summary().regret for k in (False, True))
    assert split["risks"].to_numpy() == pytest.approx(known.to_numpy())
    assert (split["risks"] + split["means"]).to_numpy() == pytest.approx(whole.to_numpy())
    assert split["means"].empirical > split["risks"].empirical > 1.7 * split["risks"].pbr


def market(model, **more):
    history = {"history": pbr.market("student-t", clustering=0.97).sample(2000, 1)} if model == "resampled" else {}
    return pbr.market(model, **history, **more)


@pytest.mark.parametrize("model", ["elliptical", "student-t", "mixture", "uneven-crash", "resampled"])
def test_clustering_makes_runs_and_leaves_the_long_run_law(model):
    plain, runs, weights = market(model), market(model, clustering=0.9), np.full(10, 0.1)
    assert runs.cvar(weights) == plain.cvar(weights)
    losses = [-law.sample(60_000, 2).to_numpy() @ weights for law in (plain, runs)]
    assert stats.ks_2samp(*(each[::20] for each in losses)).pvalue > 0.01
    assert np.sort(losses[1])[-3000:].mean() == pytest.approx(plain.cvar(weights), rel=0.05)
    follows = [stats.spearmanr(np.abs(each[1:]), np.abs(each[:-1])).statistic for each in losses]
    assert abs(follows[0]) < 0.015 < follows[1]


def test_clustering_does_nothing_in_the_gaussian_market_and_says_so():
    assert pbr.market(clustering=0.9).sample(50, 1).equals(pbr.market().sample(50, 1))
    assert "no effect in the Gaussian" in " ".join(pbr.simulate(pbr.market(clustering=0.9), trials=5).notes)


def test_the_theory_refuses_runs():
    with pytest.raises(PBRError, match="runs"):
        pbr.asymptotics(pbr.market("student-t", clustering=0.9))


def test_a_cached_cloud_is_not_served_for_another_clustering(open_page):
    base = Scenario(model="student-t", trials=10, targets="none")
    headlines = {open_page(scenario=replace(base, clustering=c)).words() for c in (0.0, 0.9)}
    assert len({re.search(r"loses [\d.]+", words)[0] for words in headlines}) == 2


@pytest.mark.parametrize("view", ["weights", "promise", "clouds", "target"])
@pytest.mark.parametrize("changes", [{"known_means": True}, {"targets": "none"}, {"n": 50, "assets": 50}])
def test_each_view_is_drawn_whatever_is_known_or_solved(open_page, view, changes):
    app = open_page(scenario=Scenario().but(trials=10, view=view, **changes))
    assert app.get("bidi_component") and not app.error and "nan" not in app.words().split()
