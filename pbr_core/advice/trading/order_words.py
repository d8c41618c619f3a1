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
from pbr_core.client.account import Account
from pbr_core.errors import Note
from pbr_core.money import Money
from pbr_core.problem.by_name import CASH
from pbr_core.text import as_typed, listing, percent


def order_file(proposal: Proposal, money: Money) -> pd.DataFrame:
    """The orders; then what stays, what is left alone, and the cash. The first row has the verdict."""
    orders, book = proposal.advised, proposal.book
    table = pd.concat([orders.placed(), orders.table().query("money == 0")])
    table.insert(0, "action", np.select([table["money"] > 0, table["money"] < 0], ["Buy", "Sell"], "Hold"))
    cash = CASH if book.money is None else book.assets[book.money]
    rest = [(name, "Leave alone", "", value, value) for name, value in book.left_alone]
    if book.deposit:
        paid = abs(book.deposit) * book.size
        ends = (paid, 0.0) if book.deposit > 0 else (0.0, paid)
        rest.append((cash, "Pay in" if book.deposit > 0 else "Take out", book.accounts[book.main], *ends))
    rest += [(cash, "Cash left", *row) for row in zip(book.accounts, orders.cash_before, orders.cash_left, strict=True)]
    others = pd.DataFrame(rest, columns=["asset", "action", "account", "value_before", "value_after"]).set_index(
        "asset"
    )
    table = pd.concat([table, others])[table.columns]
    table = table.round(dict.fromkeys(("money", "realised_gain", "value_before", "value_after"), 2))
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
    gains = {"Taxed gain": (placed["realised_gain"] / money.size).map(money.in_full)} if orders.gains.any() else {}
    columns = {
        **({"Account": placed["account"]} if "account" in placed else {}),
        "Order": np.where(placed["money"] > 0, "Buy", "Sell"),
        "Amount": (placed["money"].abs() / money.size).map(money.in_full),
        **(in_shares if priced else {}),
        **gains,
        "Weight now": [percent(weight, 1) for weight in book.holding[places]],
        "Weight after": [percent(weight, 1) for weight in orders.weights[places]],
        **({} if agreement is None else {"How firm": list(map(trade_words.firmness, agreement.shares[places]))}),
    }
    return pd.DataFrame({name: list(cells) for name, cells in columns.items()}, placed.index)


def apart(table: pd.DataFrame, column: str) -> dict[str, pd.DataFrame]:
    """An `orders_table`, as a narrower one for each value of a column, if it has that. Downloads have every column."""
    table = table.drop(columns=["Shares now", "Shares after"], errors="ignore")
    if column not in table:
        return {"": table}
    return {str(name): rows.drop(columns=column) for name, rows in table.groupby(column, sort=False)}


def order_notes(orders: Orders, money: Money) -> list[str]:
    """The cash, and where the prices come from."""
    placed, book = orders.placed(), orders.book
    cost, paid, before, left = (
        money.in_full(amount / money.size)
        for amount in (orders.cost, abs(book.deposit) * book.size, orders.cash_before.sum(), orders.cash_left.sum())
    )
    first, where = "Sell first. " * bool((placed["money"] < 0).any()), book.accounts[book.main]
    notes = [f"{first}Costs come to {cost}, and the cash goes from {before} to {left}."]
    if book.deposit > 0:
        notes[0] = f"Pay {paid} {f'into {where}' if where else 'in'}. {notes[0]}"
    elif book.deposit < 0:
        notes[0] += f" That is once {paid} is taken out{f' of {where}' if where else ''}."
    if len(book.accounts) > 1:
        notes[0] += " No money moves between accounts."
    if orders.gains.any():
        due = f" The tax of {money.in_full(orders.tax / money.size)} falls due later, and is not set aside."
        notes.append(f"Have your broker sell the lots of highest cost first.{due * bool(orders.tax)}")
    by_source = placed.groupby("price_source", sort=False).groups
    for source, names in by_source.items():
        whose = f" for {listing(dict.fromkeys(map(str, names)))}" if len(by_source) > 1 else ""
        if source:
            notes.append(f"Prices{whose} are from {source}. Check them before you trade.")
        elif np.isfinite(book.prices).any():
            notes.append(f"With no price in the list's currency, the orders{whose} are in money.")
    if (placed["shares_before"].ne(0) & placed.index.isin(book.priced_by_history)).any():
        notes.append("Where your list gives no number of shares, it is its value over that price. Check what you hold.")
    if book.left_alone:
        notes.append(f"Left alone: {listing(name for name, _ in book.left_alone)}.")
    return notes


def tax_notes(account: Account) -> list[str]:
    """What is counted, and what is not."""
    drawn = account.deposit < 0 and account.paid_into in account.sheltered
    on_drawing = [f"Any tax on taking money out of {account.paid_into} is not counted."] * drawn
    if not account.has_basis:
        none = Note("Tax on sales is not counted, as no cost basis was found in your list.", "If it has one, name it.")
        return [none] * account.listed.is_in_money + on_drawing
    rate = as_typed(account.tax_rate)
    notes = [f"Tax is estimated at one rate, {rate}, on gains less losses, and by no country’s rules."]
    if account.sheltered:
        notes[0] += f" Untaxed: {listing(account.sheltered, 100)}."
    if account.without_basis:
        cause = f"With no cost basis, the whole value counts as a gain for {listing(account.without_basis)}."
        notes.append(Note(cause, "Add it to your list."))
    return notes + on_drawing
