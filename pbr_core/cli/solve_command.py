"""`pbr-lab solve`."""

import argparse

from pbr_core.api.solve import portfolio_of
from pbr_core.cli import flags
from pbr_core.cli.case_flags import case_from
from pbr_core.cli.mandate_flags import add_mandate, refuse_idle_rate
from pbr_core.cli.output import all_notes, as_json, as_lines, figures_of, say
from pbr_core.cli.read_command import add_file_arguments
from pbr_core.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_method(parser)
    add_mandate(parser)
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> str:
    refuse_idle_rate(args)
    case = case_from(args, **flags.method_from(args))
    found = portfolio_of(case)
    notes = all_notes(case, found.notes)
    if args.json:
        dials = {name: getattr(found, name) for name in ("r1_floor", "r1_achieved", "r2_achieved")}
        return as_json(figures_of(found) | dials | {"notes": notes, "period": case.period})
    width = max(len(printable(name)) for name in found.weights.index)
    lines = (f"{printable(name):<{width}}  {100 * weight:z8.2f}%" for name, weight in found.weights.items())
    say(notes)
    return as_lines(printable(found.answer), "", *lines, "", f"Status: {found.status}.")
