"""Choose a portfolio, and say what to expect of it in place of what it promises."""

import argparse
import sys
from contextlib import redirect_stdout

from pbr_core.cli import flags
from pbr_core.cli.mandate_flags import add_mandate, mandate_from
from pbr_core.cli.output import print_json
from pbr_core.cli.read_command import add_file_arguments, history_from
from pbr_core.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    flags.add_method(parser, "pbr")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the resamples (default 0)")
    add_mandate(parser)


def run(args: argparse.Namespace) -> None:
    from pbr_core.api.looking_ahead import outlook

    history = history_from(args)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        found = outlook(
            history, engine=args.engine, seed=args.seed, **flags.method_from(args), **mandate_from(args, history)
        )
        figures, year = {name: value for name, value in vars(found).items() if name[0] != "_"}, found.next_year
    if args.json:
        notes = list(dict.fromkeys([*history.notes, *found.notes]))
        print_json(figures | {"next_year": year and vars(year), "notes": notes, "period": history.period})
    else:
        print(
            "\n".join(
                map(
                    printable,
                    [*repr(found).splitlines(), "", *(note for note in history.notes if note not in found.notes)],
                )
            )
        )
