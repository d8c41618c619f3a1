"""The rows and assets that a backtest walks through, and its risk-free rate on each row."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbr_core.data.account_cash import with_cash
from pbr_core.data.dead_assets import place_of_cash
from pbr_core.data.history import Finding, History
from pbr_core.data.ragged import over_holidays, rows_in_a_year, while_in_play
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import places_of
from pbr_core.problem.positions import Shares, is_money
from pbr_core.studies.backtest.risk_free import rates_of
from pbr_core.text import listing, plural

_RATE_NAME = re.compile(r"(?i)^rf$|risk.?free")


class Tested(NamedTuple):
    history: History  # NaN is a gap
    rates: tuple[float, ...] | None


def for_testing(history: History, risk_free: Any, rate_is_asset: bool, holding: Shares = ()) -> Tested:
    """The holding's cash earns the rate, if the history has none of its own."""
    history, rates = _with_rates(history, risk_free, rate_is_asset or any(is_money(name) for name, _ in holding))
    return Tested(with_cash(history, holding, None if rates is None else np.nan_to_num(rates)), rates)


def _with_rates(history: History, risk_free: Any, rate_is_asset: bool) -> Tested:
    """With no `risk_free`, cash gives the rate. A column that is named as the rate is no asset, unless asked."""
    table = over_holidays(history.returns, history.period)
    history, whole = replace(history, periods_per_year=rows_in_a_year(history, history.returns, table)), history.returns
    place = place_of_cash(table) if risk_free is None else None
    if isinstance(risk_free, str) and (place := places_of([risk_free], list(table))[0]) is None:
        known = listing(map(str, table.columns), 12)
        raise PBRError(f"The data has no column {risk_free!r} to be the risk-free rate. It has {known}.")
    if place is None:
        if isinstance(risk_free, list | tuple | np.ndarray) and np.shape(risk_free) == (len(whole),):
            risk_free = pd.Series(risk_free, whole.index)
        history = replace(history, returns=while_in_play(table))
        return Tested(history, rates_of(risk_free, history))
    name, rates = table.columns[place], table.iloc[:, place]
    if (risk_free is not None or _RATE_NAME.search(str(name))) and not rate_is_asset and table.shape[1] > 2:
        table = table.drop(columns=name)
        table = table.iloc[: len(table) - table.notna().any(axis=1).to_numpy()[::-1].argmax()]
        rates = rates.iloc[: len(table)]
    table = while_in_play(table)
    rates, nearest = rates.iloc[-len(table) :], rates.ffill().bfill()
    lacking = f"The risk-free rate, {name}, lacks {plural(rates.isna().sum(), history.period)}. Its nearest stands in."
    findings = history.findings + ((Finding("stale", (name,), lacking),) if rates.hasnans else ())
    return Tested(replace(history, returns=table, findings=findings), tuple(nearest.iloc[-len(table) :].tolist()))
