"""Positions, and other numbers by asset, as people type them and brokers export them."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pbr_core as pbr
from pbr_core.data.exchange import currencies_of
from pbr_core.data.export import to_excel
from pbr_core.data.reading.lists.answers import Answers
from pbr_core.data.reading.lists.holdings import read_holdings, read_positions
from pbr_core.data.reading.lists.rates import read_rates
from pbr_core.data.reading.sources.text_encoding import encoding_of
from pbr_core.problem.positions import match

ASSETS = ["AAPL", "S&P 500", "BRK-B", "7203"]
PRICES = pd.Series([100.0, 50.0, 10.0, 1.0], ASSETS)
BROKER = """"Positions for account 1234"

Symbol,Description,Quantity,Price,Market Value,Cost Basis
aapl,APPLE,"1,000",$6.00,"$6,000.00","$9,000"
S&P 500,INDEX,1,"$4,000.00","$4,000.00",$10
Account Total,--,--,--,"$10,000.00",--
"""
SHEET = to_excel({"Cover": pd.DataFrame({"a": [1]}), "Book": pd.DataFrame({"Asset": ASSETS[:2], "Weight": [0.6, 0.4]})})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("AAPL 60%\nS&P 500 40%\n", None),
        ("aapl: 60\n s&p  500 : 40\n", None),
        ("AAPL=0.6, S&P 500=0.4\n", None),
        ("60% AAPL\n40% S&P 500\n", None),
        ("Ticker;Gewicht\r\nAAPL;0,6\r\nS&P 500;0,4\r\n", None),
        ("AAPL\tS&P 500\n60\t40\n", None),
        ("AAPL,30\nS&P 500,40\nAAPL,30\nTotal,100\n", None),
        ("AAPL $6,000\nS&P 500 $4,000\n", 10_000),
        ("AAPL 6,000\nS&P 500 4,000\n", 10_000),
        ("Ticker,Shares,Cost\nAAPL,6,999\nS&P 500,8,1\n", 1000),
        (BROKER, 10_000),
        (BROKER.encode("utf-16"), 10_000),
        (SHEET, None),
        (pd.DataFrame({"Name": ASSETS[:2], "Value": [60, 40]}), 100),
    ],
    ids=range(14),
)
def test_each_spelling_of_sixty_forty(text, value):
    found = read_positions(text, ASSETS, prices=PRICES)
    assert match(found.shares, ASSETS).weights == pytest.approx([0.6, 0.4, 0, 0]) and found.value == value


def test_short_positions_numbered_tickers_and_other_punctuation():
    found = read_positions("Ticker,Weight\n7203,120%\nBRK.B,(20%)\n", ASSETS)
    assert match(found.shares, ASSETS).weights == pytest.approx([0, 0, -0.2, 1.2])


def test_shares_need_prices_from_the_history_or_the_list():
    assert read_positions("Ticker,Shares,Price\nAAPL,6,2\nBRK-B,4,1\n", ASSETS).value == 16
    assert read_holdings("AAPL 6\nBRK-B 4\n", ASSETS, PRICES, Answers("shares")).positions.value == 640
    with pytest.raises(pbr.PBRError, match="has no prices"):
        read_positions("Ticker,Shares\nAAPL,6\n", ASSETS)


def test_nothing_is_dropped_in_silence():
    found = read_positions("Ticker,Value\nAAPL,600\nGold,400\nBRK-B,n/a\n", ASSETS)
    assert "with no number: BRK-B" in " ".join(found.notes)
    assert match(found.shares, ASSETS).left_out == "Gold, worth 40.0% of it"
    unpriced = read_positions("Ticker,Shares\nAAPL,6\nGold,4\n", ASSETS, prices=PRICES)
    assert match(unpriced.shares, ASSETS).left_out == "Gold"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\n", "empty"),
        ("AAPL 60\nBRK-B 30\n", "90.00%"),
        ("AAPL,1,2\nBRK-B,3,4\n", "2 columns of numbers"),
        ("Ticker,Value\nAAPL,1,000\nBRK-B,2,000\n", "more cells than the header"),
        ("Ticker,Weight\nAAPL,lots\nBRK-B,1\n", "'lots' is not a number"),
        ("Date,A\n2020-01-01,1\n2020-01-02,2\n2020-01-03,3\n", "looks like a history"),
    ],
)
def test_a_list_that_cannot_be_read_says_why(text, words):
    with pytest.raises(pbr.PBRError, match=words):
        read_positions(text, ASSETS)


@pytest.mark.parametrize(
    ("text", "in_percent", "due"),
    [
        ("AAPL 7\n", True, 0.07),
        ("AAPL 0.3\n", True, 0.003),
        ("AAPL 0.55\n", False, 0.55),
        ("AAPL 0.3%\n", False, 0.003),
        ("Name,Return %\nAAPL,0.3\n", False, 0.003),
    ],
)
def test_a_rates_unit_is_its_own_sign_or_heading_or_else_that_of_its_box(text, in_percent, due):
    assert read_rates(text, ASSETS, in_percent).pairs == [("AAPL", due)]


@settings(max_examples=150)
@given(
    st.lists(
        st.sampled_from([*ASSETS, *',;\t\n\n %$"=()', "1", "0.5", "1e999", "Total", "Shares", "Price"]), max_size=25
    )
)
def test_any_text_is_read_or_refused(pieces):
    try:
        found = read_positions("".join(pieces) + "\n", ASSETS)
    except pbr.PBRError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert sum(share for _, share in found.shares) == pytest.approx(1)


@pytest.mark.parametrize("heading", ["Gilts (GBP)", "Gilts [GBP]", "Gilts (in GBP)", "Gilts (£)", "Gilts (GBP hedged)"])
def test_a_name_may_leave_out_any_currency_that_a_heading_shows(heading):
    assert currencies_of([heading], {}, False) == {heading: "GBP"}
    assert list(match((("Gilts", 1.0),), ["Stocks", heading]).weights) == [0, 1]


@pytest.mark.parametrize("typed", ["Gold=40,500,US=59,500", "Gold=40,500\nUS=59,500", "Gold=40,5%,US=59,5%"])
def test_a_comma_within_a_number_after_an_equals_sign_parts_nothing(typed):
    assert dict(read_positions(f"{typed}\n", ["Gold", "US"]).shares) == pytest.approx({"Gold": 0.405, "US": 0.595})


def test_plain_ascii_gets_no_note_on_its_encoding():
    notes = []
    assert encoding_of(b"US.Equity 57%\nCash 43%\n", notes) == "ascii" and not notes


@pytest.mark.parametrize("line", ["World USD 80000", "World USD: 80000", "80000 USD Bonds", "USD Bonds 80000"])
def test_a_currency_in_an_assets_own_name_stays_in_it(line):
    found = read_positions(f"US 20000\n{line}\n", ["US", "World", "World USD", "USD Bonds", "Bonds"])
    assert dict(found.shares) == {"US": 0.2, "World USD" if "World" in line else "USD Bonds": 0.8}
