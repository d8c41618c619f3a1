"""A list is read where something bears the reading out, and is otherwise asked about."""

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.data.reading.lists.answers import UnclearList
from tests.data.test_holdings import read, values

BOTH = {"OAK": 4800, "YEW": 3090}


@pytest.mark.parametrize(
    "text",
    [
        "Navn;Kode;Volum;Sum nå;Inngang\nEik;OAK;100;4800,00;31,00\nBarlind;YEW;30;3090,00;140,00\n",
        "Kod;Amount;Belopp\nOAK;100;4800\nYEW;30;3090\n",
        "Ticker,Amount,Price\nOAK,100,48\nYEW,30,103\n",
        "Code,A,B,C,D,Quantity\nOAK,48,47.9,48.3,47.5,100\nYEW,103,102.5,103.8,99.51,30\n",
    ],
)
def test_the_historys_prices_tell_a_count_from_a_value_or_it_asks(text):
    try:
        assert values(read(text)) == BOTH
    except UnclearList as question:
        assert (
            "Amount" in str(question) and values(read(text, columns={"quantity": "Amount", "price": "Price"})) == BOTH
        )


def test_a_heading_with_a_rival_is_not_enough_and_the_question_shows_the_candidates():
    text = "Name,Amount,Holding\nOAK,250,4800\nYEW,130,3090\n"
    with pytest.raises(UnclearList, match=r"'Amount' \(250, …\) and 'Holding' \(4800, …\)"):
        read(text)
    assert values(read(text, columns={"value": "Holding"})) == BOTH
    assert values(read("Name,Value,Cost\nOAK,4800,900\nYEW,3090,700\n")) == BOTH


def test_a_column_is_no_common_value_merely_because_each_currency_has_one_row():
    with pytest.raises(UnclearList, match="different currencies"):
        read("Currency,Symbol,Quantity,Mult,Close Price,Value\nUSD,OAK,100,1,48,4800\nEUR,YEW,30,1,103,3090\n")


@pytest.mark.parametrize(
    "text",
    [
        "Date,Code,Price,Quantity,Action\n2021-03-04,OAK,30,50,buy\n2021-12-15,OAK,0.4,50,dividend\n",
        "Date,Side,Symbol,Quantity,Price,Amount\n2021-03-04,Buy,OAK,50,30,1500\n2022-01-04,Buy,YEW,10,70,700\n",
        "Date,Symbol,Quantity,Price\n2021-03-04,OAK,50,30\n2022-01-04,YEW,10,70\n",
    ],
)
def test_a_list_of_transactions_is_called_one(text):
    with pytest.raises(pbr.PBRError, match="list of transactions"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Client,Symbol,Value\nAmes,OAK,4800\n,YEW,3090\nBell,OAK,700\nTotal,,8590\n",
        "ClientName,Symbol,Value\nAmes ISA,OAK,4800\nAmes SIPP,YEW,3090\nBell ISA,OAK,700\n",
        "Portfolio of Ames\nSymbol,Value\nOAK,4800\nYEW,3090\n\nPortfolio of Bell\nSymbol,Value\nOAK,700\n",
        "Client: Ames\nSymbol,Value\nOAK,4800\nYEW,3090\n\nClient: Bell\nSymbol,Value\nOAK,700\n",
    ],
)
def test_several_clients_are_never_added_up(text):
    with pytest.raises(UnclearList, match=r"Ames and Bell\. Say which client"):
        read(text)
    assert values(read(text, client="ames")) == BOTH and values(read(text, client="Bell")) == {"OAK": 700}
    with pytest.raises(UnclearList, match="no client 'Cole'"):
        read(text, client="Cole")


def test_one_clients_accounts_are_added_up():
    assert values(read("Client,Account,Symbol,Value\nAmes,1,OAK,4000\nAmes,2,OAK,800\nAmes,2,YEW,3090\n")) == BOTH


@pytest.mark.parametrize("heading", ["Name", "Account Name", "Portfolio"])
def test_what_looks_like_peoples_names_is_asked_about(heading):
    text = f"{heading},Symbol,Value\nJo Ames,OAK,4000\nJo Ames,YEW,3090\nAl Bell,OAK,800\n"
    with pytest.raises(UnclearList, match="seems to hold 2 clients"):
        read(text)
    assert values(read(text, client="all")) == BOTH and values(read(text, client="Al Bell")) == {"OAK": 800}


