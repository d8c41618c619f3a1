"""`pbr-lab solve`."""

import argparse
import sys
from contextlib import redirect_stdout

from pbr_core.api.solve import portfolio_of
from pbr_core.cli import flags
from pbr_core.cli.case_flags import case_from
from pbr_core.cli.mandate_flags import add_mandate, refuse_idle_rate
from pbr_core.cli.output import all_notes, figures_of, print_json
from pbr_core.cli.read_command import add_file_arguments
from pbr_core.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_method(parser)
    add_mandate(parser)
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> None:
    refuse_idle_rate(args)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        case = case_from(args, **flags.method_from(args))
        found = portfolio_of(case)
    notes = all_notes(case, found.notes)
    if args.json:
        print_json(figures_of(found) | {"notes": notes, "period": case.period})
        return
    width = max(len(printable(name)) for name in found.weights.index)
    for name, weight in found.weights.items():
        print(f"{printable(name):<{width}}  {100 * weight:z8.2f}%")
    print(f"\n{printable(found.answer)}\nStatus: {found.status}.")
    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)
