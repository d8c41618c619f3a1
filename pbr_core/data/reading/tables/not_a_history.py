"""Tables of numbers that are no history, and must not be read as one."""

import re

import pyarrow as pa

from pbr_core.data.reading.cells.dates import MONTH_NUMBERS, as_text
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.messages import Message, Option
from pbr_core.data.reading.phrases import quote
from pbr_core.errors import PBRError

_NAMES_AN_ASSET = ("ticker", "tickers", "symbol", "isin", "cusip", "asset", "security", "instrument", "holding")
_OF_A_HOLDING = re.compile(r"\b(shares|quantity|qty|units|cost|weights?|allocation|value|amount|position|holdings?)\b")
_TICKER = re.compile(r"[A-Z]{1,5}([.-][A-Z]{1,2})?")


def refuse_holdings(columns: list[pa.Array], labels: list[str], words: set[int], numeric: list[int]) -> None:
    """Each row of a history is a date. Each row of a list of holdings names another asset."""
    sized = sum(bool(_OF_A_HOLDING.search(plain(labels[j]))) for j in numeric) > len(numeric) / 2
    for j in sorted(words):
        names = [name for name in as_text(columns[j]).to_pylist() if name]
        if len(names) < 2 or len(set(names)) <= 0.5 * len(columns[j]):  # a few assets may be held in several lots
            continue
        tickers = all(_TICKER.fullmatch(name) and name.lower() not in MONTH_NUMBERS for name in names)
        if sized or plain(labels[j]) in _NAMES_AN_ASSET or (tickers and not labels[j]):
            raise PBRError(
                Message(
                    f"This looks like a list of holdings, not a history: each row names another asset, such as "
                    f"{quote(names[0])}. Give prices or returns, with a row for each date. If each row is one "
                    "asset's history, set ",
                    Option("layout", ("transposed",)),
                    ".",
                )
            )
