"""Percentages, prices, yields and yearly rates are never taken for returns per period."""

import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import AmbiguousFile
from tests.flaws.samples import DAYS, EVEN, D, prices_of, read, spoiled

CALLS = {
    "solve": pbr.solve,
    "outlook": pbr.outlook,
    "tune": pbr.tune,
    "backtest": pbr.backtest,
    "rebalance": lambda X, **options: pbr.rebalance(X, EVEN, **options),
    "estimator": lambda X, **options: pbr.PBRPortfolio(**options).fit(X),
}
WRONG = {
    "percent": (100 * D, "in percent"),
    "percent, undated": (100 * D.reset_index(drop=True), "in percent"),
    "calm assets in percent": (10 * D.clip(-0.05), "in percent"),
    "one column in percent": (D.assign(B=100 * D["B"]), "B is .* in percent"),
    "prices with a zero": (spoiled(prices_of(D), "B", 5, 0.0), "like prices"),
    "one column of prices": (D.assign(B=prices_of(D)["B"]), "B are large and never negative"),
    "cash in percent": (D.assign(B=0.016), "B hardly ever loses"),
}
MONTHS = pd.date_range("2009-01-31", periods=120, freq="ME", name="Date")
BILLS = pd.DataFrame({"RF": np.r_[[0.01] * 30, [0.0] * 50, np.linspace(0.01, 0.19, 40).round(2)]}, MONTHS)


@pytest.mark.parametrize("call", [*CALLS.values(), lambda X: pbr.market(history=X)], ids=[*CALLS, "market"])
@pytest.mark.parametrize("case", WRONG)
def test_what_is_not_returns_in_fractions_is_refused(call, case):
    with pytest.raises(pbr.PBRError, match=WRONG[case][1]):
        call(WRONG[case][0])


def test_wild_returns_pass_once_their_unit_is_stated():
    wild = pbr.read_returns(WRONG["calm assets in percent"][0], kind="returns", unit="fraction")
    assert pbr.solve(wild).cvar == pytest.approx(10 * pbr.solve(D.clip(-0.05)).cvar)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("rate", [{"min_return": 0.08}, {"target": 0.02}, {"expected": {"A": 0.08}}])
def test_a_years_rate_is_not_taken_for_a_days(call, rate):
    for X in (D, D.reset_index(drop=True)):
        with pytest.raises(pbr.PBRError, match="If it is per year"):
            CALLS[call](X, **rate)


@pytest.mark.parametrize("rate", [0.04, 0.004, pd.Series(0.04, DAYS)])
def test_nor_is_a_risk_free_rate(rate):
    with pytest.raises(pbr.PBRError, match="risk_free is per day"):
        pbr.backtest(D, risk_free=rate)


def test_bills_in_percent_are_a_question():
    for rates in (BILLS, BILLS[:80]):
        with pytest.raises(AmbiguousFile, match="may be in percent"):
            read(rates)
    assert read(BILLS, unit="percent").returns.max().item() == pytest.approx(0.0019)
    assert read(BILLS / 100).choices.unit == "fraction"


@pytest.fixture
def file(tmp_path):
    D.to_csv(tmp_path / "r.csv")
    return str(tmp_path / "r.csv")


@pytest.mark.parametrize("second", [0.45, 0.55, 0.99])
def test_a_unit_does_not_depend_on_a_neighbour(file, capsys, second):
    flags = ["--annual-expected", f"A=0.08,B={second}", "--bound", "A", "1", "1", "--long-only", "--json"]
    assert main(["solve", file, *flags]) == 0
    assert json.loads(capsys.readouterr().out)["mean"] == pytest.approx(0.08 / 252)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve {} --annual-expected A=8,B=0.5", "8 may mean 8% or 800%"),
        ("solve {} --annual-min-return 1.5", "1.5 may mean 1.5% or 150%"),
        ("solve {} --expected A=8%", "--annual-"),
        ("backtest {} --risk-free 4%", "--annual-"),
        ("backtest {} --risk-free 4", "4 may mean 4% or 400%"),
        ("report --data {} --out {}.html --min-return 0.08", "--annual-"),
        ("report --out {}.html --min-return 0.08", "--annual-"),
    ],
)
def test_the_commands_refuse_a_rate_in_doubt(file, capsys, line, said):
    assert main(line.replace("{}", file).split()) == 2 and said in capsys.readouterr().err


@pytest.mark.parametrize("headings", [["1 Mo", "2 Yr"], ["DGS10", "DTB3"], ["Bund yield", "3M"]])
def test_yields_are_not_prices(headings):
    yields = (prices_of(D)[["A", "B"]][:50] / 25).round(2).set_axis(headings, axis=1)
    with pytest.raises(pbr.PBRError, match="interest rates"):
        read(yields)
    assert read(yields.set_axis(["High Yield", "3M"], axis=1)).choices.kind == "prices"


def test_other_columns_show_that_three_places_after_a_comma_are_decimals():
    rows = [f'"{day}.05.2023","20,{day}0","1,2{day % 10}M","0,{day}%"' for day in range(15, 20)]
    assert pbr.read_returns("\n".join(['"Tarih","Şimdi","Hac.","Fark %"', *rows])).last_prices.item() == 20.19
    with pytest.raises(AmbiguousFile, match="decimals or thousands"):
        pbr.read_returns("\n".join(["Tarih,Şimdi", *(row[:21] for row in rows)]))


def test_an_ellipsis_is_a_missing_value():
    found = pbr.read_returns("Date,A,B\n2024-01-31,10,…\n2024-02-29,11,20\n2024-03-31,12.1,21\n")
    np.testing.assert_allclose(found.returns, [[0.1, 0.05]])


def test_one_column_in_percent_is_named_and_its_heading_mends_it():
    mixed = D.assign(B=100 * D["B"])
    with pytest.raises(pbr.PBRError, match="'B' look like percentages"):
        read(mixed)
    np.testing.assert_allclose(read(mixed.rename(columns={"B": "B (%)"})).returns, D)
