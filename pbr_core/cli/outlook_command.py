"""`pbr-lab outlook`."""

import argparse

from pbr_core.api.outlook import Outlook
from pbr_core.cli import flags
from pbr_core.cli.case_flags import case_from
from pbr_core.cli.mandate_flags import add_mandate, refuse_idle_rate
from pbr_core.cli.output import all_notes, as_json, figures_of, with_notes
from pbr_core.cli.read_command import add_file_arguments


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    flags.add_method(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the resamples (default 0)")
    add_mandate(parser)


def run(args: argparse.Namespace) -> str:
    refuse_idle_rate(args)
    case = case_from(args, **flags.method_from(args))
    found = Outlook(case)
    figures, year, notes = figures_of(found), found.next_year, all_notes(case, found.notes)
    if args.json:
        return as_json(figures | {"next_year": year and vars(year), "notes": notes, "period": case.period})
    return with_notes(found, notes)
