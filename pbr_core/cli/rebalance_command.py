"""`pbr-lab rebalance`."""

import argparse
import sys
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

from pbr_core.api.rebalance import Rebalancing, rebalance
from pbr_core.cli import flags, guards
from pbr_core.cli.mandate_flags import (
    add_costs,
    add_mandate,
    answers_from,
    asking_by_flags,
    costs_from,
    mandate_from,
)
from pbr_core.cli.output import all_notes, print_json, print_lines
from pbr_core.cli.read_command import add_file_arguments, history_from
from pbr_core.data import History
from pbr_core.data.export import to_csv, to_excel
from pbr_core.errors import PBRError
from pbr_core.text import printable
from pbr_core.writing import write_files

FIGURES = (
    "verdict",
    "answer",
    "weights",
    "expected",
    "gain",
    "gain_low",
    "gain_high",
    "return_change",
    "past_return_change",
    "tracking_error",
    "turnover",
    "cost",
    "size",
    "currency",
    "orders",
    "cash_left",
    "left_alone",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, metavar="FILE", help="write the orders, as .csv or .xlsx")
    add_proposal_options(parser, needs_holding=True)


def add_proposal_options(parser: argparse.ArgumentParser, needs_holding: bool) -> None:
    add_file_arguments(parser)
    parser.add_argument("--size", type=float, metavar="MONEY", help="default: the holding's value, or a million")
    add_costs(parser)
    parser.add_argument("--horizon", type=int, metavar="N", help="periods to spread the cost over (default 21 days)")
    parser.add_argument(
        "--leave-unmatched", action="store_true", help="leave positions that the data lacks as they are"
    )
    parser.add_argument("--fractional", action="store_true", help="allow orders for parts of a share")
    flags.add_method(parser)
    add_mandate(parser, needs_holding, keeps_return=True)


def run(args: argparse.Namespace) -> None:
    if args.out is not None:
        if args.out.suffix.lower() not in (".csv", ".xlsx"):
            raise PBRError(f"--out must end in .csv or .xlsx, and {printable(args.out)} does not.")
        guards.require_a_file_name(args.out)
    history = history_from(args)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        found = rebalanced(args, history)
        trades, figures = found.trades, {name: getattr(found, name) for name in FIGURES}
        curve = found.curve.to_dict(orient="records") if args.json else None
    notes = all_notes(history, found.notes)
    if args.out is not None:
        is_csv = args.out.suffix.lower() == ".csv"
        write_files({args.out: to_csv(found.order_file()) if is_csv else to_excel(found.sheets())})
    if args.json:
        print_json(figures | {"trades": trades, "curve": curve, "notes": notes, "period": history.period})
    else:
        print_lines(repr(found), "", *(printable(note) for note in notes if note not in found.notes))


def rebalanced(args: argparse.Namespace, history: History) -> Rebalancing:
    terms = mandate_from(args, history, with_holding=False)
    terms["bounds"] = replace(terms["bounds"], no_new_shorts=not args.short_sales and args.max_leverage is None)
    with asking_by_flags():
        return rebalance(
            history,
            args.holding,
            args.size,
            costs_from(args, history),
            **vars(answers_from(args)),
            fractional=args.fractional,
            unmatched="leave" if args.leave_unmatched else "refuse",
            horizon=args.horizon,
            engine=args.engine,
            **flags.method_from(args),
            **terms,
        )