@pytest.mark.parametrize(
    "text",
    [
        "Client Name:,Ms Ames\nClient Number:,1234\n\nSymbol,Value\nOAK,4800\nYEW,3090\n",
        "Customer Account,Symbol,Value\nISA,OAK,4800\nSIPP,YEW,3090\n",
        "Account Name,Symbol,Value\nRoth IRA,OAK,4000\nRoth IRA,YEW,3090\nJoint Brokerage,OAK,800\n",
        "Fund,Beginning Balance,Ending Balance\nOAK,4000,4800\nYEW,3000,3090\nTotal,7000,7890\n",
        "Held\nSymbol,Value\nOAK,4800\nYEW,3090\n\nSold positions\nSymbol,Value\nASH,900\n",
        "Symbol,Value ($000)\nOAK,4.80\nYEW,3.09\n",
        "Symbol,Quantity Available,Quantity Pledged,Average Price\nOAK,100,20,31\nYEW,30,0,140\n",
    ],
)
def test_these_are_all_one_clients_holding_today(text):
    assert values(read(text)) == BOTH


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Fund,Value 2025,Value 2026\nOAK,4000,4800\nYEW,3000,3090\nTotal,7000,7890\n", "no total and no price"),
        ("As of 2026-03-31\nName,Value\nOAK,400\nYEW,70\n\nAs of 2026-06-30\nName,Value\nOAK,480\n", "2 dates"),
        ("Symbol,Price,Market Cap\nOAK,48,5240000000\nYEW,103,900000000\n", "no total and no price"),
        ("Ticker,Ames,Bell,Total\nOAK,100,200,300\nYEW,50,70,120\n", "'Ames'"),
        ("Symbol,Position\nOAK,400\nYEW,30\n", "shares, or sums of money"),
        ("Symbol,Value\nOAK,$4800\nYEW,C$3090\n", "different currencies"),
        ("Symbol,Quantity,Price,Value\nOAK,100,48,4800\nOAK,2,3.5,700\n", "not all one security"),
        ("Symbol,Value\nOAK,4800\nYEW,3090\n\nCash balance,500.00 DR\n", "held or owed"),
        ("Date,Action,Symbol,Amount\n2026-03-04,Cash Dividend,OAK,210\n2026-04-04,Dividend,YEW,90\n", "transactions"),
        ("Symbol,Quantity,Proceeds,Cost\nOAK,100,4800,3000\n", "transactions"),
    ],
)
def test_these_are_not_read_in_silence(text, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        read(text)


def test_a_table_that_names_the_historys_assets_is_read_or_asked_about():
    main = "Symbol,Quantity,Price,Value\nOAK,100,48,4800\nYEW,30,103,3090\n\n"
    assert values(read(main + "Fonds,Einst,Jetzt,GuV\nFUND,900,1240,340\n")) == BOTH | {"FUND": 1240}
    with pytest.raises(UnclearList, match="names FUND"):
        read(main + "Fonds,A,B\nFUND,900,1700\n")
    assert "leaves out FUND" in " ".join(
        read(main + "Fonds,A,B\nFUND,900,1700\n", columns={"value": 4}).positions.notes
    )


@pytest.mark.parametrize("header", ["Name,Value\n", ""])
def test_a_name_may_end_in_digits_or_look_like_a_missing_value(header):
    prices = pd.Series(1.0, ["DAX 40", "CAC 40", "NA"])
    found = read(f"{header}DAX 40,7000\nCAC 40,2000\nNA,500\n", prices)
    assert values(found) == {"DAX 40": 7000, "CAC 40": 2000, "NA": 500}


DAYS = pd.bdate_range("2025-03-03", periods=60)
LEVELS = 1200 * np.cumprod(1 + np.random.default_rng(0).normal(0, 0.01, (60, 2)), axis=0)


@pytest.mark.parametrize("form", ["{} €", "€{}", "{}\xa0€", "£{}"])
def test_a_currencys_sign_alone_is_western(form):
    lines = (
        f"{day:%Y-%m-%d};" + ";".join(form.format(f"{x:.2f}") for x in row)
        for day, row in zip(DAYS, LEVELS, strict=True)
    )
    found = pbr.read_returns("\n".join(["Tag;Aktien;Renten", *lines]).encode("cp1252"))
    np.testing.assert_allclose(found.returns, LEVELS[1:] / LEVELS[:-1] - 1, atol=2e-5)


@pytest.mark.parametrize("heading", ["Maturity", "Date"])
def test_a_curve_by_maturity_is_no_history(heading):
    years = np.array([0.25, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30])
    dates = pd.Index((DAYS[0] + pd.to_timedelta(365 * years, "D")).date, name=heading)
    with pytest.raises(pbr.PBRError, match="curve of rates by maturity"):
        pbr.read_returns(pd.DataFrame({"Zero": 2 + np.log1p(years) / 3, "Factor": 0.97**years}, dates).to_csv())


def test_a_funds_value_without_and_with_its_payouts_is_not_two_assets():
    unit = (LEVELS[:, 0] / 1000).round(4) - 0.1 * (np.arange(60) >= 30)
    table = pd.DataFrame({"DWJZ": unit, "LJJZ": unit + 0.3 + 0.1 * (np.arange(60) >= 30)}, DAYS)
    with pytest.raises(pbr.PBRError, match="one fund's value"):
        pbr.read_returns(table.round(4).to_csv())
