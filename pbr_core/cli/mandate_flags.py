"""The mandate as flags."""

import argparse
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pbr_core.cli.flags import fraction, fraction_or_none, rate
from pbr_core.data import History
from pbr_core.data.account_cash import with_cash
from pbr_core.data.reading.lists.answers import ROLES, Answers, UnclearList
from pbr_core.data.reading.lists.grids import as_list_source
from pbr_core.data.reading.lists.holdings import read_holdings
from pbr_core.data.reading.lists.rates import read_rates
from pbr_core.data.reading.messages import worded
from pbr_core.errors import PBRError
from pbr_core.mandate.beliefs import HISTORY, SHRUNK, Means
from pbr_core.mandate.goals import HOLDING
from pbr_core.mandate.views import NamedView, StatedViews
from pbr_core.mandate.weight_limits import Bounds, NamedGroup
from pbr_core.problem.by_name import in_place
from pbr_core.problem.positions import Positions, match, refuse_unmatched
from pbr_core.problem.rates import Rate
from pbr_core.wording.setting_notes import unmatched_notes

LEAST_RISK = "none"
LIST = "a file, or A=5%%,B=7%%"


def add_mandate(parser: argparse.ArgumentParser, needs_holding: bool = False, keeps_return: bool = False) -> None:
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
    means = group.add_mutually_exclusive_group()
    means.add_argument("--expected", metavar="LIST", help=f"your own means per period: {LIST}; or history, or shrunk")
    means.add_argument("--annual-expected", metavar="LIST", help="the same, per year")
    group.add_argument("--prior-years", type=float, metavar="Y", help="fewer: more trust in past returns (default 100)")
    views = group.add_mutually_exclusive_group()
    for flag, unit in (("--view", "period"), ("--annual-view", "year")):
        about = f"a return per {unit} and its uncertainty, of A or of A,B for A minus B"
        views.add_argument(flag, nargs=3, action="append", default=[], metavar=("A[,B]", "MEAN", "SD"), help=about)
    group = parser.add_argument_group("what you hold")
    group.add_argument("--holding", required=needs_holding, metavar="LIST", help=f"your positions: {LIST}")
    group.add_argument(
        "--holding-unit", choices=["weights", "percent", "money", "shares"], help="worked out if left out"
    )
    for flag, form, about in (
        ("--holding-column", "ROLE=HEADING", f"which column is the {', '.join(ROLES)}"),
        ("--holding-name", "NAME=ASSET", "which asset a name in the list means"),
    ):
        group.add_argument(flag, type=_pair, action="append", default=[], metavar=form, help=about)
    group.add_argument("--holding-currency", metavar="CODE", help="that all its values are in")
    group.add_argument("--holding-cash", type=float, metavar="MONEY", help="in place of the list's")
    group.add_argument("--max-turnover", type=fraction, metavar="T", help="for purchases plus sales, as 0.2 or 20%%")
    group = parser.add_argument_group("limits on the weights (as 0.2 or 20%; leverage as 1.6)")
    least = group.add_mutually_exclusive_group()
    least.add_argument("--long-only", dest="min_weight", action="store_const", const=0.0, help="no short sales")
    least.add_argument("--short-sales", action="store_true", help="allow them, where the default does not")
    least.add_argument("--min-weight", type=fraction, metavar="W", help="for every asset")
    group.add_argument("--max-weight", type=fraction, metavar="W", help="for every asset")
    group.add_argument(
        "--bound",
        nargs=3,
        action="append",
        default=[],
        metavar=("ASSET", "LOW", "HIGH"),
        help="for one asset; an end may be none",
    )
    group.add_argument(
        "--group", nargs=3, action="append", default=[], metavar=("A,B,...", "LOW", "HIGH"), help="for a sum of assets"
    )
    group.add_argument("--max-leverage", type=float, metavar="L", help="for the sum of absolute weights")


def mandate_from(args: argparse.Namespace, history: History, with_holding: bool = True) -> dict[str, Any]:
    """The mandate's keywords, for the library to check."""
    try:
        own = tuple((name, fraction_or_none(low), fraction_or_none(high)) for name, low, high in args.bound)
        groups = tuple(
            NamedGroup(names, tuple(map(str.strip, names.split(","))), fraction_or_none(low), fraction_or_none(high))
            for names, low, high in args.group
        )
    except (ValueError, argparse.ArgumentTypeError) as error:
        raise PBRError(f"LOW and HIGH must be numbers, or none: {error}.") from None
    keywords = {
        "target": yearly(args.annual_target, "target", history) or args.target,
        "min_return": yearly(args.annual_min_return, "min-return", history) or args.min_return,
        "max_cvar": args.max_cvar,
        "prior_years": args.prior_years,
        "views": _views(args, history),
        "bounds": Bounds(args.min_weight, args.max_weight, own),
        "groups": groups,
        "max_leverage": args.max_leverage,
        "max_turnover": args.max_turnover,
        "expected": _expected(args, history),
    }
    keywords = {name: None if value is LEAST_RISK else value for name, value in keywords.items() if value is not None}
    if with_holding and args.holding is not None:
        may_leave = getattr(args, "leave_unmatched", None)
        keywords["holding"] = positions_from(args.holding, history, answers_from(args), may_leave)
    return keywords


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
    _say(found.notes)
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


def answers_from(args: argparse.Namespace) -> Answers:
    return Answers(
        args.holding_unit, dict(args.holding_column), dict(args.holding_name), args.holding_currency, args.holding_cash
    )


@contextmanager
def asking_by_flags() -> Iterator[None]:
    try:
        yield
    except UnclearList as question:
        raise PBRError(worded(question, lambda option: f"--holding-{option.name.removesuffix('s')}")) from None


def positions_from(given: str, history: History, answers: Answers, may_leave: bool | None = None) -> Positions:
    """`may_leave` is --leave-unmatched, where the command has that flag."""
    with asking_by_flags():
        found = read_holdings(as_list_source(given), list(history.returns), history.last_prices, answers).positions
    assets = list(with_cash(history, found.shares).returns)
    if not may_leave:
        way_out = "leave it out" if may_leave is None else "add --leave-unmatched"
        refuse_unmatched(found.shares, assets, way_out, history.stopped)
    _say([*found.notes, *unmatched_notes(match(found.shares, assets, history.stopped))])
    return found


def _say(notes: Any) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=1)


def add_costs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cost", type=fraction, default=0.001, metavar="C", help="of each trade (default 0.1%%)")
    parser.add_argument("--costs", metavar="LIST", help=f"in percent, for single assets: {LIST}")


def costs_from(args: argparse.Namespace, history: History) -> Any:
    if args.costs is None:
        return args.cost
    own = in_place("--costs", rates_from(args.costs, history, in_percent=True), list(history.returns.columns))
    return [args.cost if each is None else each for each in own]
