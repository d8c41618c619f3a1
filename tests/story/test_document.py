"""The report file, its logo, and the command that writes it."""

import io
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.client.plans import DEFAULT_METHODS
from pbr_core.errors import PBRError
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.problem.rates import Rate
from pbr_core.report.document import render
from pbr_core.report.steps import tell
from pbr_core.scenarios.files import save_scenario
from pbr_core.scenarios.logo import read_logo
from pbr_core.scenarios.scenario import Scenario
from tests.story.reading import Page

SVG = b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><circle r="4"/></svg>'


def picture(kind="PNG", size=(40, 20), mode="RGB"):
    Image.new(mode, size).save(buffer := io.BytesIO(), kind)
    return buffer.getvalue()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A monthly file, and a scenario that names it without holding it."""
    monkeypatch.chdir(tmp_path)
    dates = pd.date_range("2005-01-31", periods=180, freq="ME", name="Date")
    returns = np.random.default_rng(3).normal(0.008, [0.03, 0.04, 0.05, 0.06], (180, 4))
    pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), dates, list("ABCD")).to_csv("prices.csv")
    history = pbr.read_returns("prices.csv")
    scenario = Scenario().but(model="resampled", history=history, n=60, trials=10, t=0.4, bounds=Bounds(high=0.4))
    (tmp_path / "s.json").write_bytes(save_scenario(scenario, with_data=False))
    return tmp_path


def test_the_report_the_dashboard_and_the_cli_give_the_same_numbers(folder, capsys, open_page):
    scenario = Scenario(model="mixture", n=120, trials=12, t=0.3, seed=7, method="pbr")
    (folder / "m.json").write_bytes(save_scenario(scenario, with_data=False))
    assert main(["report", "m.json", "--out", "r.html"]) == 0
    report = Page((folder / "r.html").read_text("utf-8"))
    capsys.readouterr()
    command = "simulate --model mixture --n 120 --trials 12 --t 0.3 --seed 7 --json"
    for key, targets in (
        ("scorecard", ["--targets", repr(tell(scenario).findings.simulated.target)]),
        ("frontier", []),
    ):
        main([*command.split(), *targets])
        summary = json.loads(capsys.readouterr().out)["summary"]
        for row, expected in zip(report.rows[key][1:], summary.values(), strict=True):
            assert float(row[1].split()[0]) == pytest.approx(100 * expected["regret"], abs=0.005)
            assert row[4:6] == [f"{expected[name]:.2%}" for name in ("promised_cvar", "true_cvar")]
    tables = [e.proto.body for e in open_page(scenario=scenario).get("html") if "Regret</th>" in e.proto.body]
    assert Page(tables[0]).rows[None][1:] == report.rows["frontier"][1:]
    for step in open_page("present", scenario).result("story").steps:
        assert step.sentence in report.text


def test_the_weights_and_the_backtest_are_those_of_the_users_history(folder):
    assert main(["report", "s.json", "--data", "prices.csv", "--backtest", "--appendix", "--out", "r.html"]) == 0
    report, history = Page((folder / "r.html").read_text("utf-8")), pbr.read_returns("prices.csv")
    weights = pbr.solve(history.returns, t=0.4, bounds=(None, 0.4)).weights
    assert {row[0]: row[2] for row in report.rows["weights"][1:]} == weights.map("{:.2%}".format).to_dict()
    assert (
        pbr.backtest(history, t=0.4, bounds=(None, 0.4), methods=[*DEFAULT_METHODS, "pbr-plus"]).verdict()
        in report.text
    )
    assert history.fingerprint in report.text
    assert "15 years of data" in report.text


def test_flags_give_the_limits_and_a_holding_and_the_summary_comes_first(folder):
    flags = "--data prices.csv --holding C=150000,D=350000 --long-only --max-weight 40% --max-turnover 90%"
    assert main(["report", "--out", "r.html", *flags.split()]) == 0
    report = Page((folder / "r.html").read_text("utf-8"))
    found = pbr.rebalance(pbr.read_returns("prices.csv"), {"C": 15e4, "D": 35e4}, bounds=(0, 0.4), max_turnover=0.9)
    assert next(iter(report.rows)) == "summary"
    assert "Trade: your holding breaks the limits" in report.text.split("What you hold, and")[0]
    trades = {row[0]: f"{row[1]} {row[2]}" for row in report.rows["step-6"] if row[0] in found.trades.index}
    assert trades == {
        asset: f"{'Buy' if money > 0 else 'Sell'} ${abs(money):,.0f}" for asset, money in found.orders.money.items()
    }
    assert "Appendix" not in report.text and set(report.rows) == {"summary", "step-6"}


@pytest.mark.parametrize(
    "changes",
    [
        {"target": Rate(0.002), "bounds": Bounds(0.0)},
        {"target": Rate(0.0001)},
        {"n": 50, "assets": 50},
        {"history": True, "target": Rate(0.01, yearly=True), "window": 500},
        {"history": True, "min_return": Rate(0.1, yearly=True), "bounds": Bounds(0.0, 0.3), "window": 24},
    ],
)
def test_a_report_has_no_advice_for_the_operator(folder, changes):
    own = {"history": pbr.read_returns("prices.csv"), "model": "resampled"} if "history" in changes else {}
    text = Page(render(tell(Scenario().but(trials=10, appendix=True, **changes | own))).decode()).text
    advice = (
        r"Change the|[Ll]oosen|Use more|[Dd]rop (it|the)|as fractions|pbr-plus|Shorten|Your data page|[Gg]ive (a|more)"
    )
    assert not re.search(advice, text)
    assert "There is no backtest. " in text or "out of sample" in text or "had no answer in" in text


def test_data_with_no_scenario_is_resampled(folder):
    assert main(["report", "--data", "prices.csv", "--assets", "A,B", "--out", "r.html"]) == 0
    assert "179 months of 2 assets" in Page((folder / "r.html").read_text("utf-8")).text


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("s.json", "needs prices.csv (fingerprint"),
        ("absent.json", "No such file"),
        ("prices.csv", "--data"),
        ("--backtest", "needs a history"),
        ("--holding A=100%", "need a history"),
        ("--data prices.csv --holding A=50%,Gold=50%", "--leave-unmatched"),
        ("--data prices.csv --bound Gold 0 0.1", "Gold"),
        ("--data prices.csv --method mine", "method must be"),
        ("--logo prices.csv", "not a readable PNG"),
        ("--title " + "x" * 121, "at most 120 characters"),
        ("--out absent/r.html", "a folder that exists"),
        ("s.json --out s.json", "would overwrite"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(folder, capsys, arguments, phrase):
    out = [] if "--out" in arguments else ["--out", "r.html"]
    assert main(["report", *out, *arguments.split()]) == 2
    assert phrase in capsys.readouterr().err
    assert not (folder / "r.html").exists()


def test_users_text_adds_no_element_to_the_report(folder):
    markup = '</script><u id="x">{{ 7*7 }}'
    history = pbr.read_returns("prices.csv")
    plain = Scenario(model="resampled", history=history, n=60, trials=10, firm="Acme", targets="none", appendix=True)
    named = replace(history, returns=history.returns.rename(columns={"A": markup}), name=markup, credit=markup)
    marked = plain.but(history=named, title=markup, firm=markup, currency="<u>")
    before, after = (Page(render(tell(scenario)).decode()) for scenario in (plain, marked))
    assert after.tags == before.tags
    assert after.text.count(markup) >= 7


def test_the_largest_logo_and_the_most_trials_stay_under_8_mb():
    logo = read_logo(picture().ljust(1_000_000, b"\0"))
    content = render(tell(Scenario(trials=2000, n=50, assets=3, targets="none", logo=logo)))
    assert len(content) < 8e6
    text = Page(content.decode()).text
    assert "These are simulations." in text and "draw 300 of the 2,000" in text


def test_a_report_is_written_where_nothing_can_be_solved():
    text = Page(render(tell(Scenario(n=50, assets=50, trials=10))).decode()).text
    assert "nothing to compare" in text and "No portfolio could be fitted" in text


@pytest.mark.parametrize("kind", ["png", "jpeg", "gif", "webp", "svg+xml"])
def test_a_logos_type_comes_from_its_content(kind):
    content = SVG if kind == "svg+xml" else picture(kind)
    assert read_logo(content).uri.startswith(f"data:image/{kind};base64,")


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"<html><body>logo</body></html>",
        picture()[:45],
        picture("BMP"),
        picture() + bytes(1_000_000),
        picture(size=(6000, 6000), mode="1"),
        b'<!DOCTYPE svg [<!ENTITY a "b">]>' + SVG,
    ],
    ids=["empty", "html", "cut short", "bmp", "too heavy", "too many pixels", "entities"],
)
def test_anything_else_is_refused_as_a_logo(content):
    with pytest.raises(PBRError, match="logo"):
        read_logo(content)
