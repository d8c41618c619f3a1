"""`outlook`: its figures against the truth, and against the command line."""

import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.cli import main
from pbr_core.methods.registry import get_method
from pbr_core.methods.task import make_task
from pbr_core.problem.resolved import ResolvedMandate


def dated(years, model="student-t"):
    sample = pbr.market(model, assets=4, clustering=0.98).sample(252 * years, 3)
    return sample.set_axis(pd.bdate_range("2000-01-03", periods=len(sample)))


def test_it_is_about_the_portfolio_of_solve():
    sample = pbr.market().sample(250, 1)
    found, solved = pbr.outlook(sample, 0.002, t=0.5), pbr.solve(sample, 0.002, t=0.5)
    assert found.weights.equals(solved.weights) and found.promised_cvar == solved.cvar
    assert found.cvar_low < found.cvar < found.cvar_high and found.mean_low < found.mean < found.mean_high
    assert found.cvar >= solved.cvar and (found.weights_low < found.weights_high).all()
    assert found.next_year is None and "no range for next year" in repr(found)
    assert len(found.plot().data) == 2 and found.plot("frontier").data


def test_the_return_to_expect_has_little_of_the_promises_bias_and_its_interval_covers():
    market, rows = pbr.market(), []
    for seed in range(150):
        fit = Fit(make_task(market.sample(250, seed), ResolvedMandate().at(0.002)), get_method("markowitz"))
        mean, true = fit.assessed().mean_interval, market.mean(fit.weights)
        rows.append((fit.mean - true, mean.estimate - true, mean.low <= true <= mean.high))
    promise, forecast, covered = np.mean(rows, axis=0)
    assert abs(forecast) < 0.3 * promise and covered > 0.8


def test_a_higher_target_promises_more_than_it_is_expected_to_add():
    frontier = pbr.outlook(pbr.market().sample(250, 1), t=0.5).frontier
    assert np.ptp(frontier["mean"]) < np.ptp(frontier.reset_index()["target"])
    assert (frontier["cvar"] >= frontier["promised_cvar"]).all()


def test_next_years_range_is_wider_than_the_interval_and_states_its_record():
    found = pbr.outlook(dated(15), t=0.5)
    ahead = found.next_year
    assert ahead.low < found.cvar_low and found.cvar_high < ahead.high
    assert 0.7 * ahead.checked <= ahead.held <= ahead.checked > 10
    assert f"held in {ahead.held} of {ahead.checked}" in " ".join(repr(found).split())
    assert "too short to check" in " ".join(repr(pbr.outlook(dated(2), t=0.5)).split())


def test_the_command_gives_the_librarys_figures(tmp_path, capsys):
    dated(2).rename_axis("Date").to_csv(path := tmp_path / "r.csv")
    assert main(["outlook", str(path), "--t", "0.5", "--long-only", "--json"]) == 0
    shown, found = json.loads(capsys.readouterr().out), pbr.outlook(pbr.read_returns(path), t=0.5, bounds=(0, None))
    assert [shown[name] for name in ("cvar", "mean_low")] == pytest.approx([found.cvar, found.mean_low])
    assert shown["weights_high"] == pytest.approx(found.weights_high.to_dict())
    assert shown["next_year"] == pytest.approx(vars(found.next_year))
