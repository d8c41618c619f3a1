"""Orders, for a screen and for a file."""

import math

import numpy as np
import pandas as pd

from pbr_core.advice.assessment.allocation_words import as_sheet
from pbr_core.advice.trading import trade_words
from pbr_core.advice.trading.agreement import Agreement
from pbr_core.advice.trading.orders import Orders
from pbr_core.advice.trading.proposal import Proposal
from pbr_core.advice.trading.reasons import TRADE
from pbr_core.money import Money
from pbr_core.problem.by_name import CASH
from pbr_core.text import listing, percent


def order_file(proposal: Proposal, money: Money) -> pd.DataFrame:
    """The orders; then what stays, what is left alone, and the cash. The first row has the verdict."""
    orders, book = proposal.advised, proposal.book
    table = orders.table()
    staying = table[(table["money"] == 0) & (table.index.map(dict(zip(book.assets, book.holding, strict=True))) != 0)]
    table = pd.concat([orders.placed(), staying])
    places = [book.assets.index(name) for name in table.index]
    actions = np.select([table["money"] > 0, table["money"] < 0], ["Buy", "Sell"], "Hold")
    table = table.assign(value_before=book.holding[places] * book.size, value_after=orders.weights[places] * book.size)
    table.insert(0, "action", actions)
    rest = [(name, "Leave alone", value, value) for name, value in book.left_alone]
    rest.append(
        (CASH if book.money is None else book.assets[book.money], "Cash left", orders.cash_before, orders.cash_left)
    )
    others = pd.DataFrame(rest, columns=["asset", "action", "value_before", "value_after"]).set_index("asset")
    table = pd.concat([table, others]).round(dict.fromkeys(("money", "value_before", "value_after"), 2))
    return table.assign(verdict=[trade_words.answer(proposal, money), *[""] * (len(table) - 1)])


def order_sheets(proposal: Proposal, trades: pd.DataFrame, money: Money, notes: list[str]) -> dict[str, pd.DataFrame]:
    """On "hold" there is no list of trades, which someone might place."""
    verdict = as_sheet(trade_words.verdict_rows(proposal, money) | {"Notes": " ".join(notes)})
    return {"Orders": order_file(proposal, money), "Verdict": verdict} | (
        {"Trades": trades} if proposal.verdict == TRADE else {}
    )


def count(shares: float) -> str:
    return "–" if math.isnan(shares) else f"{shares:,.4f}".rstrip("0").rstrip(".").replace("-", "−")


def orders_table(orders: Orders, money: Money, agreement: Agreement | None = None) -> pd.DataFrame:
    placed, book = orders.placed(), orders.book
    places, priced = [book.assets.index(name) for name in placed.index], placed["price"].notna().any()
    in_shares = {
        "Shares": placed["shares"].abs().map(count),
        "Price": placed["price"].map(money.price),
        "Shares now": placed["shares_before"].map(count),
        "Shares after": placed["shares_after"].map(count),
    }
    columns = {
        "Order": np.where(placed["money"] > 0, "Buy", "Sell"),
        "Amount": (placed["money"].abs() / money.size).map(money.in_full),
        **(in_shares if priced else {}),
        "Weight now": [percent(weight, 1) for weight in book.holding[places]],
        "Weight after": [percent(weight, 1) for weight in orders.weights[places]],
        **({} if agreement is None else {"How firm": list(map(trade_words.firmness, agreement.shares[places]))}),
    }
    return pd.DataFrame(columns, placed.index)


def order_notes(orders: Orders, money: Money) -> list[str]:
    """The cash, and where the prices come from."""
    placed, book = orders.placed(), orders.book
    before, cost, left = (
        money.in_full(amount / money.size) for amount in (orders.cash_before, orders.cost, orders.cash_left)
    )
    notes = [f"Sell first. Costs come to {cost}, and the cash goes from {before} to {left}."]
    by_source = placed.groupby("price_source", sort=False).groups
    for source, names in by_source.items():
        whose = f" for {listing(map(str, names))}" if len(by_source) > 1 else ""
        if source:
            notes.append(f"Prices{whose} are from {source}. Check them before you trade.")
        elif np.isfinite(book.prices).any():
            notes.append(f"With no price in the list's currency, the orders{whose} are in money.")
    if (placed["shares_before"].ne(0) & placed.index.isin(book.priced_by_history)).any():
        notes.append("Where your list gives no number of shares, it is its value over that price. Check what you hold.")
    if book.left_alone:
        notes.append(f"Left alone: {listing(name for name, _ in book.left_alone)}.")
    return notes
