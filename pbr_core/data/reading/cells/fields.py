"""What column headings mean: the date, the ticker, and the fields of a quote in several languages."""

import re
import unicodedata
from typing import NamedTuple

# The order of preference. A price that is not adjusted knows nothing of splits and dividends, so returns come first.
ADJUSTED, RETURN, PRICE_RETURN, CLOSE, PRICE, RANGE, OTHER = range(7)
RETURNS, PRICES = (RETURN, PRICE_RETURN), (ADJUSTED, CLOSE, PRICE)

_FIELDS = {
    ADJUSTED: "adj close|adjclose|adjusted close|adjusted|close adj|closeadj|adj price|adjusted price"
    "|adjusted closing price|adjusted nav",
    CLOSE: "close|close last|closing price|close price|last|last price|px last|settle|zamkniecie|schluss"
    "|schlusskurs|zuletzt|cloture|dernier|cierre|ultimo|chiusura|fechamento|slot|slotkoers"
    "|終値|收盘|收盘价|종가",
    PRICE: "price|prices|prc|nav|kurs|cours|precio|prezzo|preco",
    RETURN: "return|returns|ret|daily return|monthly return|simple return|log return|log returns",
    PRICE_RETURN: "retx",
    RANGE: "open|high|low|open price|high price|low price|adj open|adj high|adj low|px open|px high|px low"
    "|otwarcie|najwyzszy|najnizszy|eroffnung|eroffn|erster|hoch|tief|ouverture|ouv|plus haut|plus bas"
    "|apertura|abertura|maximo|minimo|maxima|minima|massimo"
    "|始値|高値|安値|开盘|开盘价|最高价|最低价|시가|고가|저가",
    OTHER: "volume|vol|adj volume|px volume|wolumen|volumen|umsatz|turnover|change|chg|pct change|var"
    "|dividends|dividend|dividend amount|stock splits|split coefficient|capital gains|openint|open interest"
    "|vwap|market cap|出来高|成交量|거래량",
}
# These are fields only as a whole heading: beside other words they may be part of an asset's name.
_WHOLE_HEADINGS = {
    ADJUSTED: "total return index|return index|tot return index gross dvds"
    "|終値調整値|調整後終値|調整後終値 円|后复权收盘价|수정종가",
    RETURN: "total return|dlyret|mthret|trt1m|holding period return|rendite|rendement|rentabilidad|доходность|getiri"
    "|收益率|報酬率|リターン|수익률|dretwd|mretwd|日增长率",
    PRICE_RETURN: "dretnd|mretnd|dlyretx|mthretx|price return|return without dividends",
    CLOSE: "latest|latest price|closing|last trade|last traded price|settlement|settlement price|dlyclose|clsprc"
    "|prccd|prccm"
    "|закрытие|закр|цена закрытия|посл|последняя|kapanıs|kapanis|kapanıs fiyatı|simdi|son|收盤|收盤價|最新价|現在値"
    "|현재가|slutkurs|stangning|sluttkurs|lukkekurs|senaste|zaverecna cena|zaroar",
    PRICE: "dlyprc|mthprc|altprc|цена|fiyat|cena|价格|價格|单位净值|基準価額|株価",
    RANGE: "opening|openprc|bidlo|askhi|highest|lowest|day high|day low|откр|открытие|макс|мин|максимум|минимум"
    "|acılıs|acilis|yuksek|dusuk|en yuksek|en dusuk|最高|最低|開盤|開盤價|最高價|最低價",
    OTHER: "total volume|trading volume|traded volume|tickvol|tick volume|dlyvol|mthvol|shrout|cfacpr|cfacshr"
    "|dlret|dlretx|dlprc|dlstcd|dlycumfacpr|mthcumfacpr|dlycumfacshr|mthcumfacshr|ajexdi|ajexm|trfd|trfm|cshtrd"
    "|shares outstanding|prev close|previous close|pre close|cumulative return|ytd|ytd return|объем|изм|изменение"
    "|hac|hacim|fark|成交额|成交金额|成交股數|成交金額|涨跌幅|涨跌额|漲跌|漲跌幅|换手率|振幅|前日比|売買代金|등락률"
    "|total volumes|market caps|marketcap|net assets|total net assets|aum|fund size|nominal|純資産総額|純資産|累计净值",
}
# Among many other headings, LOW, OPEN and NAV are tickers. They are fields if they make up this share.
QUOTE_SHARE = 0.3
FIELDS = {word: rank for rank, words in _FIELDS.items() for word in words.split("|")}
_WHOLE = {word: rank for rank, words in _WHOLE_HEADINGS.items() for word in words.split("|")}
_DATE_LABEL = re.compile(
    r"(.* )?(dates?|datetime|timestamp|datum|fecha)( .*)?|data|time|day|week|month|quarter|year|period|dt|ds"
    r"|caldt|datadate|tradedate|yyyymm(dd)?|yearmonth|year month|time period|jahr|monat|mois|annee"
    r"|trddt|净值日期|dlycaldt|mthcaldt|dato|tarih|дата|日付|年月日|日期|交易日期|날짜|일자"
)
# In order of preference: those that are sure to be unique come first.
TICKER_LABELS = (
    *("ticker", "tickers", "symbol", "tic", "asset", "permno", "isin", "cusip", "code", "instrument"),
    *("security", "stock", "fund", "series", "id", "name", "variable", "company"),
    *("тикер", "secid", "ts code", "代码", "股票代码", "証券コード", "銘柄コード", "종목코드", "gvkey", "stkcd"),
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
    words = plain(re.sub(r"(?<=.)[(\[（][^()\[\]]{1,12}[)\]）]$", "", label)).split()  # "Close (USD)"
    if " ".join(words) in _WHOLE:
        return Field("", _WHOLE[" ".join(words)])
    for size in (3, 2, 1):
        if len(words) >= size:
            for field, owner in ((words[-size:], words[:-size]), (words[:size], words[size:])):
                if " ".join(field) in FIELDS:
                    owner = [] if owner in (["1d"], ["1w"], ["1m"]) else owner  # as in ret_1d
                    return Field(" ".join(owner), FIELDS[" ".join(field)])
    return Field("", None)


def choose_fields(fields: list[Field], kind: str | None) -> list[int]:
    """The positions to read: each owner's best figure of that kind, and every column that is no part of a quote."""
    by_owner: dict[str, dict[int, int]] = {}
    for position, (owner, rank) in enumerate(fields):
        if rank is not None:
            by_owner.setdefault(owner, {})[position] = rank
    wanted, dropped = () if kind is None else PRICES if kind == "prices" else RETURNS, set[int]()
    for owner, ranks in by_owner.items():
        found = list(ranks.values())
        paired = set(found) & set(RETURNS) and set(found) & set(PRICES)
        if not owner and len(ranks) < QUOTE_SHARE * len(fields) and not paired:
            continue
        best, others = min(found, key=lambda rank: (rank not in wanted, rank)), len(fields) - len(ranks)
        if best < RANGE:
            kept = {position for position, rank in ranks.items() if rank == best}
            if not owner and found.count(RANGE) > 1:  # a quote: nothing else is an asset
                return sorted(kept)
            dropped |= set(ranks) - kept
        elif (not owner and others and (RANGE not in found or (others == 1 and found.count(RANGE) == 3))) or (
            best == OTHER and min(by_owner.get("", {0: OTHER}).values()) < RANGE
        ):
            dropped |= set(ranks)
    return [position for position in range(len(fields)) if position not in dropped]
