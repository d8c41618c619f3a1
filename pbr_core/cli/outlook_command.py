"""`pbr-lab outlook`."""

import argparse

from pbr_core.api.outlook import Outlook
from pbr_core.cli import flags
from pbr_core.cli.case_flags import case_from
from pbr_core.cli.mandate_flags import add_mandate, refuse_idle_rate
from pbr_core.cli.output import all_notes, as_json, as_lines, figures_of
from pbr_core.cli.read_command import add_file_arguments
from pbr_core.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    flags.add_method(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the resamples (default 0)")
    add_mandate(parser)


def run(args: argparse.Namespace) -> str:
    refuse_idle_rate(args)
    case = case_from(args, **flags.method_from(args))
    found = Outlook(case)
    figures, year = figures_of(found), found.next_year
    if args.json:
        notes = all_notes(case, found.notes)
        return as_json(figures | {"next_year": year and vars(year), "notes": notes, "period": case.period})
    return as_lines(repr(found), "", *(printable(note) for note in all_notes(case, ()) if note not in found.notes))
