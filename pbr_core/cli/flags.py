"""Options that several commands share."""

import argparse
import math
import pkgutil
import re
import sys
from argparse import ArgumentTypeError
from collections.abc import Sequence
from typing import Any

from pbr_core import checks, own_errors
from pbr_core.cli.guards import once_each, refuse_idle
from pbr_core.errors import PBRError
from pbr_core.methods.outside import OFF_BUDGET
from pbr_core.methods.registry import all_methods, all_penalties, get_method

DIALS = ("--r1", "--t", "--r2")


def fraction(text: str, doubtful_from: float = 2.0) -> float:
    """0.05, or 5%. A bare 5 is far more often a slip than 500%."""
    if text.endswith("%"):
        return float(text[:-1]) / 100
    if doubtful_from <= abs(value := float(text)) < math.inf:
        raise ArgumentTypeError(f"{text} may mean {value:g}% or {100 * value:g}%. Write it with the % sign")
    return value


def rate(text: str) -> float:
    """A return or a rate of interest, for which a bare 1 is in doubt too."""
    return fraction(text, 1.0)


def money(text: str) -> float:
    """25000, or 25,000. Any other comma is in doubt."""
    try:
        return float(text.replace(",", "") if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text) else text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} must be a sum such as 25000, 25,000 or 2500.50") from None


def fraction_or_none(text: str) -> float | None:
    return None if text.lower() == "none" else fraction(text)


