"""Returns in the account's currency."""

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.data import examples

X = examples.load("stocks").returns["2017":"2019"]
EUROS = (100 * (1 + X[["AMD", "KO", "XOM", "JNJ"]]).cumprod()).set_axis(["Tech", "Food", "Oil", "Health"], axis=1)
WALKS = np.exp(np.random.default_rng(0).normal(0, 0.006, (2, len(X))).cumsum(axis=1))
EURUSD, EURGBP = pd.Series(1.1 * WALKS[0], X.index), pd.Series(0.85 * WALKS[1], X.index)
LOCAL = EUROS.assign(Tech=EUROS.Tech * EURUSD, Food=EUROS.Food * EURGBP).rename(
    columns={"Tech": "Tech (USD)", "Food": "Food (GBP)"}
)
HELD = "Name,Value in EUR\nTech,10000\nFood,20000\nOil,220000\n"


def read(prices):
    return pbr.read_returns(prices.to_csv(), splits="keep")


@pytest.mark.parametrize(
    "rates",
    [
        {"EURUSD=X": EURUSD, "EURGBP=X": EURGBP},
        {"EUR=X": 1 / EURUSD, "GBP/USD": EURUSD / EURGBP},
        {"usdeur": 1 / EURUSD, "GBPEUR": 1 / EURGBP},
    ],
)
def test_the_orders_are_those_on_a_history_in_the_accounts_currency(rates):
    found, due = pbr.rebalance(read(LOCAL.assign(**rates)), HELD), pbr.rebalance(read(EUROS), HELD)
    assert len(due.orders) and found.answer == due.answer and "converted to EUR" in " ".join(found.notes)
    np.testing.assert_allclose(found.orders[["shares", "price"]], due.orders[["shares", "price"]], rtol=1e-6)


def test_shares_are_valued_and_replayed_in_it_too():
    history, shares = read(LOCAL.assign(EURUSD=EURUSD, EURGBP=EURGBP)), "Name,Shares\nTech,100\nFood,300\n"
    assert pbr.rebalance(history, shares, currency="EUR").size == pytest.approx(EUROS.iloc[-1] @ [100, 300, 0, 0])
    ours, due = (pbr.backtest(each, methods="markowitz", holding=HELD).returns for each in (history, read(EUROS)))
    pd.testing.assert_frame_equal(ours, due, atol=1e-9)


def test_what_is_missing_is_asked_for():
    with pytest.raises(pbr.PBRError, match=r"no exchange rate for GBP, the currency of Food \(GBP\). Add EURGBP=X"):
        pbr.rebalance(read(LOCAL.assign(EURUSD=EURUSD)), HELD)
    with pytest.raises(pbr.PBRError, match="USD and GBP, and nothing shows the account’s currency"):
        pbr.rebalance(read(LOCAL), HELD.replace(" in EUR", ""))
    assert pbr.rebalance(read(EUROS.set_axis(LOCAL.columns, axis=1)), HELD, convert=False).verdict == "trade"


def test_an_exchange_rate_is_no_asset_unless_it_is_held():
    history = read(EUROS.assign(**{"EURUSD=X": EURUSD}))
    assert (
        pbr.solve(history.returns).weights["EURUSD=X"] == 0 and "EURUSD=X" not in pbr.rebalance(history, HELD).expected
    )
    assert "EURUSD=X" in pbr.rebalance(history, f"{HELD}EURUSD=X,9000\n").expected


def test_pence_are_never_taken_for_pounds():
    shares = "Name,Shares\nVOD.L,1000\nOil,10\n"
    with pytest.raises(pbr.PBRError, match="may be in pence or in pounds"):
        pbr.rebalance(read(EUROS.rename(columns={"Tech": "VOD.L"})), shares, currency="GBP")
    found = pbr.rebalance(read(EUROS.rename(columns={"Tech": "VOD.L (GBp)"})), shares, currency="GBP")
    assert found.size == pytest.approx(EUROS.iloc[-1] @ [10, 0, 10, 0])
