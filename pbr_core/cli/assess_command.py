"""`pbr-lab assess`."""

import argparse

from pbr_core.api.assess import Risks
from pbr_core.cli import flags, guards
from pbr_core.cli.case_flags import case_from
from pbr_core.cli.mandate_flags import LIST, add_mandate
from pbr_core.cli.output import all_notes, as_json, as_lines, figures_of, with_notes
from pbr_core.cli.read_command import add_file_arguments, reading_flags
from pbr_core.errors import PBRError
from pbr_core.text import printable

OWN_FLAGS = ("--weights", "--shock", "--beta", "--estimator", "--json", "--load")
OF_THE_MANDATE = ("--holding", "--benchmark", "--risk-free", "--annual-risk-free", "--no-unsmooth")


def _shock(text: str) -> tuple[str, float]:
    name, equals, size = text.rpartition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"{text!r} needs an asset and a return, as Stocks=-35%")
    return name.strip(), flags.fraction(size)


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--weights", dest="holding", metavar="LIST", help=f"{LIST}. The same as --holding")
    about = "an asset's return, as Stocks=-35%%. The others move as they tend to"
    parser.add_argument("--shock", type=_shock, action="append", metavar="ASSET=R", help=about)
    flags.add_beta(parser)
    flags.add_estimator(parser)
    add_mandate(parser)


def run(args: argparse.Namespace) -> str:
    in_use = {*OWN_FLAGS, *OF_THE_MANDATE, *guards.ABOUT_THE_LIST, *reading_flags()}
    guards.refuse_idle(args, args.given - in_use, "on weights that are assessed as they are")
    case = case_from(args)
    if case.held is None:
        raise PBRError("There is nothing to assess.", "Give --weights, or a client's file that has a holding.")
    found, shocks = Risks(case), guards.once_each("--shock", args.shock or ())
    notes = all_notes(case, found.notes)
    if args.json:
        more = {"stress": found.stress(shocks) if shocks else None, "notes": notes, "period": case.period}
        return as_json(figures_of(found) | {"answer": found.answer} | more)
    stress = [printable(found.stress_in_words(shocks)), ""] if shocks else []
    return as_lines(*stress, with_notes(found, notes))
