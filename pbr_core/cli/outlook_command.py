"""`pbr-lab outlook`."""

import argparse
import sys
from contextlib import redirect_stdout

from pbr_core.api.outlook import Outlook
from pbr_core.cli import flags
from pbr_core.cli.case_flags import case_from
from pbr_core.cli.mandate_flags import add_mandate, refuse_idle_rate
from pbr_core.cli.output import all_notes, figures_of, print_json, print_lines
from pbr_core.cli.read_command import add_file_arguments
from pbr_core.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    flags.add_method(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the resamples (default 0)")
    add_mandate(parser)


def run(args: argparse.Namespace) -> None:
    refuse_idle_rate(args)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        case = case_from(args, **flags.method_from(args))
        found = Outlook(case)
        figures, year = figures_of(found), found.next_year
    if args.json:
        notes = all_notes(case, found.notes)
        print_json(figures | {"next_year": year and vars(year), "notes": notes, "period": case.period})
    else:
        print_lines(repr(found), "", *(printable(note) for note in all_notes(case, ()) if note not in found.notes))
