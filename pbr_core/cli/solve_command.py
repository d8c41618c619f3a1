"""Choose a portfolio from a file of prices or returns."""

import argparse
import sys
from contextlib import redirect_stdout

from pbr_core.cli import flags
from pbr_core.cli.output import print_json, printable
from pbr_core.cli.read_command import add_file_arguments, history_from


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method", default="pbr", metavar="M", help="pbr (default), empirical, markowitz, a rival, or MODULE:NAME"
    )
    flags.add_target(parser)
    flags.add_beta(parser)
    flags.add_dials(parser)
    parser.add_argument("--engine", default="fast", choices=["fast", "cvxpy"], help="default fast")
    flags.add_limits(parser)
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from pbr_core.api.solving import solve
    from pbr_core.text import decimals, percent

    history = history_from(args)
    limits = flags.limits_from(args, list(history.returns.columns))
    target = flags.target_from(args, history)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        found = solve(
            history.returns,
            target,
            flags.imported(args.method) if ":" in args.method else args.method,
            args.beta,
            args.r1,
            args.r2,
            t=args.t,
            engine=args.engine,
            **limits,
        )
    notes = [*history.notes, *found.notes]
    if args.json:
        print_json(
            {name: value for name, value in vars(found).items() if name != "_method"}
            | {"notes": notes, "period": history.period}
        )
        return
    digits = decimals(found.cvar)
    width = max(len(printable(name)) for name in found.weights.index)
    for name, weight in found.weights.items():
        print(f"{printable(name):<{width}}  {100 * weight:z8.2f}%")
    print(
        f"\nIn this sample, per {history.period}: mean {percent(found.mean, 3)}, "
        f"VaR {percent(found.value_at_risk, digits)}, CVaR {percent(found.cvar, digits)}. "
        f"Expect worse out of sample.\nStatus: {found.status}."
    )
    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)
