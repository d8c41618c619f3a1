from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import pbr_core as pbr
from pbr_core.lab.tuning.chance import chance_study, usual_tolerances, variance_bound
from pbr_core.lab.tuning.dial_map import dial_map
from pbr_core.lab.tuning.dial_path import best_t_by_size, bias_and_scatter, dial_path
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.methods.dials import Dials
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.scenario import Scenario

SCENARIO = Scenario().but(model="uneven-crash", trials=60, min_return=Rate(0.0))


def simulated(**dials):
    return pbr.simulate(SCENARIO.market, targets=[0.0], trials=60, **dials)


def test_each_cell_is_the_experiment_at_that_setting():
    found = dial_map(SCENARIO.setup)
    assert len(set(found.settings)) == 66
    for place in (3, 16, 60):
        dials, cell = found.settings[place], found.table.iloc[place]
        row = simulated(r1=dials.r1, r2=dials.r2).summary().loc["pbr"]
        assert (cell["regret"], cell["regret_se"]) == pytest.approx((row["regret"], row["regret_se"]))
        assert cell["below_floor"] == row["below_floor"] / 60
    assert found.table["below_floor"].max() > 0.8


def test_cells_near_the_best_are_those_that_a_paired_t_test_cannot_separate():
    found = dial_map(replace(SCENARIO, t=0.5).setup)
    assert found.table["regret"].idxmin() == found.best
    for place, near in enumerate(found.table["near_best"]):
        if place != found.best:
            assert near == (stats.ttest_rel(found.regret[:, place], found.regret[:, found.best]).pvalue > 0.05)
    assert found.table["below_floor"].max() == 0
    assert Dials(t=0.3, r2=0.4) in found.settings


def test_bias_falls_and_scatter_rises_along_t_in_a_crash_market():
    table = bias_and_scatter(dial_path(SCENARIO.setup))
    run = simulated(t=0.0)
    average, best = run.clouds["markowitz"].weights[:, 0].mean(axis=0), run.design.frontier
    assert table["bias"][0] == pytest.approx(
        (SCENARIO.market.cvar(average) - best.cvar - best.slope * SCENARIO.market.mean(average)).item()
    )
    assert table["bias"][0] > table["bias"][20] > 0
    assert 0 < table["scatter"][0] < table["scatter"][20]


def test_more_data_moves_the_best_t_away_from_markowitz_in_a_crash_market():
    table = best_t_by_size(SCENARIO.but(target=None, trials=30).setup)
    assert table["best_t"].iloc[0] < table["best_t"].iloc[-1]
    assert table["best_t"].between(table["lowest_t"], table["highest_t"]).all()


def test_a_map_with_no_solved_trial_says_why():
    with pytest.raises(pbr.PBRError, match="Use more rows"):
        dial_map(Scenario(n=50, assets=45, trials=10).setup)


@pytest.mark.parametrize("study", [dial_map, lambda scenario: chance_study(scenario, 1, 1, 0.05)])
def test_a_target_too_low_for_every_sample_is_not_to_be_lowered(study):
    scenario = Scenario().but(assets=2, trials=1, seed=5, min_return=Rate(0.00225), bounds=Bounds(0.0))
    assert scenario.market.sample(250, seed=5).mean().min() > scenario.target
    with pytest.raises(pbr.PBRError, match=r"[Cc]hange the target"):
        study(scenario.setup)


def test_a_chance_constraint_gives_the_textbook_bound():
    assert variance_bound(0.001, 0.05) == pytest.approx((0.001 / 1.959964) ** 2)


def test_loose_tolerances_give_the_empirical_portfolio_and_a_tight_one_gives_markowitz():
    regret = simulated().summary()["regret"]
    loose, tight = chance_study(SCENARIO.setup, 1, 1, 0.05), chance_study(SCENARIO.setup, 1e-6, 1, 0.05)
    assert (loose.regret.value, loose.below_floor, loose.mean_kept) == pytest.approx((regret["empirical"], 0, 1))
    assert (tight.regret.value, tight.below_floor, tight.mean_kept) == pytest.approx((regret["markowitz"], 1, 0))


def test_the_usual_tolerances_put_both_dials_at_one():
    scenario = replace(SCENARIO, trials=21)
    study = chance_study(scenario.setup, *usual_tolerances(scenario.setup, 0.1), 0.1)
    assert np.allclose([study.r1, study.r2], 1)
