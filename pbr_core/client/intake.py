"""The one way from keywords to a case. What is given is checked, and laid over what the case has."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, TypeVar

import pandas as pd

from pbr_core import checks
from pbr_core.client.account import TAX_RANGE
from pbr_core.client.case import DIALS, Beside, Case
from pbr_core.client.plans import FEE_RANGE, INFLATION_RANGE, MOST_YEARS, as_flow
from pbr_core.data import History
from pbr_core.data.account_cash import named_like_cash
from pbr_core.data.index_column import with_index
from pbr_core.data.reading.lists.answers import Answers
from pbr_core.data.reading.lists.currencies import symbol_of
from pbr_core.data.reading.lists.grids import as_list_source
from pbr_core.data.reading.lists.holdings import Reading, read_holdings
from pbr_core.data.screening import as_history
from pbr_core.errors import PBRError
from pbr_core.foreign_tables import to_pandas
from pbr_core.mandate.goals import HOLDING, NOW
from pbr_core.mandate.mandate import NO_GOAL, UNSET, Mandate
from pbr_core.mandate.trading_terms import refuse_idle_cap
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.mandate.yearly_slips import refuse_yearly_rates
from pbr_core.markets.market import LAST_SEED
from pbr_core.methods.choosing import make_methods, make_penalty
from pbr_core.methods.dials import make_dials
from pbr_core.problem.by_name import CASH, as_pairs, per_asset, places_of
from pbr_core.problem.estimates import sample_estimates
from pbr_core.problem.extension import completed
from pbr_core.problem.own_estimator import OwnEstimator
from pbr_core.problem.positions import Positions, make_positions
from pbr_core.solvers.dispatch import ENGINES
from pbr_core.text import listing

AnyCase = TypeVar("AnyCase", bound=Case)
ADVICE = UNSET.for_advice()
COST_NAME = "cost (0.001 is 0.1% of each trade)"
CHECKS: dict[str, Callable[[Any], Any]] = {
    "traits": lambda given: given,
    "engine": lambda given: checks.choice("engine", given, ENGINES),
    "estimator": OwnEstimator,
    "seed": lambda given: checks.whole("seed", given, 0, LAST_SEED),
    "extend": partial(checks.flag, "extend"),
    "fractional": partial(checks.flag, "fractional"),
    "buy_only": partial(checks.flag, "buy_only"),
    "convert": partial(checks.flag, "convert"),
    "deposit": lambda given: checks.number("deposit", given, -1e18, 1e18),
    "tax_rate": lambda given: checks.number("tax_rate (0.15 is 15% of the gain)", given, *TAX_RANGE),
    "horizon": lambda given: checks.whole("horizon", given, 1),
    "years": lambda given: checks.whole("years", given, 1, MOST_YEARS),
    "flow": as_flow,
    "fee": lambda given: checks.number("fee (a year, so 0.01 for 1%)", given, *FEE_RANGE),
    "wanted": lambda given: checks.number("below", given, 0),
    "inflation": lambda given: checks.number("inflation (a year, so 0.02 for 2%)", given, *INFLATION_RANGE),
    "real": partial(checks.flag, "real"),
    "paths": lambda given: checks.whole("paths", given, 100, 1_000_000),
    "window": lambda given: checks.whole("window", given, 1),
    "rebalance": lambda given: checks.whole("step", given, 1, 10**9),
    "growing": partial(checks.flag, "growing"),
}
MAY_BE_NONE = ("estimator", "tax_rate", "horizon", "wanted", "inflation", "window", "rebalance")


def case_of(X: Any, mandate: Mandate = UNSET, any_unit: bool = False) -> Case:
    """Of a table of returns, or a history, for one portfolio."""
    screened = as_history(X, any_unit=any_unit)
    if isinstance(X, History) and not X.has_gaps:
        return Case(history=X, mandate=mandate)
    columns = tuple(X.returns) if isinstance(X, History) else screened.all_assets
    return Case(history=screened, mandate=mandate, beside=Beside(columns, any_unit=any_unit))


def amended(case: AnyCase, listed: tuple[Any, ...] = (), for_backtest: bool = False, /, **given: Any) -> AnyCase:
    """`given` has the library's keywords. A list of one number per asset follows `listed`, if that is set."""
    plain = {name: given.pop(name) for name in CHECKS if name in given}
    case = case.but(**{n: CHECKS[n](value) for n, value in plain.items() if value is not None or n not in MAY_BE_NONE})
    if given.get("benchmark") is not None:
        case = _against(case, given["benchmark"])
    case = _with_account(case, listed, given, "deposit" in plain)
    case = _with_method(case, given.pop("method", None), {key: given.pop(key) for key in DIALS if key in given})
    universe = case.universe
    if listed:
        universe = replace(universe, columns=(*listed, CASH) if universe.cash_is_added else listed)
    short_sales = given.pop("short_sales", False) or _allows_short_sales(given.get("bounds", Bounds()))
    stated = Mandate.of(universe, **given).for_a_call(universe, case.mandate.benchmark)
    if case.history is not None:
        refuse_yearly_rates(stated, case.sample)
    if not for_backtest:
        refuse_idle_cap(stated.max_turnover, universe)
    case = case.but(mandate=_overlaid(case, stated, given, short_sales))
    if stated.risk == NOW and case.mandate.max_cvar is None:
        raise PBRError("risk says which CVaR a loss limit is on, and there is no loss limit.", "Give max_cvar too.")
    if stated.risk == NOW and universe.recency.why_not:
        raise PBRError(universe.recency.why_not)
    return case.but(prior_years=0.0) if _states_its_means(case) else case


