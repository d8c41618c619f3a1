"""The mandate as flags."""

import argparse
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from pbr_core.cli import guards
from pbr_core.cli.flags import add_rows, fraction, fraction_or_none, money, rate
from pbr_core.cli.output import say
from pbr_core.client.case import Case
from pbr_core.client.intake import positions_in
from pbr_core.data import History, read_returns
from pbr_core.data.index_column import with_index
from pbr_core.data.reading.lists.answers import ROLES, Answers, UnclearList
from pbr_core.data.reading.lists.grids import as_list_source
from pbr_core.data.reading.lists.rates import read_rates
from pbr_core.data.reading.lists.traits import Traits, read_traits
from pbr_core.data.reading.messages import worded
from pbr_core.errors import PBRError
from pbr_core.mandate.beliefs import HISTORY, SHRUNK, Means
from pbr_core.mandate.goals import HOLDING, LONG_RUN, NOW
from pbr_core.mandate.term import Universe
from pbr_core.mandate.views import NamedView, StatedViews
from pbr_core.mandate.weight_limits import Bounds, NamedGroup, group_of
from pbr_core.problem.by_name import places_of
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.client import lasting_answers

LEAST_RISK = "none"
LIST = "a file, or A=5%%,B=7%%"
TODAYS_RATE = "today's rate on cash, per period (default: the latest of the history's cash, or 3%% a year)"
AS_TYPED = (
    "max_cvar",
    "risk",
    "unsmooth",
    "prior_years",
    "short_sales",
    "max_leverage",
    "max_assets",
    "min_position",
    "max_turnover",
)
FILE_ENDS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".zip")


def add_mandate(parser: argparse.ArgumentParser, keeps_return: bool = False, rates: str = TODAYS_RATE) -> None:
    """`rates` says what --risk-free takes."""
    group = parser.add_argument_group(
        f"the goal, as 0.08 or 8% (default: {'your return, for less risk' if keeps_return else 'least risk'})"
    )
    target = group.add_mutually_exclusive_group()
    target.add_argument("--target", type=fraction_or_none, metavar="R", help="exactly this mean per period")
    target.add_argument("--annual-target", type=rate, metavar="R", help="exactly this mean per year")
    target.add_argument(
        "--min-return", type=_goal, metavar="R", help="at least this mean per period; or holding, or none"
    )
    target.add_argument(
        "--max-cvar", type=_goal, metavar="C", help="the most return within this loss per period; or holding"
    )
    target.add_argument("--annual-min-return", type=rate, metavar="R", help="at least this mean per year")
    about = "which CVaR --max-cvar limits: the long run's (default), or today's as well"
    group.add_argument("--risk", choices=(LONG_RUN, NOW), help=about)
    about = "take appraised returns as they are reported"
    group.add_argument("--no-unsmooth", dest="unsmooth", action="store_const", const=False, help=about)
    means = group.add_mutually_exclusive_group()
    means.add_argument("--expected", metavar="LIST", help=f"your own means per period: {LIST}; or history, or shrunk")
    means.add_argument("--annual-expected", metavar="LIST", help="the same, per year")
    cash = group.add_mutually_exclusive_group()
    cash.add_argument("--risk-free", metavar="R", help=rates)
    cash.add_argument("--annual-risk-free", type=rate, metavar="R", help="a rate per year")
    group.add_argument("--prior-years", type=float, metavar="Y", help="fewer: more trust in past returns (default 100)")
    views = group.add_mutually_exclusive_group()
    for flag, unit in (("--view", "period"), ("--annual-view", "year")):
        about = f"a return per {unit} and its uncertainty, of A or of A,B for A minus B"
        add_rows(views, flag, "A[,B] MEAN SD", about)
    group = parser.add_argument_group("what you hold")
    group.add_argument("--holding", metavar="LIST", help=f"your positions: {LIST}")
    group.add_argument(
        "--holding-unit", choices=["weights", "percent", "money", "shares"], help="worked out if left out"
    )
    for flag, form, about in (
        ("--holding-column", "ROLE=HEADING", f"which column is the {', '.join(ROLES)}"),
        ("--holding-name", "NAME=ASSET", "which asset a name in the list means"),
    ):
        group.add_argument(flag, type=_pair, action="append", default=[], metavar=form, help=about)
    group.add_argument("--holding-currency", metavar="CODE", help="that all its values are in")
    about = "returns in other currencies into the account's, with the history's exchange rates (the default)"
    group.add_argument("--convert", action=argparse.BooleanOptionalAction, help=about)
    group.add_argument("--holding-cash", type=money, metavar="MONEY", help="in place of the list's")
    group.add_argument("--holding-client", metavar="NAME", help="whose rows to read, in a list of several clients")
    group.add_argument("--max-turnover", type=fraction, metavar="T", help="for purchases plus sales, as 0.2 or 20%%")
    group = parser.add_argument_group("limits on the weights (as 0.2 or 20%; leverage as 1.6)")
    least = group.add_mutually_exclusive_group()
    least.add_argument("--long-only", dest="min_weight", action="store_const", const=0.0, help="no short sales")
    least.add_argument("--short-sales", action="store_true", help="allow them, where the default does not")
    least.add_argument("--min-weight", type=fraction, metavar="W", help="for every asset")
    group.add_argument("--max-weight", type=fraction, metavar="W", help="for every asset")
    add_rows(group, "--bound", "ASSET LOW HIGH", "for one asset; an end may be none")
    add_rows(group, "--group", "A,B,... LOW HIGH", "for a sum of assets")
    group.add_argument("--max-leverage", type=float, metavar="L", help="for the sum of absolute weights")
    group.add_argument("--max-assets", type=int, metavar="N", help="the most that may be held")
    group.add_argument("--min-position", type=fraction, metavar="W", help="a position is zero, or at least this")
    about = "a row per asset. --group and --active-group then take a column's heading, or a word in it"
    group.add_argument("--traits", metavar="FILE", help=about)
    group = parser.add_argument_group("a benchmark, from which risk and return are then measured")
    group.add_argument(
        "--benchmark", metavar="B", help="a column of the data, a file of an index, or weights as a LIST"
    )
    about = "each weight less the benchmark's"
    group.add_argument("--active-bounds", nargs=2, type=fraction_or_none, metavar=("LOW", "HIGH"), help=about)
    add_rows(group, "--active-group", "A,B,... LOW HIGH", "a group's sum less the benchmark's")


