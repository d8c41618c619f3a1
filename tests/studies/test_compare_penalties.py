"""Penalties side by side."""

import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main

MARKET = pbr.market("student-t", 4)


def mine(returns):
    return returns.cov()


@pytest.fixture(scope="module")
def compared():
    return pbr.compare_penalties(MARKET, ["variance", "size", "robust", mine], n=250, trials=40)


def regrets(**options):
    return pbr.simulate(MARKET, targets=[None], trials=40, r2=None, methods="pbr", **options).points["regret"]


def test_each_point_is_that_of_simulate_and_its_error_is_paired(compared):
    assert list(compared.regret) == ["variance", "size", "robust", "mine"]
    assert list(compared.regret.index) == [i / 10 for i in range(11)]
    size, papers = regrets(penalty="size", t=0.6), regrets(t=0.6)
    assert compared.regret["size"][0.6] == pytest.approx(size.mean())
    assert compared.error["size"][0.6] == pytest.approx((size - papers).sem())
    assert compared.regret["mine"].to_numpy() == pytest.approx(compared.regret["variance"].to_numpy(), rel=1e-5)


def test_the_verdict_rests_on_what_tune_picks_from_each_sample(compared):
    samples = (pd.DataFrame(sample.T) for sample in MARKET.draw_trials(250, 0, range(40)))
    risks = [MARKET.cvar(pbr.tune(sample, r2=None, penalty="size").weights.to_numpy()) for sample in samples]
    summary = compared.summary()
    assert summary["tuned_regret"]["size"] == pytest.approx(np.mean(risks) - MARKET.frontier([None])["cvar"].item())
    assert summary["gap"]["size"] > 2 * summary["gap_se"]["size"] and summary["gap"]["robust"] < 0
    assert "“mine” is not clearly different from the paper’s" in compared.answer
    assert "“Big positions” loses to" in pbr.compare_penalties(MARKET, "size", trials=40).answer


def test_it_plots_a_curve_for_each_and_takes_labels_and_nameless_functions(compared):
    assert [trace.name for trace in compared.plot().data][1:] == ["Big positions", "Everyday swings", "mine"]
    twins = [lambda returns: returns.cov(), lambda returns: returns.corr()]
    assert list(pbr.compare_penalties(MARKET, twins, trials=2).regret) == ["yours", "yours 2"]
    assert "&lt;b&gt;" in pbr.compare_penalties(MARKET, {"<b>": "size"}, trials=5)._repr_html_()


def test_samples_with_no_answer_are_counted():
    found = pbr.compare_penalties(MARKET, ["size"], n=16, trials=30)
    assert any("of 30 samples had no answer" in note for note in found.notes)


def test_the_command_gives_the_librarys_figures(compared, capsys):
    flags = ["--model", "student-t", "--lam", "4", "--trials", "40", "--penalties", "size,robust", "--json"]
    assert main(["compare-penalties", *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["regret"]["size"]["0.6"] == pytest.approx(compared.regret["size"][0.6])
    assert printed["summary"]["robust"]["gap"] == pytest.approx(compared.summary()["gap"]["robust"])


def test_a_sweep_crosses_penalties_with_the_dials(compared, tmp_path):
    grid = 'model = {name = "student-t", lam = 4}\npenalty = ["variance", "size"]\nt = 0.6\nr2 = "none"\n'
    (tmp_path / "grid.toml").write_text(grid + 'targets = "none"\ntrials = 40\nmethods = ["pbr", "markowitz"]\n')
    assert main(["sweep", str(tmp_path / "grid.toml"), "--out", str(tmp_path / "out")]) == 0
    means = pd.read_parquet(tmp_path / "out").groupby("penalty")["regret"].mean()
    assert means[["variance", "size"]].to_numpy() == pytest.approx(compared.regret.loc[0.6, ["variance", "size"]])
    assert means[""] == pytest.approx(compared.regret["variance"][0.0])
