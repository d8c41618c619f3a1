"""What the investor asks for, beyond the limits: a return, expected returns, a holding and a cap on turnover."""

import argparse
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pbr_core.cli.flags import add_limits, fraction, fraction_or_none, limits_from, rate, stated_limits
from pbr_core.errors import PBRError
from pbr_core.text import printable

if TYPE_CHECKING:
    from pbr_core.data import History
    from pbr_core.scenarios.scenario import Scenario

RATES = ("target", "min_return", "expected")
LIST = "a file, or A=5%%,B=7%%"


def add_mandate(parser: argparse.ArgumentParser, needs_holding: bool = False) -> None:
    group = parser.add_argument_group("the return to ask for (default: least risk), as 0.08 or 8%")
    target = group.add_mutually_exclusive_group()
    target.add_argument("--target", type=fraction_or_none, metavar="R", help="exactly this mean per period")
    target.add_argument("--annual-target", type=rate, metavar="R", help="exactly this mean per year")
    target.add_argument("--min-return", type=fraction, metavar="R", help="at least this mean per period")
    target.add_argument("--annual-min-return", type=rate, metavar="R", help="at least this mean per year")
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
        from pbr_core.wording.setting_notes import unmatched_notes

        found = read_positions(
            as_list_source(args.holding), list(history.returns.columns), args.holding_unit, history.last_prices
        )
        _say(found.notes)
        held = refuse_unmatched(found.shares, list(history.returns.columns), stopped=history.stopped)
        _say(unmatched_notes(held, found.shares, list(history.returns.columns)))
        mandate["holding"] = held.weights
    return mandate


def mandate_settings(args: argparse.Namespace, scenario: "Scenario", leave_unmatched: bool) -> dict[str, Any]:
    """The flags that were given, as a scenario's settings. Each replaces that one setting."""
    from pbr_core.api.request import refuse_yearly_rates
    from pbr_core.data.plausibility import refuse_yearly_return
    from pbr_core.data.reading.lists import as_list_source, read_positions
    from pbr_core.problem.by_name import per_asset
    from pbr_core.problem.mandate import make_mandate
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
    if history is None and (plain := args.target or args.min_return):
        frame = scenario.market.sample(scenario.n)
        refuse_yearly_return("The return asked for", plain, frame.mean().abs().max(), frame, scenario.period)
    if history is None:
        if args.holding is not None or expected not in (None, "shrunk"):
            raise PBRError("A holding and expected returns need a history of their assets. Add --data FILE.")
        return settings | {"expected": expected} if expected else settings
    rates = {name: value for name, value in mandate_from(args, history, False).items() if name in RATES}
    refuse_yearly_rates(make_mandate(assets, 0.95, bounds=None, groups=None, max_leverage=None, **rates), history)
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
        match(found.shares, assets, history.stopped)  # refuses a holding of which the data has nothing
        if not leave_unmatched:
            refuse_unmatched(found.shares, assets, "add --leave-unmatched", history.stopped)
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
    return plain


def _expected(args: argparse.Namespace, history: "History") -> Any:
    import pandas as pd

    from pbr_core.problem.rates import Yearly

    given = args.expected or args.annual_expected
    if given in (None, "shrunk"):
        return given
    means = rates_from(given, history, in_percent=False)
    if args.expected:
        return means
    year = periods_in_year(history, "expected")
    return pd.Series([Yearly(mean, year) for mean in means], means.index, dtype=object)


def rates_from(given: str, history: "History", in_percent: bool) -> Any:
    """A Series, in which a name may be repeated for the library to refuse."""
    import pandas as pd

    from pbr_core.data.reading.lists import as_list_source, read_rates

    pairs, _, notes, _ = read_rates(as_list_source(given), list(history.returns.columns), in_percent)
    _say(notes)
    return pd.Series([value for _, value in pairs], [name for name, _ in pairs])
