"""The rows and assets that a backtest walks through, and its risk-free rate on each row."""

import re
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pbr_core.advice.backtest.plan import Plan, usual_plan
from pbr_core.advice.backtest.risk_free import rates_of
from pbr_core.client.case import NOTHING_BESIDE, Case
from pbr_core.client.intake import AnyCase, amended
from pbr_core.data.account_cash import with_cash
from pbr_core.data.dead_assets import place_of_cash
from pbr_core.data.history import Finding, History
from pbr_core.data.index_column import with_index
from pbr_core.data.ragged import over_holidays, rows_in_a_year, up_to_date, while_in_play
from pbr_core.data.smoothing import SMOOTHED_PERIODS
from pbr_core.errors import PBRError
from pbr_core.methods.choosing import make_methods
from pbr_core.methods.method import Method
from pbr_core.methods.outside import fixed_mix
from pbr_core.methods.registry import all_methods, get_method, get_methods
from pbr_core.problem.by_name import places_of
from pbr_core.problem.positions import is_money
from pbr_core.problem.rates import Rate
from pbr_core.text import listing, plural

_RATE_NAME = re.compile(r"(?i)^rf$|risk.?free")


class Tested(NamedTuple):
    history: History  # NaN is a gap
    rates: tuple[float, ...] | None


def whole_table(case: Case) -> pd.DataFrame:
    """With the assets that stopped trading: at the time, nobody knew that they would."""
    if (history := case.history) is None:
        raise PBRError("A backtest needs a history of returns.", "Load one on the Your data page.")
    if history.with_gaps is None or not case.replay.keep_gaps:
        return history.with_stopped
    return up_to_date(history.with_gaps, history.returns.columns)


def _tested(case: Case) -> Tested:
    """The rate's column is an asset if any part of the case names it."""
    table, replay = whole_table(case), case.replay
    assert case.history is not None
    whole = case.in_its_currency(replace(case.history, returns=table, with_gaps=None))
    mixes = (mix.weights for method in replay.backtested if isinstance(method, Method) and (mix := fixed_mix(method)))
    named = [name for weights in (case.account.holding, *dict(replay.mixes).values(), *mixes) for name, _ in weights]
    rate = (
        case.but(history=whole, beside=NOTHING_BESIDE).risk_free_in_force
        if case.beside.rates is None
        else case.beside.rates
    )
    place = places_of([rate], list(table))[0] if isinstance(rate, str) else place_of_cash(table)
    is_named = place is not None and place in places_of([*named, *case.mandate.mentioned_assets], list(table))
    history, rates = _with_rates(
        whole, rate, replay.rate_is_asset or is_named or any(map(is_money, dict(case.account.holding)))
    )
    history = with_cash(history, case.account.holding, None if rates is None else np.nan_to_num(rates))
    return Tested(case.against_index(history), rates)


def as_tested(case: AnyCase) -> AnyCase:
    """With the backtest's own rows and assets. The other functions here take the case as it was."""
    return case.but(history=_tested(case).history, priced_at="")


def plan_of(case: Case) -> Plan:
    history, rates = _tested(case)
    case, replay = case.but(history=history), case.replay
    window, step = usual_plan(case.period, *history.returns.shape)
    methods = [get_method(each, case.dials) if isinstance(each, str) else each for each in replay.backtested]
    methods += [mix for mix in case.benchmarks if mix.name not in [method.name for method in methods]]
    costs = case.account.costs_of(case.asset_names)
    if case.universe.cash_is_added:
        costs[-1] = 0.0
    return Plan(
        window=replay.window or window,
        step=replay.rebalance or step,
        growing=replay.growing,
        costs=tuple(costs.tolist()),
        methods=tuple(methods),
        span=case.span,
        holding=None if case.held is None else case.universe.start,
        risk_free=rates,
        money=case.universe.money,
        extend=case.extend,
        unsmooth=case.mandate.unsmooth and case.period in SMOOTHED_PERIODS,
    )


def amended_for_a_backtest(case: AnyCase, methods: Any = None, risk_free: Any = None, /, **given: Any) -> AnyCase:
    """As `amended`, on every row and asset that was ever in play. The rate may be any column, or a series."""
    if isinstance(risk_free, str):
        case = with_rate_column(case, risk_free)
    elif isinstance(risk_free, Real | Rate):
        given["risk_free"] = risk_free
    elif risk_free is not None:
        case = case.but(beside=replace(case.beside, rates=risk_free))
    as_written = case.history and replace(case.history, is_converted=True)  # so that any column can be named
    plain, benchmark = case.but(history=as_written, holding=(), benchmark=None), given.get("benchmark")
    if "risk_free" in given:
        plain = plain.but(risk_free=Rate(0.0))
    held_by_default = as_tested(plain).sample
    listed = tuple(with_index(held_by_default, benchmark if isinstance(benchmark, str) else None).returns)
    every = amended(case.but(history=_tested(plain.but(rate_is_asset=True)).history), listed, True, **given)
    if methods is not None:
        chosen = make_methods(methods, every.asset_names, every.dials)
        names = tuple(method.name for method in chosen)
        are_ours = all(name in all_methods() for name in names) and chosen == get_methods(names, every.dials)
        every = every.but(backtested=names if are_ours else chosen)
    return every.but(history=case.history, method=case.method)


def with_rate_column(case: AnyCase, name: str) -> AnyCase:
    columns = list(whole_table(case))
    if (place := places_of([name], columns)[0]) is None:
        raise PBRError(
            f"The data has no column {name!r} to be the risk-free rate. It has {listing(map(str, columns), 12)}."
        )
    return case.but(risk_free=columns[place])


def _with_rates(history: History, risk_free: Any, rate_is_asset: bool) -> Tested:
    """With no `risk_free`, cash gives the rate. A column that is named as the rate is no asset, unless asked."""
    table = over_holidays(history.returns, history.period)
    history, whole = replace(history, periods_per_year=rows_in_a_year(history, history.returns, table)), history.returns
    place = place_of_cash(table) if risk_free is None else None
    if isinstance(risk_free, str):
        place = list(table).index(risk_free)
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
