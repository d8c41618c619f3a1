"""What the investor asks for, beyond the limits: a return, expected returns, a holding and a cap on turnover."""

import argparse
import warnings
from typing import TYPE_CHECKING, Any

from pbr_core.cli.flags import add_limits, fraction, fraction_or_none, limits_from
from pbr_core.cli.output import printable
from pbr_core.errors import PBRError

if TYPE_CHECKING:
    from pbr_core.data import History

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
