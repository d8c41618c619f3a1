"""`pbr-lab outlook`."""

import argparse
import sys
from contextlib import redirect_stdout

from pbr_core.api.outlook import outlook
from pbr_core.cli import flags
from pbr_core.cli.mandate_flags import add_mandate, mandate_from, refuse_idle_rate
from pbr_core.cli.output import all_notes, figures_of, print_json, print_lines
from pbr_core.cli.read_command import add_file_arguments, history_from
from pbr_core.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    flags.add_method(parser)
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the resamples (default 0)")
    add_mandate(parser)


def run(args: argparse.Namespace) -> None:
    refuse_idle_rate(args)
    history = history_from(args)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        found = outlook(
            history, engine=args.engine, seed=args.seed, **flags.method_from(args), **mandate_from(args, history)
        )
        figures, year = figures_of(found), found.next_year
    if args.json:
        notes = all_notes(history, found.notes)
        print_json(figures | {"next_year": year and vars(year), "notes": notes, "period": history.period})
    else:
        print_lines(repr(found), "", *(printable(note) for note in all_notes(history, ()) if note not in found.notes))
