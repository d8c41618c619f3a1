"""The command line's own conventions, and its `simulate` and `solve`."""

import json
import socket

import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main

RETURNS = pbr.market(assets=4).sample(200).set_axis(pd.bdate_range("2021-01-04", periods=200, name="Date"))


@pytest.fixture
def file(tmp_path):
    RETURNS.to_csv(tmp_path / "returns.csv")
    return str(tmp_path / "returns.csv")


def test_simulate_prints_the_librarys_scorecard(capsys):
    arguments = "simulate --model mixture --lam 0.5 --n 100 --t 0.4 --r2 none --trials 12 --seed 3".split()  # noqa: SIM905
    expected = pbr.simulate(pbr.market("mixture", 0.5), 100, t=0.4, r2=None, trials=12, seed=3).summary()
    assert main([*arguments, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["summary"] == expected.to_dict(orient="index")
    assert main(arguments) == 0
    assert f"{expected.true_cvar['pbr']:.2%}" in capsys.readouterr().out


def test_solve_takes_limits_and_a_yearly_target(file, capsys):
    target = RETURNS.mean().mean()
    limits = ["--long-only", "--bound", "AAPL", "none", "40%", "--group", "AMD,BAC", "0.1", "none"]
    assert main(["solve", file, "--t", "0.5", f"--annual-target={252 * target}", *limits, "--json"]) == 0
    groups = {"g": (["AMD", "BAC"], 0.1, None)}
    expected = pbr.solve(RETURNS, target, t=0.5, bounds=(0, {"AAPL": 0.4}), groups=groups)
    printed = json.loads(capsys.readouterr().out)
    assert printed["weights"] == pytest.approx(expected.weights.to_dict(), abs=1e-9)
    assert printed["cvar"] == pytest.approx(expected.cvar) and printed["status"] == "optimal"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate --beta 95", "beta"),
        ("simulate --n five", "--n"),
        ("simulate --r1 0.9 --t 0.5", "not allowed with"),
        ("simulate --model nope", "must be one of"),
        ("solve {} --long-only --target 0.008", "Reachable targets"),
        ("solve {} --long-only --annual-target 900%", "The target of 900.00% a year cannot"),
        ("solve {} --long-only --bound AMD -10% 1", "long-only, but AMD"),
        ("solve {} --bound NOPE 0 1", "not among the assets"),
        ("solve {} --group AMD x 1", "must be numbers"),
        ("solve {}.missing", "missing"),
        ("sweep {}.missing --out x", "missing: No such file or directory. Check the path"),
        ("--port 99999", "--port"),
        ("dance", "invalid choice"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(arguments, cause, file, capsys):
    assert main([word.format(file) for word in arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert not out and cause in err and err.count("\n") == 1


def test_a_percentage_without_its_sign_is_refused(file, capsys):
    assert main(["solve", file, "--max-weight", "30"]) == 2
    assert "30 may mean 30% or 3000%" in capsys.readouterr().err


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another --port" in capsys.readouterr().err