def _states_its_means(case: Case) -> bool:
    """Whether a user's estimator does. They are then not shrunk."""
    if case.estimator is sample_estimates:
        return False
    return case.estimator(completed(case.sample.returns).to_numpy().T[None]).has_own_mean


def _against(case: AnyCase, benchmark: Any) -> AnyCase:
    """With an index's returns beside the assets'. Weights wait for the rest of the mandate."""
    index = with_index(case.rows, benchmark, case.beside.any_unit).index
    if index is not None and not isinstance(benchmark, str):
        case = case.but(beside=replace(case.beside, index=benchmark))
    return case.but(benchmark=index and index.name)


def _with_account(case: AnyCase, listed: tuple[Any, ...], given: dict[str, Any], is_paid_anew: bool) -> AnyCase:
    """It takes the account's keywords out of `given`."""
    if "cost" in given:
        case = case.but(**_costs(given.pop("cost"), case.universe.listed))
    if "costs" in given:
        case = case.but(costs=_costs(given.pop("costs"), case.universe.listed)["costs"])
    answers, unmatched, value = given.pop("answers", None), given.pop("unmatched", None), None
    if (holding := given.pop("holding", None)) is not None:
        positions = positions_in(holding, case, answers, listed)
        earlier, case = case.account, case.holding(positions)
        if not is_paid_anew and not case.account.holds_the_same_as(earlier):
            case = case.but(deposit=0.0)
        value = positions.value and case.account.size
        if unmatched is None:
            case.universe.match_all(positions.shares)
        elif checks.choice("unmatched", unmatched, ("refuse", "leave")) == "refuse":
            case.universe.match_all(positions.shares, 'set unmatched="leave" (--leave-unmatched) to leave it as it is')
        case.universe.match(positions.shares)
    if (untaxed := given.pop("untaxed", None)) is not None:
        names = [untaxed] if isinstance(untaxed, str) else checks.sequence("untaxed", untaxed, 1000)
        case = case.but(untaxed=tuple(_account_named(name, case) for name in names))
    if (name := given.pop("deposit_account", None)) is not None:
        case = case.but(deposit_account=_account_named(name, case))
    if (size := given.pop("size", None)) is None:
        return case
    size, as_read = checks.number("size", size, 0, 1e18, "(]"), case.account.listed
    if value and abs(size / value - 1) > 1e-6:
        scaled = f"The positions are worth {value:,.0f}, and were scaled to the size of {size:,.0f}."
        as_read = replace(as_read, notes=(*as_read.notes, scaled))
    return case.but(size=size, size_is_own=True, listed=as_read)


def _account_named(name: Any, case: Case) -> str:
    names = case.account.names
    if (place := places_of([name], names)[0]) is None:
        has = f"It has {listing(names, 12)}." if any(names) else "It names none: add a column headed Account."
        raise PBRError(f"The list has no account {checks.shown(name)}.", has)
    return names[place]


