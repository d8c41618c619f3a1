"""`pbr-lab solve`."""

import argparse
import sys
from contextlib import redirect_stdout

from pbr_core.api.solve import solve
from pbr_core.cli import flags
from pbr_core.cli.mandate_flags import add_mandate, mandate_from, refuse_idle_rate
from pbr_core.cli.output import all_notes, figures_of, print_json
from pbr_core.cli.read_command import add_file_arguments, history_from
from pbr_core.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_method(parser)
    add_mandate(parser)
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> None:
    refuse_idle_rate(args)
    history = history_from(args)
    mandate = mandate_from(args, history)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        found = solve(history, engine=args.engine, **flags.method_from(args), **mandate)
    notes = all_notes(history, found.notes)
    if args.json:
        print_json(figures_of(found) | {"notes": notes, "period": history.period})
        return
    width = max(len(printable(name)) for name in found.weights.index)
    for name, weight in found.weights.items():
        print(f"{printable(name):<{width}}  {100 * weight:z8.2f}%")
    print(f"\n{printable(found.answer)}\nStatus: {found.status}.")
    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)
