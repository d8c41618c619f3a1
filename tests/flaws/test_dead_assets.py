"""An asset that stands still or stops is never bought, and costs the others no rows. Cash stays cash."""

import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import History
from pbr_core.scenarios.backtests import backtest_of
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.scenario import Scenario
from tests.flaws.samples import DAYS, EVEN, LONG, D, bills, prices_of, read, spoiled

FROZEN, ENDED = (spoiled(D, "B", slice(300, None), value) for value in (0.0, np.nan))
DEAD = {
    "frozen returns": lambda: FROZEN,
    "ended returns": lambda: ENDED,
    "a flicker": lambda: spoiled(D, "B", slice(300, None), np.resize([5e-5, 0, 0, -5e-5], 700)),
    "one late tick": lambda: read(prices_of(spoiled(FROZEN, "B", -1, -0.01))),
    "all zeros": lambda: D.assign(B=0.0),
    "frozen prices": lambda: read(prices_of(FROZEN)),
    "ended prices": lambda: read(prices_of(D).where(ENDED.notna())),
    "prices that end in zeros": lambda: read(prices_of(D).where(ENDED.notna(), 0.0)),
    "a flat price": lambda: read(prices_of(D).assign(B=7.0)),
    "a file for each asset": lambda: pbr.read_returns([prices_of(ENDED)[[name]].dropna() for name in D]),
}


@pytest.mark.parametrize("case", DEAD)
def test_the_portfolio_is_that_of_the_other_assets_on_all_their_rows(case):
    X = DEAD[case]()
    others = D.drop(columns="B")[1 if isinstance(X, History) else 0 :]
    found = pbr.solve(X, **LONG)
    assert found.weights.get("B", 0) == 0 and any("B" in note and "eft out" in note for note in found.notes)
    np.testing.assert_allclose(found.weights[others.columns], pbr.solve(others, **LONG).weights, atol=1e-5)


@pytest.mark.parametrize("case", DEAD)
def test_a_position_that_no_longer_trades_is_left_as_it_is(case):
    found = pbr.rebalance(DEAD[case](), EVEN, **LONG, max_turnover=0.5)
    assert "B" not in found.trades.index and found.size == pytest.approx(800_000)
    assert any("no longer a price for your holding's B, worth 20.0%" in note for note in found.notes)


def test_every_function_leaves_it_out_though_the_limits_name_it():
    limits = {"bounds": (0, {"B": 0.9}), "groups": {"two": (["A", "B"], 0.3, 0.3)}}
    for weights in (pbr.tune(FROZEN, **limits).weights, pbr.outlook(FROZEN, t=0.5, **limits).weights):
        assert weights["B"] == 0 and weights["A"] == pytest.approx(0.3)
    assert pbr.PBRPortfolio(t=0.5, **limits).fit(FROZEN).weights_[1] == 0
    assert pbr.market("resampled", history=FROZEN).assets == ("A", "C", "D", "E")


@pytest.mark.parametrize("rows", [slice(0, 400), slice(300, 700)], ids=["before a listing", "suspended"])
def test_a_long_run_of_zeros_is_a_gap(rows):
    zeros, blank = (spoiled(D, "B", rows, value) for value in (0.0, np.nan))
    pd.testing.assert_series_equal(pbr.solve(zeros, **LONG).weights, pbr.solve(blank, **LONG).weights)
    walks = [pbr.backtest(X, 100, 50, methods=["markowitz"], bounds=(0, 1)) for X in (zeros, blank)]
    pd.testing.assert_frame_equal(walks[0].weights["markowitz"], walks[1].weights["markowitz"])


def test_the_change_in_price_over_a_long_gap_is_no_days_return():
    found = read(prices_of(D).where(spoiled(D, "B", slice(300, 700), np.nan).notna())).returns
    assert len(found) == 598
    np.testing.assert_allclose(found, D.loc[found.index], atol=1e-6)


