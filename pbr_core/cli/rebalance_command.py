"""`pbr-lab rebalance`."""

import argparse
from pathlib import Path

from pbr_core.api.rebalance import Rebalancing
from pbr_core.cli import flags, guards
from pbr_core.cli.case_flags import add_saving, case_from, save
from pbr_core.cli.mandate_flags import add_costs, add_mandate
from pbr_core.cli.output import all_notes, as_json, figures_of, with_notes
from pbr_core.cli.read_command import add_file_arguments
from pbr_core.client.intake import ADVICE
from pbr_core.data.export import to_csv, to_excel
from pbr_core.errors import PBRError
from pbr_core.scenarios.scenario import Scenario
from pbr_core.writing import write_files


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the orders, as .csv or .xlsx")
    add_proposal_options(parser)


def add_proposal_options(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--size", type=flags.money, metavar="MONEY", help="default: the holding's value, or a million")
    add_costs(parser)
    parser.add_argument("--horizon", type=int, metavar="N", help="periods to spread the cost over (default 21 days)")
    flags.add_orders(parser)
    flags.add_method(parser)
    add_mandate(parser, keeps_return=True)
    add_saving(parser)


def run(args: argparse.Namespace) -> str:
    if args.out is not None:
        guards.require_a_file_name(args.out, endings=(".csv", ".xlsx"))
    case = held_case_from(args)
    found = Rebalancing(case)
    figures, trades = figures_of(found), found.trades
    if "account" in found.orders:  # an asset may then have several
        figures["orders"] = found.orders.reset_index().to_dict(orient="records")
    curve = found.curve.to_dict(orient="records") if args.json else None
    notes = all_notes(case, found.notes)
    save(args, case)
    if args.out is not None:
        is_csv = args.out.suffix.lower() == ".csv"
        write_files({args.out: to_csv(found.order_file()) if is_csv else to_excel(found.sheets())})
    if args.json:
        return as_json(figures | {"trades": trades, "curve": curve, "notes": notes, "period": case.period})
    return with_notes(found, notes)


def held_case_from(args: argparse.Namespace) -> Scenario:
    case = case_from(args, ADVICE, **flags.method_from(args))
    if case.held is None:
        raise PBRError("There is no holding to trade from.", "Give --holding, or a client's file that has one.")
    return case