def mandate_from(args: argparse.Namespace, case: Case) -> dict[str, Any]:
    """The mandate's keywords, for the library to check. `risk_free` is text if it is no number."""
    _refuse_idle(args)
    history = case.history or case.rows
    benchmark = _benchmark(args.benchmark, case)
    assets = list(with_index(history, benchmark).returns) if isinstance(benchmark, str) else list(history.returns)
    traits = case.traits if args.traits is None else read_traits(args.traits, assets)
    if traits is not None and args.traits is not None:
        say(traits.notes)
    try:
        singles = (
            NamedGroup(name, (name,), fraction_or_none(low), fraction_or_none(high)) for name, low, high in args.bound
        )
        own = tuple((limit.name, limit.low, limit.high) for limit in _joined(singles))
        groups, active_groups = (_joined(_groups(rows, traits, history)) for rows in (args.group, args.active_group))
    except PBRError:
        raise
    except (ValueError, argparse.ArgumentTypeError) as error:
        raise PBRError(f"LOW and HIGH must be numbers, or none: {error}.") from None
    keywords = {name: getattr(args, name) for name in AS_TYPED} | {
        "target": yearly(args.annual_target, "target", history) or args.target,
        "min_return": yearly(args.annual_min_return, "min-return", history) or args.min_return,
        "views": _views(args, history),
        "bounds": Bounds(args.min_weight, args.max_weight, own),
        "traits": traits,
        "groups": groups,
        "benchmark": benchmark,
        "active_bounds": args.active_bounds and Bounds(*args.active_bounds),
        "active_groups": active_groups or None,
        "expected": _expected(args, history),
        "risk_free": _risk_free(args, history),
    }
    keywords = {name: None if value is LEAST_RISK else value for name, value in keywords.items() if value is not None}
    if args.holding is not None:
        keywords |= {"holding": args.holding, "answers": answers_from(args, lasting_answers(case.account))}
    return keywords


def _refuse_idle(args: argparse.Namespace) -> None:
    if args.holding is None:
        guards.refuse_idle(args, [*guards.ABOUT_THE_LIST, "--leave-unmatched"], "without --holding")
    if not args.group and not args.active_group:
        guards.refuse_idle(args, ["--traits"], "until --group or --active-group names a column or a word in it")


def refuse_idle_rate(args: argparse.Namespace) -> None:
    """For a command that fits one portfolio, and neither tests nor projects it."""
    by_target = (args.target, args.annual_target) != (None, None)
    by_prior = args.expected == SHRUNK or args.prior_years or args.view or args.annual_view
    if (args.expected == HISTORY or (by_target and not by_prior)) and args.holding is None:
        guards.refuse_idle(args, ["--risk-free", "--annual-risk-free"], "on the history's means")


def _groups(rows: list[list[str]], traits: Traits | None, history: History) -> Iterator[NamedGroup]:
    for name, *ends in rows:
        names = list(map(str.strip, name.split(",")))
        by_asset = traits is None or set(names) <= set(history.returns.columns)
        for label, members in ({name: names} if traits is None or by_asset else traits.groups(name)).items():
            doubtful_from = math.inf if isinstance(members, dict) else 2.0  # a duration of 5 is no slip
            low, high = (None if end.lower() == "none" else fraction(end, doubtful_from) for end in ends)
            yield group_of(label, (members, low, high), Universe.of(history))