def add_beta(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--beta", type=float, default=0.95, metavar="B", help="the CVaR level (default 0.95)")


def add_dials(parser: argparse.ArgumentParser) -> None:
    first = parser.add_mutually_exclusive_group()
    first.add_argument("--r1", type=fraction, metavar="X", help="the bound on the mean's noise (default 0.92)")
    first.add_argument("--t", type=fraction, metavar="X", help="the same dial, from 0 (Markowitz) to 1 (empirical)")
    about = "the bound on the CVaR's noise, or none (default 1)"
    parser.add_argument("--r2", type=fraction_or_none, default=argparse.SUPPRESS, metavar="X", help=about)
    add_penalty(parser)


def add_penalty(parser: argparse.ArgumentParser) -> None:
    about = f"what the first bound is on: {', '.join(all_penalties())}, or MODULE:NAME (default variance)"
    parser.add_argument("--penalty", metavar="P", help=about)


def penalty_named(name: str | None) -> Any:
    return imported(name) if name and ":" in name else name and checks.offered("The penalty", name, all_penalties())


def add_method(parser: argparse.ArgumentParser) -> None:
    """For a command that fits one portfolio."""
    about = "pbr-plus, pbr, empirical, markowitz, a rival, or MODULE:NAME (default pbr-plus; with a dial, pbr)"
    parser.add_argument("--method", metavar="M", help=about)
    add_beta(parser)
    add_dials(parser)
    parser.add_argument("--engine", default="fast", choices=["fast", "cvxpy"], help="default fast")
    add_estimator(parser)


def add_estimator(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--estimator", metavar="MODULE:NAME", help="your own scenarios, means and covariance")


def method_from(args: argparse.Namespace) -> dict[str, Any]:
    method = imported(args.method) if ":" in (args.method or "") else args.method
    if method is not None and not (isinstance(method, str) and get_method(method).uses_dials):
        refuse_idle(args, DIALS, f"on {args.method}, which has no dials")
    if method is not None and not (isinstance(method, str) and get_method(method).takes_a_penalty):
        refuse_idle(args, ["--penalty"], f"on {args.method}")
    return {"method": method, **dials_from(args)}


def dials_from(args: argparse.Namespace) -> dict[str, Any]:
    dials = {name: value for name, value in vars(args).items() if name in ("r1", "t", "r2")}
    return dials | {"penalty": penalty_named(args.penalty)}


def add_methods(parser: argparse.ArgumentParser, default: Sequence[str]) -> None:
    about = f"ours by name, all, or MODULE:NAME for a function or an estimator of yours (default {','.join(default)})"
    parser.add_argument("--methods", metavar="A,B,...", help=about)
    add_rows(parser, "--mix", "LABEL A=W,...", "also hold fixed weights, as in --mix 60/40 Stocks=60%%,Bonds=40%%")


def methods_from(args: argparse.Namespace, default: Sequence[str]) -> dict[str, Any]:
    """The library's `methods`."""
    names = default if args.methods is None else all_methods() if args.methods == "all" else args.methods.split(",")
    methods: dict[str, Any] = {name: imported(name) if ":" in name else name for name in map(str.strip, names)}
    for label, spelled in args.mix:
        if label in methods:
            raise PBRError(f"Two methods are both called {label}.", "Give the --mix another label.")
        parts = [part.rpartition("=") for part in spelled.split(",")]
        try:
            weights = [(asset.strip(), fraction(weight.strip())) for asset, _, weight in parts]
        except (ValueError, ArgumentTypeError):
            raise PBRError(f"--mix needs weights such as Stocks=60%,Bonds=40%, not {spelled}.") from None
        methods[label] = once_each(f"--mix {label}", weights)
        if abs((total := sum(methods[label].values())) - 1) > OFF_BUDGET:
            raise PBRError(f"The weights of --mix {label} add up to {total:,.2%}.", "Make them add up to 100%.")
    if "pbr" not in methods:
        refuse_idle(args, DIALS if "pbr-tuned" in methods else [*DIALS, "--penalty"], "unless pbr is among the methods")
    return methods


def imported(name: str) -> Any:
    """What MODULE:NAME names. The module may be in the current folder."""
    sys.path.insert(0, "")
    try:
        return pkgutil.resolve_name(name)
    except Exception as error:  # importing runs the user's code
        raise PBRError(
            f"Cannot load {name} ({own_errors.described(error)}).", "For f in mine.py, write mine:f."
        ) from None
    finally:
        sys.path.remove("")


def add_money(parser: argparse.ArgumentParser) -> None:
    """That of the years ahead."""
    stages: dict[str, Any] = {"type": _stages, "action": "extend", "metavar": "[YEAR=]MONEY"}
    parser.add_argument("--flow", help="paid in each year, from that year on; as in --flow 5000", **stages)
    parser.add_argument("--draw", help="drawn each year, from that year on; as in --draw 11=40000", **stages)
    parser.add_argument("--fee", type=rate, metavar="R", help="a share of the money each year, as 0.01 or 1%%")
    about = "a year, as 0.025 or 2.5%% (default 2%%; more where cash pays over 4%%)"
    parser.add_argument("--inflation", type=rate, metavar="R", help=about)
    about = "sums in today's money, with payments that keep pace with inflation (the default); or each in its year's"
    parser.add_argument("--real", action=argparse.BooleanOptionalAction, help=about)


def _stages(text: str) -> list[tuple[int, float]]:
    """A comma parts two stages only before a year, so 11=40,000 is one."""
    try:
        stages = [part.rpartition("=") for part in re.split(r",(?=[^,]*=)", text)]
        return [(int(year or 1), money(amount)) for year, _, amount in stages]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} must be a sum such as 5000, or stages such as 1=5000,11=0") from None


def payments_from(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords `flow` and `deposit`, if their flags were given."""
    paid, drawn = (getattr(args, name, None) or [] for name in ("flow", "draw"))
    stages = [*paid, *((year, -abs(amount)) for year, amount in drawn)]
    if len(dict(stages)) < len(stages):
        raise PBRError("Two payments start in the same year.", "Give each its first year, as in --draw 11=40000.")
    withdrawal = getattr(args, "withdraw", None)
    return ({"flow": dict(stages)} if stages else {}) | ({} if withdrawal is None else {"deposit": -abs(withdrawal)})


def add_orders(parser: argparse.ArgumentParser) -> None:
    about = "leave positions that the data lacks as they are"
    parser.add_argument("--leave-unmatched", action="store_true", help=about)
    parser.add_argument("--fractional", action="store_true", help="allow orders for parts of a share")
    group = parser.add_argument_group("money in and out, and tax")
    cash = group.add_mutually_exclusive_group()
    cash.add_argument("--deposit", type=money, metavar="MONEY", help="new money to invest")
    cash.add_argument("--withdraw", type=money, metavar="MONEY", help="to raise and take out")
    group.add_argument("--deposit-account", metavar="NAME", help="for either (default: the largest that is taxed)")
    group.add_argument("--buy-only", action=argparse.BooleanOptionalAction, help="sell nothing")
    group.add_argument(
        "--tax-rate", type=rate, metavar="R", help="on gains, if the list has a cost basis (default 15%%)"
    )
    about = "an account that pays no tax, or none; repeat it for more (default: those named for retirement)"
    group.add_argument("--untaxed", action="append", metavar="NAME", help=about)


def add_rows(parser: Any, flag: str, parts: str, about: str) -> None:
    """A flag that can be repeated, each time with these parts."""
    names = tuple(parts.split())
    parser.add_argument(flag, nargs=len(names), action="append", default=[], metavar=names, help=about)
