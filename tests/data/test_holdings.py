"""Brokers' exports, read by what their numbers prove."""

import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.data.reading.lists.answers import Answers, UnclearList
from pbr_core.data.reading.lists.holdings import read_holdings
from tests.data.exports import EXPORTS, PRICES, saved


def read(text, prices=PRICES, **answers):
    return read_holdings(text, list(PRICES.index if prices is None else prices.index), prices, Answers(**answers))


def values(reading):
    return {name: round(share * reading.positions.value, 2) for name, share in reading.positions.shares}


@pytest.mark.parametrize(
    ("separator", "encoding"), [(",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16"), ("|", "utf-8")]
)
@pytest.mark.parametrize("name", EXPORTS)
def test_each_export_gives_its_values_and_its_own_prices(name, separator, encoding):
    cash = EXPORTS[name][1]
    for prices in (PRICES, None)[: 1 + (name != "a rounded price")]:
        found = read(saved(name, separator, encoding), prices)
        assert values(found) == {"OAK": 5000, "YEW": 3000} | ({"Cash": cash} if cash else {})
        assert dict(found.positions.prices) == {"OAK": 50, "YEW": 100}


def test_a_short_side_a_currency_a_date_and_the_files_own_total():
    found = read("Held on 30.06.2026\nTicker;Side;Value\nOAK;Long;9.000,00 €\nYEW;Short;3.000,00 €\nNet;;6.000,00 €\n")
    assert values(found) == {"OAK": 9000, "YEW": -3000} and found.positions.currency == "€"
    assert (
        read(saved("lots and subtotals")).own_total
        == 8070
        == read(saved("cash above, and transactions below")).own_total
    )
    assert read("As of 2026-06-30\nName,Shares,Price\nOAK,2,51\n").positions.priced_at == "2026-06-30"


def test_a_position_that_happens_to_equal_the_rest_is_kept():
    assert dict(read("OAK 25\nYEW 25\nGold 50\n").positions.shares)["Gold"] == 0.5
    assert values(read("Name,Shares,Price,Value\nOAK,20,50,1000\nYEW,10,100,1000\nGold,4,500,2000\n"))["Gold"] == 2000
    assert "Cash Cows ETF" in values(read("Name,Value\nOAK,1000\nCash Cows ETF,700\n"))


@pytest.mark.parametrize(
    ("text", "cause", "answer", "due"),
    [
        ("OAK $1000\nYEW ¥150000\nASH €900\n", "different currencies", {"currency": "USD"}, 151_900),
        ("Name,Value,Currency\nOAK,1000,USD\nYEW,900,EUR\n", "different currencies", {"currency": "EUR"}, 1900),
        ("Name,A,B\nOAK,700,1100\nYEW,400,900\n", "nothing shows which", {"columns": {"value": "b"}}, 2000),
        ("Name,Value\nOAK,700\nYEW,400\nTotal,1500\n", "total in row 4 is 1,500", {"columns": {"value": 2}}, 1100),
        ("Cash,10\nCash held,20\n\nName,Value\nOAK,700\nYEW,400\n", "no total shows", {"cash": 20}, 1120),
        ("Name,Shares\nOAK.NS,10\n", r"lacks OAK.NS \(is it OAK\?\)", {"names": {"oak.ns": "OAK"}}, 480),
        (
            "Ticker,Name,Value\nOAK,Oak Timber,700\nOAK,Banco Oaxaca,400\n",
            "two different securities, Oak Timber and Banco Oaxaca",
            {"names": {"Banco Oaxaca": "ASH"}},
            1100,
        ),
    ],
)
def test_what_the_numbers_do_not_settle_is_asked_and_can_be_answered(text, cause, answer, due):
    with pytest.raises(UnclearList, match=cause) as question:
        read(text)
    assert question.value.option == next(iter(answer)) and read(text, **answer).positions.value == due


def test_shares_on_exchanges_of_two_currencies_are_not_added_up():
    with pytest.raises(pbr.PBRError, match="USD and CZK"):
        read("Symbol,Quantity\nOAK,10\nYEW.PR,5\n", pd.Series([50.0, 900.0], ["OAK", "YEW.PR"]))
