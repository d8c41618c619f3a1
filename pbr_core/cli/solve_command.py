"""Choose a portfolio from a file of prices or returns."""

import argparse
import sys
from contextlib import redirect_stdout

from pbr_core.cli import flags
from pbr_core.cli.mandate_flags import add_mandate, mandate_from
from pbr_core.cli.output import print_json
from pbr_core.cli.read_command import add_file_arguments, history_from
from pbr_core.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_method(parser, "pbr")
    add_mandate(parser)
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from pbr_core.api.solving import solve
    from pbr_core.text import decimals, percent

    history = history_from(args)
    mandate = mandate_from(args, history)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        found = solve(history, engine=args.engine, **flags.method_from(args), **mandate)
    notes = list(dict.fromkeys([*history.notes, *found.notes]))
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
