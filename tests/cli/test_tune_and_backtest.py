import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main

X = pbr.market(assets=4).sample(200, seed=1).set_axis(pd.bdate_range("2020-01-01", periods=200, name="Date"))


@pytest.fixture
def run(tmp_path, capsys):
    X.to_csv(tmp_path / "returns.csv")

    def command(name, *options):
        status = main([name, str(tmp_path / "returns.csv"), *options])
        return status, *capsys.readouterr()

    return command


def test_tune_prints_what_the_library_chooses(run):
    printed = json.loads(run("tune", "--json", "--long-only", "--validation", "time-ordered", "--folds", "4")[1])
    tuned = pbr.tune(X, bounds=(0, None), validation="time-ordered", folds=4)
    assert (printed["t"], printed["r1"]) == pytest.approx((tuned.t, tuned.r1))
    assert printed["weights"] == pytest.approx(tuned.weights.to_dict())
    assert f"t = {pbr.tune(X).t:.3f}" in run("tune")[1]


def test_backtest_prints_what_the_library_finds(run):
    printed = json.loads(run("backtest", "--json", "--window", "80", "--step", "30", "--cost", "0.5%", "--growing")[1])
    result = pbr.backtest(X, 80, 30, cost=0.005, growing=True)
    assert np.allclose(pd.DataFrame(printed["returns"]), result.returns)
    assert printed["dates"][0] == f"{X.index[80]:%Y-%m-%d}"
    assert printed["summary"]["pbr"]["cvar"] == pytest.approx(result.summary().loc["pbr", "cvar"])
    assert "Bagged CVaR" in run("backtest", "--methods", "all")[1]
    assert run("backtest", "--window", "80", "--growing")[1].startswith("Windows growing from 80,")


@pytest.mark.parametrize(
    "options", [("backtest", "--window", "200"), ("backtest", "--methods", "x"), ("tune", "--folds", "1")]
)
def test_bad_input_exits_with_two_and_one_line(run, options):
    status, out, err = run(*options)
    assert (status, out, err.count("\n")) == (2, "", 1)
