"""No command overwrites what it reads, takes a flag that does nothing, or drops part of one."""

import json
import os

import pytest

from pbr_core.cli import main
from pbr_core.data import examples

RETURNS = examples.load("industries", start="2000").returns
HOLDING = "--holding Durbl=60%,Utils=40%"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RETURNS.to_csv("r.csv")
    RETURNS.mean(axis=1).rename("Index").to_csv("index.csv")
    (tmp_path / "traits.csv").write_text(
        "Name,Sector\n" + "".join(f"{name},S{i % 3}\n" for i, name in enumerate(RETURNS))
    )


@pytest.mark.parametrize("command", ["rebalance r.csv", "report --data r.csv"])
@pytest.mark.parametrize(
    ("flags", "read"),
    [("--benchmark index.csv", "index.csv"), ("--traits traits.csv --group Sector 0 50%", "traits.csv"), ("", "r.csv")],
)
def test_out_overwrites_no_input_by_any_name(command, flags, read, tmp_path, capsys):
    before = (tmp_path / read).read_bytes()
    os.link(read, "linked.csv")
    for out in (read, f"./{read}", "linked.csv"):
        assert main(f"{command} {HOLDING} {flags} --out {out}".split()) == 2
        assert "which is an input" in capsys.readouterr().err and (tmp_path / read).read_bytes() == before


@pytest.mark.parametrize(
    ("line", "idle"),
    [
        ("project r.csv --weights Durbl=1 --method nonsense", "--method"),
        ("project r.csv --weights Durbl=1 --max-weight=5% --cost 1%", "--cost and --max-weight"),
        ("solve r.csv --holding-cash 500", "--holding-cash"),
        ("solve r.csv --traits traits.csv", "--traits"),
        ("solve r.csv --method markowitz --t 0.5", "--t"),
        ("solve r.csv --annual-target 9% --annual-risk-free 4%", "--annual-risk-free"),
        ("backtest r.csv --methods markowitz --r2 0.5", "--r2"),
        ("report --out x.html --years 20", "--years"),
    ],
)
def test_a_flag_with_no_effect_is_refused(line, idle, capsys):
    assert main(line.split()) == 2
    assert f"{idle} ha" in (said := capsys.readouterr().err) and "no effect" in said


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("project r.csv --weights Durbl=1 --draw 5=40,00", "must be a sum"),
        (f"rebalance r.csv {HOLDING} --holding Manuf=100%", "--holding is given twice"),
        (f"rebalance r.csv {HOLDING} --deposit 20000 --deposit 5000", "--deposit is given twice"),
        ("solve r.csv --annual-expected Durbl=0% --annual-expected Utils=1%", "in one list"),
        ("assess r.csv --weights Durbl=1 --shock Durbl=-10% --shock Durbl=-35%", "names Durbl twice"),
        ("backtest r.csv --mix mine Durbl=40%,Durbl=40%,Utils=60%", "names Durbl twice"),
        (f"solve r.csv {HOLDING} --holding-name A=Durbl --holding-name A=Utils", "names A twice"),
    ],
)
def test_a_flag_that_would_be_read_in_part_is_refused(line, cause, capsys):
    assert main(line.split()) == 2
    assert cause in capsys.readouterr().err


def test_stages_may_share_one_flag_and_a_sum_may_have_commas(capsys):
    def fan(flags):
        assert main(f"project r.csv --weights Durbl=1 --size 1,000,000 --json {flags}".split()) == 0
        return json.loads(capsys.readouterr().out)["quantiles"]

    assert fan("--flow 5,000,4=-40,000") == fan("--flow 5000 --draw 4=40000") != fan("--flow 5000")


@pytest.mark.parametrize(("flag", "names"), [("--bound", "Durbl"), ("--group", "Durbl,Manuf")])
def test_two_limits_on_one_name_both_hold(flag, names, capsys):
    line = f"solve r.csv --long-only --json {flag} {names} 10% none {flag} {names} none 30%"
    assert main(line.split()) == 0
    weights = json.loads(capsys.readouterr().out)["weights"]
    assert sum(weights[name] for name in names.split(",")) == pytest.approx(0.1)
