"""Brokers' exports, read by what their numbers prove."""

import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.data.export import to_excel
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
        read(saved("lots and subtotals")).positions.listed.own_total
        == 8070
        == read(saved("cash above, and transactions below")).positions.listed.own_total
    )
    assert read("As of 2026-06-30\nName,Shares,Price\nOAK,2,51\n").positions.priced_at == "2026-06-30"


@pytest.mark.parametrize("first", range(4))
@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Symbol,Quantity,Price,Value OAK,100,50,5000 YEW,30,100,3000 Account-total,130,,8000", {}),
        ("Symbol,Held,Last,Amount OAK,100,50,4100 YEW,30,100,3300", {"quantity": "Held", "price": "Last"}),
    ],
)
def test_any_column_may_be_the_first(text, columns, first):
    rows = (line.split(",") for line in text.split())
    turned = "".join(",".join(row[first:] + row[:first]) + "\n" for row in rows)
    assert values(read(turned, columns=columns)) == {"OAK": 5000, "YEW": 3000}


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


HEAD, ROWS = "Symbol,Quantity,Price,Value", ["A,10,50,500", "B,20,10,200", "C,30,20,600"]
LONG = {"A": 500, "B": 200, "C": 600}


def lines(*rows, head=HEAD):
    return "\n".join([head, *rows]) + "\n"


def with_column(heading, *cells):
    return lines(*(f"{row},{cell}" for row, cell in zip(ROWS, cells, strict=True)), head=f"{HEAD},{heading}")


def read_abc(source, **answers):
    return read_holdings(source, list("ABC"), pd.Series([49.0, 10.0, 20.0], list("ABC")), Answers(**answers))


def sheet(*rows):
    return pd.DataFrame(
        [row.split(",")[1:] for row in rows], pd.Index([row[0] for row in rows], name="Symbol"), HEAD.split(",")[1:]
    )


@pytest.mark.parametrize(
    ("source", "values"),
    [
        (with_column("Term", "Long", "Short", "Long"), LONG),
        (with_column("Type", "Long Term", "Short Term", "Long Term"), LONG),
        (with_column("Analyst Rating", "Buy", "Sell", "Buy"), LONG),
        (with_column("L/S", "L", "S", "L"), LONG | {"B": -200}),
        (lines("Long positions", *ROWS[:2], "Short positions", ROWS[2]), LONG | {"C": -600}),
        (lines(*ROWS, "Private loan,,,600"), LONG | {"Private loan": 600}),
        (
            lines("A,100", "B,200", "Private fund,300", "C,50", head="Name,Value"),
            {"A": 100, "B": 200, "Private fund": 300, "C": 50},
        ),
        (lines("A,400", "Total Bond Index,70", head="Name,Value"), {"A": 400, "Total Bond Index": 70}),
        (lines(ROWS[0], "B,20,--,--", ROWS[2]), LONG),
        (lines("A,10000,50,500", "B,20000,10,200", head=f"{HEAD} (000)"), {"A": 5e5, "B": 2e5}),
        (
            lines("A,12,30,360,600", "B,21,14,294,210", head="Id,Títulos,Entrada,Inicial,Valor actual"),
            {"A": 600, "B": 210},
        ),
        (lines(*ROWS, "Depotwert,EUR,1300,", "Verrechnungskonto,EUR,70,"), LONG | {"Cash": 70}),
        (
            "Kind,Prior,Long,Short\nCash,50,70,0\nStock,1000,1300,0\nAccrued,0,2,0\n\n" + lines(*ROWS),
            LONG | {"Cash": 70},
        ),
        (to_excel({"Stocks": sheet(*ROWS[:2]), "Funds": sheet(ROWS[2]), "All": sheet(*ROWS)}), LONG),
    ],
    ids=range(14),
)
def test_no_position_is_flipped_doubled_dropped_or_made_up(source, values):
    assert read_abc(source).lines.groupby("name")["value"].sum().to_dict() == pytest.approx(values)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (lines(*ROWS, "Cash USD,,,25", "Cash JPY,,,3000"), "different currencies"),
        ("Cash balance,€25\n\n" + lines("A,10,$50,$500", "B,20,$10,$200"), "different currencies"),
        (f"USD account\n{lines(*ROWS[:2])}\nCAD account\n{lines(ROWS[2])}", "different currencies"),
        (
            lines("2026-11-30,A,10,45,450", "2026-12-28,A,10,50,500", "2026-12-28,B,2,10,20", head=f"Date,{HEAD}"),
            "as of 2 dates",
        ),
        (
            lines("A,Alder,10,50,500", "A,Alder call,-1,2,-200", head="Symbol,Name,Quantity,Price,Value"),
            "two different",
        ),
        (with_column("Haltedauer", "Long", "Short", "Long"), "may mark short positions"),
    ],
    ids=range(6),
)
def test_what_cannot_be_added_up_is_refused(source, words):
    with pytest.raises(pbr.PBRError, match=words):
        read_abc(source)


@pytest.mark.parametrize(("side", "value"), [("Richtung", -200), ("none", 200)])
def test_the_user_says_whether_a_column_is_the_side(side, value):
    assert read_abc(with_column("Richtung", "Long", "Short", "Long"), columns={"side": side}).lines["value"][1] == value