def _costs(given: Any, assets: tuple[Any, ...]) -> dict[str, Any]:
    if isinstance(given, Real | str | None):
        return {"cost": checks.number(COST_NAME, given, 0, 0.5)}
    own = zip(assets, per_asset("cost", given, assets), strict=True)
    return {"costs": tuple((name, checks.number(COST_NAME, cost, 0, 0.5)) for name, cost in own if cost is not None)}


def positions_in(given: Any, case: Case, answers: Answers | None = None, listed: tuple[Any, ...] = ()) -> Positions:
    """From a mapping, a Series, one number per asset, or a list as a table, a file or text."""
    if isinstance(given, Positions):
        return given
    given, answers = to_pandas(given), answers or Answers()
    if _is_a_list(given):
        return reading_of(as_list_source(given), case, answers).positions
    pairs = as_pairs("The holding", given, listed or _assets_of(case))
    pairs = [(answers.names.get(name, name), amount) for name, amount in pairs]
    pairs += [] if answers.cash is None else [(CASH, answers.cash)]
    positions = make_positions(pairs, answers.unit, _last_prices(case))
    return replace(positions, currency=symbol_of(answers.currency or ""))


def reading_of(source: object, case: Case, answers: Answers) -> Reading:
    return read_holdings(source, _assets_of(case), _last_prices(case), answers, named_like_cash(case.rows))


def _last_prices(case: Case) -> pd.Series | None:
    """Each in its own currency, as a list has them."""
    return (case.history or case.rows).last_prices


def _assets_of(case: Case) -> tuple[Any, ...]:
    """Without the cash of an earlier holding."""
    assert case.history is not None
    return case.beside.columns or tuple(case.history.returns)


def _is_a_list(given: Any) -> bool:
    """Of positions: to be read, and not only matched."""
    if isinstance(given, pd.DataFrame):
        has_names = not isinstance(given.index, pd.RangeIndex) and len(given) > 1
        return has_names or any(kind.kind not in "fiu" for kind in given.dtypes)
    return isinstance(given, str | bytes | os.PathLike) or hasattr(given, "read")


def _with_method(case: AnyCase, method: Any, dials: dict[str, Any]) -> AnyCase:
    """A dial or a penalty with no method means the paper's PBR. `r2=...` is a dial that was left out."""
    dials = {name: value for name, value in dials.items() if value is not ... and (value is not None or name == "r2")}
    penalty = dials.pop("penalty", None)
    if dials:
        checked = vars(make_dials(**dials))
        case = case.but(**({"t": None} if "r1" in dials else {}) | {name: checked[name] for name in dials})
    if penalty is not None:
        made = make_penalty(penalty)
        case = case.but(penalty=penalty if isinstance(penalty, str) else made)
    if method is None:
        own = case.chosen_method
        is_idle = (dials and not own.uses_dials) or (penalty is not None and not own.takes_a_penalty)
        return case.but(method="pbr") if is_idle else case
    (chosen,) = make_methods([method], case.asset_names, case.dials)
    return case.but(method=method if isinstance(method, str) else chosen)


def _overlaid(case: Case, stated: Mandate, given: dict[str, Any], short_sales: bool) -> Mandate:
    """Each term that is given replaces the case's own. Of the bounds, only the ends that are given do."""
    old, changes = case.mandate, stated.stated()
    changes |= {name: getattr(stated, name) for name in ("beta", "risk", "unsmooth") if given.get(name) is not None}
    only_tracks = stated.benchmark and old.aim == HOLDING and case.held is None
    if only_tracks or given.get("min_return", HOLDING) is None:
        changes = NO_GOAL | changes
    bounds = replace(
        old.bounds, **{end: value for end, value in vars(stated.bounds).items() if value not in (None, ())}
    )
    if short_sales:
        bounds = replace(bounds, low=stated.bounds.low)
    keeps_long = old.bounds.no_new_shorts and not (short_sales or stated.max_leverage or stated.bounds.low is not None)
    return old.but(**changes | {"bounds": replace(bounds, no_new_shorts=keeps_long or stated.bounds.no_new_shorts)})


def _allows_short_sales(bounds: Any) -> bool:
    """No bounds at all do, and so does a low end for every asset, which then stands. A cap alone does not."""
    is_pair = isinstance(bounds, tuple | list) and len(bounds) == 2
    return bounds is None or (is_pair and (all(end is None for end in bounds) or isinstance(bounds[0], Real)))