def _joined(limits: Iterable[NamedGroup]) -> tuple[NamedGroup, ...]:
    """Two limits on one name both hold, as one with the tighter of each end."""
    found: dict[str, NamedGroup] = {}
    for limit in limits:
        both = (limit, found.get(limit.name, limit))
        low = max((each.low for each in both if each.low is not None), default=None)
        high = min((each.high for each in both if each.high is not None), default=None)
        found[limit.name] = limit._replace(low=low, high=high)
    return tuple(found.values())


def _benchmark(given: str | None, case: Case) -> Any:
    """A column's name as it is; an index, read from its file; or weights."""
    history = case.history or case.rows
    if given and Path(given).suffix.lower() in FILE_ENDS and not (Path(given).is_file() or given in history.returns):
        raise PBRError(f"There is no file {given} for the benchmark.", "Check its path.")
    if given is None or not (Path(given).is_file() or "=" in given) or given in history.returns.columns:
        return given
    try:
        found = positions_in(given, case)
        if "=" in given or any(place is not None for place in places_of(dict(found.shares), list(history.returns))):
            return found
    except PBRError:
        if not Path(given).is_file():
            raise
    index = read_returns(given, frequency=history.period if history.periods_per_year else None)
    if index.returns.shape[1] > 1:
        raise PBRError(f"{index.name} has {index.returns.shape[1]} series, and a benchmark is one.", "Keep one column.")
    return index.returns.iloc[:, 0]


def _risk_free(args: argparse.Namespace, history: History) -> Rate | float | str | None:
    if args.risk_free is None:
        return args.annual_risk_free and yearly(args.annual_risk_free, "risk-free", history)
    if args.risk_free in history.returns.columns:
        return str(args.risk_free)
    try:
        return rate(args.risk_free)
    except argparse.ArgumentTypeError as doubt:
        raise PBRError(f"--risk-free {doubt}.") from None
    except ValueError:
        return str(args.risk_free)


def _goal(text: str) -> float | str:
    return {HOLDING: HOLDING, LEAST_RISK: LEAST_RISK}.get(text.lower()) or fraction(text)


def _views(args: argparse.Namespace, history: History) -> StatedViews | None:
    views = []
    for names, *figures in args.view + args.annual_view:
        try:
            mean, sd = (Rate(rate(x)) if args.view else yearly(rate(x), "view", history) for x in figures)
        except (ValueError, argparse.ArgumentTypeError) as error:
            raise PBRError(f"The view on {names} cannot be used: {error}") from None
        assets = [names] if names in history.returns.columns else names.split(",")
        views.append(NamedView(tuple(map(str.strip, assets)), mean, sd))
    return StatedViews(views) or None


def yearly(value: float | None, flag: str, history: History) -> Any:
    if value is not None and history.periods_per_year is None:
        raise PBRError(f"--annual-{flag} needs to know how long a period is.", f"Add --frequency, or use --{flag}.")
    return None if value is None else Rate(value, yearly=True)


def rates_from(given: str, history: History, in_percent: bool) -> list[tuple[str, float]]:
    found = read_rates(as_list_source(given), list(history.returns.columns), in_percent)
    say(found.notes)
    return found.pairs


def _expected(args: argparse.Namespace, history: History) -> Any:
    given = args.expected or args.annual_expected
    if given in (None, HISTORY, SHRUNK):
        return given
    means = rates_from(given, history, in_percent=False)
    return Means((name, Rate(mean) if args.expected else yearly(mean, "expected", history)) for name, mean in means)


def _pair(text: str) -> tuple[str, str]:
    name, equals, answer = text.partition("=")
    if not (name and equals and answer):
        raise argparse.ArgumentTypeError(f"{text!r} needs two parts, with = between them")
    return name.strip(), answer.strip()


def answers_from(args: argparse.Namespace, earlier: Answers) -> Answers:
    """`earlier` are those about the client's last list."""
    columns = guards.once_each("--holding-column", args.holding_column)
    names = {**earlier.names, **guards.once_each("--holding-name", args.holding_name)}
    given = Answers(args.holding_unit, columns, names, args.holding_currency, args.holding_cash, args.holding_client)
    return replace(earlier, **given.given())


@contextmanager
def asking_by_flags() -> Iterator[None]:
    try:
        yield
    except UnclearList as question:
        raise PBRError(worded(question, lambda option: f"--holding-{option.name.removesuffix('s')}")) from None


def add_costs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cost", type=fraction, default=0.001, metavar="C", help="of each trade (default 0.1%%)")
    parser.add_argument("--costs", metavar="LIST", help=f"in percent, for single assets: {LIST}")