@pytest.mark.parametrize("keep_gaps", [False, True])
def test_a_backtest_holds_an_asset_until_it_stops(keep_gaps):
    history = read(prices_of(FROZEN), keep_gaps=keep_gaps)
    scenario = Scenario().but(
        history=read(prices_of(FROZEN)), keep_gaps=keep_gaps, holding=tuple(EVEN.items()), window=100, rebalance=100
    )
    for walk in (pbr.backtest(history, 100, 100, methods=["equal-weights"]), backtest_of(scenario)):
        assert walk.weights["equal-weights"]["B"].tolist() == [0.2, 0.2, *[0] * 7] and len(walk.returns) == 899


@pytest.mark.parametrize(("name", "rates"), [("F", 1e-4), ("Cash (USD)", 0.0), ("F", bills())])
def test_cash_stays_cash(name, rates):
    X = D.assign(**{name: rates})
    for given in (X, read(X)):
        assert pbr.solve(given, **LONG).weights[name] > 0.99
        walk = pbr.backtest(given, 100, 100, methods=["markowitz"], bounds=(0, 1))
        assert walk.skipped.empty and walk.weights["markowitz"][name].min() > 0.99


def test_holidays_a_penny_stock_and_an_older_download_are_no_deaths():
    penny = D["B"].where(np.random.default_rng(0).random(len(D)) < 0.3, 0.0)
    assert read(spoiled(D, "A", slice(-6, None), 0.0).assign(B=penny)).returns.shape == D.shape
    assert pbr.read_returns([D[["A", "B", "C"]][:900], D[["D", "E"]]]).returns.shape == (900, 5)
    assert pbr.read_returns([D[["A"]][:900], pd.DataFrame({"RF": bills()}, DAYS)]).returns.shape == (900, 2)
    assert read(prices_of(FROZEN), end=str(DAYS[299].date())).returns.shape == (299, 5)


def test_too_few_assets_left_is_refused_with_the_cause():
    with pytest.raises(pbr.PBRError, match=r"Stopped trading.*B \(after 2020-02-24\).*leaves 1 asset"):
        pbr.solve(FROZEN[["A", "B"]])


def test_a_saved_scenario_keeps_its_stopped_asset_out_and_an_older_one_is_mended():
    for history in (read(prices_of(FROZEN)), History.from_returns(FROZEN)):
        opened = open_scenario(save_scenario(Scenario(history=history), with_data=True)).scenario.history
        assert opened.stopped == ["B"] and opened.returns.shape == (len(history.returns), 4)
        assert opened.with_stopped["B"].count() == 300 - (history.last_prices is not None)


def test_an_older_scenario_still_knows_its_file():
    assert read(FROZEN).is_named_by(History.from_returns(read(D).returns.assign(B=FROZEN["B"])).fingerprint)


def test_the_commands_and_the_report_say_so(tmp_path, capsys):
    prices_of(FROZEN).to_csv(file := tmp_path / "prices.csv")
    mandate = ["--long-only", "--method", "markowitz", "--holding", "A=50%,B=20%,C=30%"]
    assert main(["rebalance", str(file), *mandate, "--json"]) == 0
    assert "B" not in json.loads(capsys.readouterr().out)["trades"]
    assert main(["report", "--data", str(file), *mandate, "--out", str(tmp_path / "r.html")]) == 0
    assert "Stopped trading" in (tmp_path / "r.html").read_text().partition("</header>")[0]


@pytest.mark.parametrize("every", [5, 21])
def test_an_asset_that_is_priced_weekly_or_monthly_among_daily_ones_is_refused(every):
    prices = prices_of(D).assign(B=prices_of(D)["B"][::every]).ffill()
    for attempt in (lambda: read(prices), lambda: pbr.solve(prices.pct_change()[1:])):
        with pytest.raises(pbr.PBRError, match=f"too seldom.*B .about every {every} rows"):
            attempt()
    assert read(prices, frequency="month").returns.shape[1] == 5


@pytest.mark.parametrize("name", ["Metcash", "BILL", "Air Liquide"])
def test_a_company_is_not_cash_for_a_part_of_its_name(name):
    assert pbr.solve(D.assign(**{name: 0.0}), **LONG).weights[name] == 0


def test_a_limit_may_name_an_asset_that_the_reader_left_out():
    assert "B" not in pbr.solve(read(FROZEN), bounds=(0, {"B": 0.1}), groups={"two": (["A", "B"], 0, 0.5)}).weights
