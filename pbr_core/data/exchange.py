"""Returns in the account's currency, by the exchange rates in the history. A rate is no asset, unless it is held."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.data.history import Finding, History
from pbr_core.data.reading.lists.currencies import CENTS, CODES, code_of, of_listing
from pbr_core.errors import Note, PBRError
from pbr_core.problem.by_name import places_of, split_currency
from pbr_core.problem.inputs import MOST_ASSETS
from pbr_core.problem.positions import Positions
from pbr_core.text import listing

_CODE = "|".join(CODES)
_PAIR = re.compile(rf"(?i)\^?(?:({_CODE})(?:[ /_.:-]| to )?({_CODE})(?:[=_]X?| curncy| rate)?|({_CODE})=X)")
_SUFFIX = re.compile(rf"[ _-]({_CODE})$")
NO_RATE, NO_CURRENCY = "no-rate", "no-currency"  # kinds of finding
Route = dict[Any, int]
"""The rates whose product is the price of one currency in another, each with its power."""


@lru_cache(MOST_ASSETS)
def pair_of(name: Any) -> tuple[str, str] | None:
    """What is priced, and in what. EURUSD is the dollars in a euro, and Yahoo's EUR=X the euros in a dollar."""
    found = _PAIR.fullmatch(str(name).strip())
    return found and ((found[1] or "USD").upper(), (found[2] or found[3]).upper())


def currencies_of(names: list[Any], stated: Mapping[Any, str], has_dollar_rate: bool) -> dict[Any, str]:
    """Those that a heading shows, or else the list of positions, or else a ticker's ending.

    A ticker with no ending is American only beside others that have one, or beside a rate for the dollar.
    """
    shown = {name: _shown_by(name) for name in names}
    by_ticker = has_dollar_rate or {listed for _, listed in shown.values()} - {"", "USD"}
    codes = {
        name: headed or stated.get(name) or (listed if by_ticker else "") for name, (headed, listed) in shown.items()
    }
    return {name: CENTS.get(code, code) for name, code in codes.items() if code}


@lru_cache(MOST_ASSETS)
def _shown_by(name: Any) -> tuple[str, str]:
    """The currency, or its cents, in a heading; and that of a ticker's exchange."""
    mark = found[1] if (found := _SUFFIX.search(str(name))) else split_currency(name)[1]
    return mark if mark in CENTS else mark and code_of(mark), of_listing(str(name)) if str(name).isupper() else ""


def in_one_currency(
    history: History, symbol: str | None, held: Collection[Any], stated: Mapping[Any, str], convert: bool = True
) -> History:
    """With no `symbol`, it is that of most assets. What cannot be converted stays as it is, with a finding."""
    if history.is_converted:
        return history
    names = (history.returns if history.with_gaps is None else history.with_gaps).columns.tolist()
    pairs = {name: pair for name in names if (pair := pair_of(name))}
    if len(names) - len(pairs) < 2:  # a portfolio of currencies
        return history
    has_dollar_rate = any("USD" in pair for pair in pairs.values())
    own = currencies_of([name for name in names if name not in pairs], stated, has_dollar_rate) if convert else {}
    given = code_of(symbol, own.values()) if symbol else ""
    base = given or max(own.values(), key=list(own.values()).count, default="")
    foreign = {name: code for name, code in own.items() if code != base}
    idle = [name for name in pairs if name not in held]
    in_cents = [name for name in history.priced if _shown_by(name)[0] in CENTS]
    if not (foreign or idle or in_cents):
        return history
    routes = _routes(base, {name: pair for name, pair in pairs.items() if name in history.priced or not history.priced})
    by_asset = {name: routes[code] for name, code in foreign.items() if code in routes}
    prices = history.last_prices
    prices = None if prices is None else prices.mask(prices.index.isin(in_cents), prices / 100)
    return replace(
        history,
        returns=_converted(history.returns, by_asset).drop(columns=idle, errors="ignore"),
        with_gaps=None if history.with_gaps is None else _converted(history.with_gaps, by_asset).drop(columns=idle),
        last_prices=None if prices is None else _repriced(prices, by_asset).drop(idle, errors="ignore"),
        findings=(*history.findings, *_findings(base, bool(given), foreign, by_asset, idle)),
        is_converted=True,
    )


def _routes(base: str, pairs: dict[Any, tuple[str, str]]) -> dict[str, Route]:
    """To the base from each currency that has one, directly or through another."""
    routes: dict[str, Route] = {base: {}}
    for _ in range(2):
        for known, route in list(routes.items()):
            for name, (priced, unit) in pairs.items():
                if known in (priced, unit):
                    routes.setdefault(priced if known == unit else unit, route | {name: 1 if known == unit else -1})
    return routes


def _converted(returns: pd.DataFrame, routes: dict[Any, Route]) -> pd.DataFrame:
    growth, converted = 1 + returns, returns.copy()
    for name in routes.keys() & set(returns):
        rates = growth.reindex(columns=list(routes[name])) ** list(routes[name].values())
        converted[name] = growth[name] * rates.prod(axis=1, skipna=False) - 1
    return converted


def _repriced(prices: pd.Series, routes: dict[Any, Route]) -> pd.Series:
    return prices * [
        np.prod([prices[x] ** power for x, power in routes.get(name, {}).items()]) for name in prices.index
    ]


def _findings(
    base: str, is_given: bool, foreign: dict[Any, str], routes: dict[Any, Route], idle: list[Any]
) -> list[Finding]:
    found = []
    if routes:
        rates = listing(dict.fromkeys(str(rate) for route in routes.values() for rate in route))
        said = f"The returns of {listing(map(str, routes))} are converted to {base}, with {rates}."
        found.append(Finding("converted", tuple(routes), said))
    elif idle:
        said = f"An exchange rate is no asset unless you hold it. Left out: {listing(map(str, idle))}."
        found.append(Finding("converted", tuple(idle), said))
    if foreign and not is_given:
        several = listing(dict.fromkeys([base, *foreign.values()]))
        cause = f"The assets are in {several}, and nothing shows the account’s currency."
        found.append(Finding(NO_CURRENCY, tuple(foreign), cause))
    elif lacking := {name: code for name, code in foreign.items() if name not in routes}:
        codes = list(dict.fromkeys(lacking.values()))
        cause = (
            f"The account is in {base}, and the history has no exchange rate for {listing(codes)}, "
            f"the currency of {listing(map(str, lacking))}."
        )
        remedy = f"Add {listing(f'{base}{code}=X' for code in codes)} to the history, or say that its returns are in "
        found.append(
            Finding(
                NO_RATE,
                tuple(lacking),
                Note(cause, f"{remedy}{base} already (convert=False, --no-convert).", "currency"),
            )
        )
    return found


def refuse_doubtful_pence(positions: Positions, priced: list[str]) -> None:
    """London's shares at the history's prices are a hundred times too much, unless everything is in their unit."""
    assets = (priced[place] for place in places_of(positions.listed.counted, priced) if place is not None)
    london = [name for name in assets if of_listing(name) == "GBP"]
    if london and (positions.currency or len(positions.shares) > len(london)):
        raise PBRError(
            f"The list gives only shares of {listing(london)}, and London’s prices may be in pence or in pounds.",
            f"Add values to the list; or in the history, write {london[0]} (GBp) for pence, or (GBP) for pounds.",
        )
