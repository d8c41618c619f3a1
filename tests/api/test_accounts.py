"""Trading by degrees, tax, several accounts, and money in and out."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import examples
from pbr_core.data.reading.lists.accounts import is_sheltered
from pbr_core.data.reading.lists.holdings import read_positions
from pbr_core.problem.centres import robust_moments

STOCKS = examples.load("stocks").returns
X = STOCKS["2017":"2019"].iloc[:, :8]
PRICES = (100 * (1 + X).cumprod() / (1 + X).prod()).round(6)
HISTORY = pbr.read_returns(PRICES.to_csv(), splits="keep")
LOTS = """Account,Symbol,Quantity,Price,Value,Cost Basis
Joint,BAC,1000,100,"$100,000",20000
Joint,BAC,500,100,50000,45000
Joint,BBY,700,100,70000,40000
Joint,Cash,,,1000,
Roth IRA,BAC,600,100,60000,5000
Roth IRA,GE,900,100,90000,120000
Roth IRA,Cash,,,500,
"""


def lots_after(lots, orders, deposit):
    """Worked out afresh: the list after the orders, and the gain that they realise outside the IRA."""
    lots, gain = lots.assign(each=lots["Cost Basis"] / lots["Value"]).sort_values("each", ascending=False), 0.0
    cash = lots[lots.Symbol == "Cash"].groupby("Account").Value.sum().reindex(lots.Account.unique(), fill_value=0.0)
    cash["Joint"] += deposit
    rows = lots[lots.Symbol != "Cash"].drop(columns="each").to_dict("records")
    for asset, order in orders.iterrows():
        account, left = order.get("account", "Joint"), -order.money
        cash[account] -= order.money + 0.001 * abs(order.money)
        for row in (row for row in rows if (row["Account"], row["Symbol"]) == (account, asset) and order.money < 0):
            part = min(left / row["Value"], 1)
            gain += part * (row["Value"] - row["Cost Basis"]) * ("IRA" not in account)
            left -= part * row["Value"]
            row["Value"], row["Cost Basis"] = (1 - part) * row["Value"], (1 - part) * row["Cost Basis"]
        assert left < 0.01
        if order.money > 0:
            rows.append({"Account": account, "Symbol": asset, "Value": order.money, "Cost Basis": order.money})
    rows += [{"Account": account, "Symbol": "Cash", "Value": value} for account, value in cash.items()]
    after = pd.DataFrame(rows).round(2)
    return after[after.Value != 0].reset_index(drop=True), gain, cash


@settings(max_examples=60, phases=[Phase.generate])  # shrinking would take minutes
@given(
    st.integers(0, 10**6),
    st.integers(1, 3),
    st.sampled_from([0, 0, 25_000, -15_000]),
    st.booleans(),
    st.sampled_from([{}, {}, {"min_return": None}, {"bounds": (0, 0.3)}, {"max_cvar": 0.03}]),
)
def test_each_account_pays_for_its_own_orders_and_then_the_lab_says_hold(seed, count, deposit, buy_only, terms):
    rng, rows = np.random.default_rng(seed), []
    for account in ("Joint", "Roth IRA", "Trust")[:count]:
        for asset in rng.choice(X.columns, rng.integers(2, 6)):
            value = 100.0 * rng.integers(100, 900)
            rows.append((account, asset, value, round(value * rng.uniform(0.2, 1.3))))
        rows.append((account, "Cash", rng.choice([0.0, 700.0, 20_000.0]), np.nan))
    lots, buy_only = pd.DataFrame(rows, columns=["Account", "Symbol", "Value", "Cost Basis"]), buy_only and deposit >= 0
    found = pbr.rebalance(HISTORY, lots, deposit=deposit, deposit_account="Joint", buy_only=buy_only, **terms)
    orders = found.orders
    after, gain, cash = lots_after(lots, orders, deposit)
    assert (cash > -0.02).all() and cash.sum() == pytest.approx(found.cash_left, abs=0.02)
    assert (orders.shares_after >= 0).all() and (orders.shares.round(3) % 1 == 0).all()
    assert ("account" in orders) == (count > 1) and not (buy_only and (orders.money < 0).any())
    assert (found.realised_gain, found.tax) == pytest.approx((gain, 0.15 * max(gain, 0)), abs=0.1)
    assert (orders.money.abs() > 0.001 * found.size).all() and (deposit <= 0 or found.verdict == "trade")
    if not buy_only and "max_cvar" not in terms:
        assert pbr.rebalance(HISTORY, after, **terms).verdict == "hold"


@pytest.mark.parametrize("cash", [0.005, 0.019])
def test_small_change_is_part_of_the_return_to_keep_so_that_the_aim_stays_once_it_is_spent(cash):
    held = dict.fromkeys(X.columns, (1 - cash) / 8) | {"Cash": cash}
    terms = {"min_return": "holding", "bounds": (0, None)}
    aim = pbr.solve(X, holding=held, **terms)
    assert aim.weights["Cash"] == 0
    assert aim.mean == pytest.approx(aim.expected @ pd.Series(held), rel=1e-6)
    again = pbr.solve(X, holding=pbr.rebalance(X, held).weights.drop("Cash"), **terms)
    assert again.weights.to_numpy() == pytest.approx(aim.weights.drop("Cash").to_numpy(), abs=1e-4)


def test_the_proposal_has_the_least_variance_plus_the_price_of_its_turnover():
    import cvxpy as cp

    even = np.full(8, 1 / 8)
    found = pbr.rebalance(X, even, cost=0, method="robust-markowitz")
    whole = pbr.solve(X, holding=even, min_return="holding", bounds=(0, None), method="robust-markowitz").weights
    covariance, w = robust_moments(X.to_numpy().T[None].copy())[0][0], cp.Variable(8, nonneg=True)
    price = cp.quad_form(w, covariance / (whole @ covariance @ whole)) + 0.07 * cp.norm1(w - even)
    cp.Problem(cp.Minimize(price), [cp.sum(w) == 1, 1e3 * found.expected.to_numpy() @ (w - even) >= 0]).solve()
    assert found.weights.to_numpy() == pytest.approx(w.value, abs=1e-3)
    assert 0.1 < found.turnover < (whole - even).abs().sum() - 0.05


def test_a_cap_goes_further_and_the_curve_has_both():
    even = [1 / 20] * 20
    advised, further = pbr.rebalance(STOCKS[-2000:], even), pbr.rebalance(STOCKS[-2000:], even, max_turnover=2)
    curve = advised.curve
    assert curve.turnover[curve.proposed].item() == pytest.approx(advised.turnover)
    assert curve.turnover.iloc[-1] == pytest.approx(further.turnover, abs=0.01) and further.turnover > advised.turnover


def test_tax_is_in_the_headline_and_holds_back_the_taxed_sales():
    free, usual, dear = (pbr.rebalance(HISTORY, LOTS, tax_rate=rate) for rate in (0, None, 0.9))
    assert free.realised_gain > usual.realised_gain > dear.realised_gain and free.tax == 0
    assert (
        usual.tax == pytest.approx(0.15 * usual.realised_gain) and "of tax, at 15% of a realised gain" in usual.answer
    )
    assert usual.orders.query("account == 'Roth IRA'").realised_gain.eq(0).all()
    assert pbr.rebalance(HISTORY, LOTS, untaxed=["joint", "Roth IRA"]).realised_gain == 0
    with pytest.raises(pbr.PBRError, match=r"no account 'ISA'\. It has Joint and Roth IRA"):
        pbr.rebalance(HISTORY, LOTS, untaxed="ISA")


def test_the_years_ahead_start_after_the_tax():
    found = pbr.rebalance(HISTORY, LOTS)
    untouched = pbr.rebalance(HISTORY, LOTS, tax_rate=0, untaxed=[])
    assert found._advice.offered.cost * found.size == pytest.approx(found.cost * found.size + found.tax)
    assert found.tax > 0 == untouched.tax


@pytest.mark.parametrize("deposit", [20_000, -20_000])
def test_money_comes_and_goes_where_the_verdict_would_be_hold(deposit):
    held = (500_000 * pbr.rebalance(HISTORY, [1 / 8] * 8).weights).to_dict()
    assert pbr.rebalance(HISTORY, held).verdict == "hold"
    found = pbr.rebalance(HISTORY, held, deposit=deposit)
    assert found.verdict == "trade" and (np.sign(found.orders.money) == np.sign(deposit)).all()
    assert found.orders.money.sum() == pytest.approx(deposit, abs=150) and 0 <= found.cash_left < 150


def test_a_withdrawal_that_cannot_be_raised_is_refused():
    for terms, cause in (
        ({"deposit": -250_000}, "Joint holds 221,000"),
        ({"deposit": -400_000}, "worth 371,500"),
        ({"deposit": -5000, "buy_only": True}, "With no sales there is 1,000 of cash"),
    ):
        with pytest.raises(pbr.PBRError, match=cause):
            pbr.rebalance(HISTORY, LOTS, **terms)


@pytest.mark.parametrize(
    "text",
    [
        "Account,Symbol,Quantity,Price,Value,Average Cost\nJoint,AMD,10,100,1000,40\nIRA,GE,20,100,2000,150\n",
        "Konto;Symbol;Anzahl;Kurs;Wert;Einstandswert\nJoint;AMD;10;100,00;1000,00;400,00\nIRA;GE;20;100,00;2000,00;3000,00\n",
        "Account Name,Symbol,Value,Day Gain,Unrealized Gain\nJoint,AMD,1000,3,600\nIRA,GE,2000,7,-1000\n",
        "Account: Joint\nSymbol,Shares,Cost\nAMD,10,40\n\nAccount: IRA\nSymbol,Shares,Cost\nGE,20,150\n",
        "Account,Symbol,Value,CostBasisMoney,FifoPnlUnrealized\nJoint,AMD,1000,400,600\nIRA,GE,2000,3000,-1000\n",
        "Account,Symbol,Value,Short-term gain,Long-term gain\nJoint,AMD,1000,100,500\nIRA,GE,2000,,-1000\n",
        "Account,Symbol,Value,Gain\nJoint,AMD,1000,150%\nIRA,GE,2000,-33.333%\n",
        "Account,Symbol,Shares,Cost\nJoint,AMD,10,400\nIRA,GE,20,3000\n",
    ],
)
def test_accounts_and_costs_are_read_however_they_are_written(text):
    lines = read_positions(text, X.columns, prices=HISTORY.last_prices).listed.lines
    assert [(line.account, round(line.cost)) for line in lines] == [("Joint", 400), ("IRA", 3000)]


def test_lots_below_a_position_take_its_place():
    text = (
        "Symbol,Date,Quantity,Value,Cost Basis\nAMD,,30,3000,1900\n,2015-01-05,10,1000,100\n,2019-03-04,20,2000,1800\n"
    )
    lines = read_positions(f"{text}GE,,5,500,\n", X.columns, prices=HISTORY.last_prices).listed.lines
    assert [(line.name, line.value, line.cost) for line in lines] == [
        ("AMD", 1000, 100),
        ("AMD", 2000, 1800),
        ("GE", 500, None),
    ]


def test_a_backtest_of_the_advice_trades_as_the_advice_would():
    returns, even = STOCKS["2012":"2016"].iloc[:, :8], [1 / 8] * 8
    terms = {"holding": even, "min_return": "holding", "bounds": (0, None)}
    replay = pbr.backtest(returns, 756, 63, methods=["pbr-plus", "robust-markowitz"], **terms)
    first = pbr.rebalance(returns[:756], even, horizon=63)
    assert first.verdict == "trade" and replay.weights["pbr-plus"].iloc[0].tolist() == pytest.approx(
        first.weights.tolist(), abs=1e-4
    )
    later = replay.turnover[1:]
    assert later["pbr-plus"].sum() < later["robust-markowitz"].sum() / 2


def test_a_backtest_of_the_advice_does_not_drift_past_the_risk_that_it_is_to_keep():
    returns = STOCKS.loc[:"2003", ["AAPL", "BBY", "MSFT", "JNJ", "PG", "XOM"]]
    replay = pbr.backtest(returns, 756, 63, methods="pbr-plus", holding=[1 / 6] * 6, max_cvar="holding", bounds=(0, 1))
    promised = replay.stated["cvar"]
    assert (promised["pbr-plus"] <= 1.03 * promised["holding"]).all()


def test_the_command_gives_the_orders_the_plan_and_a_report_with_the_whole_cost(tmp_path, capsys):
    PRICES.to_csv(prices := tmp_path / "p.csv")
    (lots := tmp_path / "h.csv").write_text(LOTS)
    words = f"rebalance {prices} --splits keep --holding {lots} --deposit 25000 --tax-rate 20% --json"
    assert main([*words.split(), "--save", str(client := tmp_path / "c.json"), "--out", str(tmp_path / "o.csv")]) == 0
    found, due = json.loads(capsys.readouterr().out), pbr.rebalance(HISTORY, LOTS, deposit=25_000, tax_rate=0.2)
    assert found["tax"] == pytest.approx(due.tax) and len(found["orders"]) == len(due.orders)
    sums = pd.read_csv(tmp_path / "o.csv").groupby("account")[["value_before", "value_after"]].sum()
    assert sums.value_before.tolist() == [246_000, 150_500]
    assert (sums.value_before - sums.value_after).sum() == pytest.approx(due.cost * due.size, abs=0.05)
    assert main(["project", str(client), "--years", "30", "--draw", "40000", "--fee", "1%"]) == 0
    assert due.project(30, -40_000, fee=0.01).answer in capsys.readouterr().out


def test_a_persons_name_shelters_nothing():
    sheltered = ["Ira Cohen Roth IRA", "Roth IRA Brokerage Account", "IRA Brokerage", "Individual Retirement", "401(k)"]
    taxed = ["Ira Cohen Brokerage", "Isa Smith Joint", "Philip Roth Trust", "Retirement Savings Taxable", "Non-IRA"]
    assert list(filter(is_sheltered, sheltered + taxed)) == sheltered


def test_a_deposit_hides_no_broken_limit():
    assert "Trade: your holding breaks the limits" in pbr.rebalance(HISTORY, LOTS, deposit=9000, bounds=(0, 0.2)).answer


def test_each_account_may_have_a_sheet_with_columns_of_its_own(tmp_path):
    with pd.ExcelWriter(file := tmp_path / "h.xlsx") as book:
        taxed = {"Symbol": ["AMD", "GE", "BBY"], "Value": [1000, 2000, 500], "Cost": [5, 5, 5]}
        pd.DataFrame(taxed).to_excel(book, sheet_name="Joint", index=False)
        pd.DataFrame({"Symbol": ["AMD", "BAC"], "Value": [300, 400]}).to_excel(book, sheet_name="403(b)", index=False)
    lines = read_positions(file, X.columns).listed.lines
    assert [(line.account, line.value) for line in lines[2:]] == [("Joint", 500), ("403(b)", 300), ("403(b)", 400)]
