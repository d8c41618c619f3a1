"""What column headings mean: the date, the ticker, and the fields of a quote in several languages."""

import re
import unicodedata
from typing import NamedTuple

ADJUSTED, CLOSE, PRICE, RETURN, RANGE, OTHER = range(6)  # the order of preference

_FIELDS = {
    ADJUSTED: "adj close|adjclose|adjusted close|adjusted|close adj|closeadj|adj price|adjusted price"
    "|adjusted closing price|adjusted nav",
    CLOSE: "close|close last|closing price|close price|last|last price|px last|settle|zamkniecie|schluss"
    "|schlusskurs|zuletzt|cloture|dernier|cierre|ultimo|chiusura|fechamento|slot|slotkoers"
    "|終値|收盘|收盘价|종가",
    PRICE: "price|prices|prc|nav|kurs|cours|precio|prezzo|preco",
    RETURN: "return|returns|ret|daily return|monthly return|simple return|log return|log returns",
    RANGE: "open|high|low|open price|high price|low price|adj open|adj high|adj low|px open|px high|px low"
    "|otwarcie|najwyzszy|najnizszy|eroffnung|eroffn|erster|hoch|tief|ouverture|ouv|plus haut|plus bas"
    "|apertura|abertura|maximo|minimo|maxima|minima|massimo"
    "|始値|高値|安値|开盘|开盘价|最高价|最低价|시가|고가|저가",
    OTHER: "volume|vol|adj volume|px volume|wolumen|volumen|umsatz|turnover|change|chg|pct change|var"
    "|dividends|dividend|dividend amount|stock splits|split coefficient|capital gains|openint|open interest"
    "|vwap|market cap|出来高|成交量|거래량",
}
# Among many other headings, LOW, OPEN and NAV are tickers. They are fields if they make up this share.
QUOTE_SHARE = 0.3
FIELDS = {word: rank for rank, words in _FIELDS.items() for word in words.split("|")}
_DATE_LABEL = re.compile(
    r"(.* )?(dates?|datetime|timestamp|datum|fecha)( .*)?|data|time|day|week|month|quarter|year|period|dt|ds"
    r"|caldt|datadate|tradedate|yyyymm(dd)?|yearmonth|year month|time period|jahr|monat|mois|annee"
    r"|日付|日期|날짜"
)
# In order of preference: those that are sure to be unique come first.
TICKER_LABELS = (
    *("ticker", "tickers", "symbol", "tic", "asset", "permno", "isin", "cusip", "code", "instrument"),
    *("security", "stock", "fund", "series", "id", "name", "variable", "company"),
)


class Field(NamedTuple):
    owner: str  # "gold" in "gold_close"; empty for a bare "Close"
    rank: int | None  # None if the heading names no field


def plain(label: str) -> str:
    """Lower-case words without accents or punctuation: "adj close" for "Adj. Close*"."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", label[:200]))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare).casefold()))


def is_date_label(label: str) -> bool:
    return bool(_DATE_LABEL.fullmatch(plain(label)))


def field_of(label: str) -> Field:
    words = plain(re.sub(r"(?<=.)[(\[][^()\[\]]{1,12}[)\]]$", "", label)).split()  # "Close (USD)"
    for size in (3, 2, 1):
        if len(words) >= size:
            for field, owner in ((words[-size:], words[:-size]), (words[:size], words[size:])):
                if " ".join(field) in FIELDS:
                    return Field(" ".join(owner), FIELDS[" ".join(field)])
    return Field("", None)


def choose_fields(fields: list[Field], want_returns: bool) -> list[int]:
    """The positions to read: each owner's best price, and every column that is no part of a quote."""
    by_owner: dict[str, dict[int, int]] = {}
    for position, (owner, rank) in enumerate(fields):
        if rank is not None:
            by_owner.setdefault(owner, {})[position] = rank
    dropped: set[int] = set()
    for owner, ranks in by_owner.items():
        if not owner and len(ranks) < QUOTE_SHARE * len(fields):
            continue
        best = RETURN if want_returns and RETURN in ranks.values() else min(ranks.values())
        if best <= RETURN:
            kept = {position for position, rank in ranks.items() if rank == best}
            if not owner and list(ranks.values()).count(RANGE) > 1:  # a quote: nothing else is an asset
                return sorted(kept)
            dropped |= set(ranks) - kept
        elif not owner and len(ranks) < len(fields) and RANGE not in ranks.values():
            dropped |= set(ranks)
    return [position for position in range(len(fields)) if position not in dropped]
