"""What the investor asks for, beyond the limits: a return, expected returns, a holding and a cap on turnover."""

import argparse
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pbr_core.cli.flags import add_limits, fraction, fraction_or_none, limits_from, stated_limits
from pbr_core.cli.output import printable
from pbr_core.errors import PBRError

if TYPE_CHECKING:
    from pbr_core.data import History
    from pbr_core.scenarios.scenario import Scenario

LIST = "a file, or A=5%%,B=7%%"
FRACTIONS_BELOW = 0.5  # bare expected returns that are all smaller are fractions, and otherwise percentages


def add_mandate(parser: argparse.ArgumentParser, needs_holding: bool = False) -> None:
    group = parser.add_argument_group("the return to ask for (default: least risk), as 0.08 or 8%")
    target = group.add_mutually_exclusive_group()
    target.add_argument("--target", type=fraction_or_none, metavar="R", help="exactly this mean per period")
    target.add_argument("--annual-target", type=fraction, metavar="R", help="exactly this mean per year")
    target.add_argument("--min-return", type=fraction, metavar="R", help="at least this mean per period")
    target.add_argument("--annual-min-return", type=fraction, metavar="R", help="at least this mean per year")
    means = group.add_mutually_exclusive_group()
    means.add_argument("--expected", metavar="LIST", help=f"your own means per period: {LIST}; or shrunk")
    means.add_argument("--annual-expected", metavar="LIST", help="the same, per year")
    group = parser.add_argument_group("what you hold")
    group.add_argument("--holding", required=needs_holding, metavar="LIST", help=f"your positions: {LIST}")
    group.add_argument(
        "--holding-unit", choices=["weights", "percent", "money", "shares"], help="worked out if left out"
    )
    group.add_argument("--max-turnover", type=fraction, metavar="T", help="for purchases plus sales, as 0.2 or 20%%")
    add_limits(parser)


def mandate_from(args: argparse.Namespace, history: "History", with_holding: bool = True) -> dict[str, Any]:
    """The library's arguments, per period."""
    mandate = {
        "target": _per_period(args.target, args.annual_target, "target", history),
        "min_return": _per_period(args.min_return, args.annual_min_return, "min-return", history),
        "expected": _expected(args, history),
        "max_turnover": args.max_turnover,
        **limits_from(args, list(history.returns.columns)),
    }
    if with_holding and args.holding is not None:
        from pbr_core.data.reading.lists import as_list_source, read_positions
        from pbr_core.problem.positions import refuse_unmatched

        found = read_positions(
            as_list_source(args.holding), list(history.returns.columns), args.holding_unit, history.last_prices
        )
        _say(found.notes)
        mandate["holding"] = refuse_unmatched(found.shares, list(history.returns.columns)).weights
    return mandate


def mandate_settings(args: argparse.Namespace, scenario: "Scenario", leave_unmatched: bool) -> dict[str, Any]:
    """The flags that were given, as a scenario's settings. Each replaces that one setting."""
    from pbr_core.data.reading.lists import as_list_source, read_positions
    from pbr_core.problem.by_name import per_asset
    from pbr_core.problem.positions import match, refuse_unmatched

    history, assets, settings = scenario.history, list(scenario.asset_names), dict[str, Any]()
    own = stated_limits(args)
    if limits := replace(own, max_turnover=args.max_turnover).to_json():
        settings["limits"] = scenario.limits.to_json() | limits
        own.resolve(assets)  # refuses a name that the data lacks
    aims = {"target": args.target, "annual_target": args.annual_target}
    least = {"target": args.min_return, "annual_target": args.annual_min_return}
    for given, at_least in ((aims, False), (least, True)):
        if any(value is not None for value in given.values()):
            settings |= given | {"at_least": at_least}
    expected = args.expected or args.annual_expected
    if history is None:
        if args.holding is not None or expected not in (None, "shrunk"):
            raise PBRError("A holding and expected returns need a history of their assets. Add --data FILE.")
        return settings | {"expected": expected} if expected else settings
    if settings.get("annual_target") is not None:
        periods_in_year(history, "min-return" if settings["at_least"] else "target")
    if expected == "shrunk":
        settings["expected"] = expected
    elif expected:
        means, year = per_asset("--expected", _expected(args, history), assets), periods_in_year(history, "expected")
        settings["expected"] = {name: mean * year for name, mean in zip(assets, means, strict=True) if mean is not None}
    if args.holding is not None:
        found = read_positions(as_list_source(args.holding), assets, args.holding_unit, history.last_prices)
        _say(found.notes)
        match(found.shares, assets)  # refuses a holding of which the data has nothing
        if not leave_unmatched:
            refuse_unmatched(found.shares, assets, "add --leave-unmatched")
        settings |= {"holding": dict(found.shares), "size": found.value or scenario.size}
    return settings


def _say(notes: Any) -> None:
    for note in notes:
        warnings.warn(printable(note), stacklevel=1)


def periods_in_year(history: "History", flag: str) -> float:
    if history.periods_per_year is None:
        raise PBRError(f"--annual-{flag} needs to know how long a period is. Add --frequency, or use --{flag}.")
    return history.periods_per_year


def _per_period(plain: float | None, annual: float | None, flag: str, history: "History") -> float | None:
    from pbr_core.problem.rates import Yearly

    if annual is not None:
        return Yearly(annual, periods_in_year(history, flag))
    if plain is not None and abs(plain) > 5 * history.returns.mean().abs().max():
        warnings.warn(
            f"--{flag} is per {history.period}, and {plain:.2%} is far beyond any asset's mean. "
            f"For a year's return, use --annual-{flag}.",
            stacklevel=1,
        )
    return plain


def _expected(args: argparse.Namespace, history: "History") -> Any:
    given = args.expected or args.annual_expected
    if given in (None, "shrunk"):
        return given
    per = 1.0 if args.expected else periods_in_year(history, "expected")
    return rates_from(given, history, FRACTIONS_BELOW) / per


def rates_from(given: str, history: "History", fractions_below: float) -> Any:
    """A Series, in which a name may be repeated for the library to refuse."""
    import pandas as pd

    from pbr_core.data.reading.lists import as_list_source, read_rates

    pairs, _, notes = read_rates(as_list_source(given), list(history.returns.columns), fractions_below)
    _say(notes)
    return pd.Series([value for _, value in pairs], [name for name, _ in pairs])
