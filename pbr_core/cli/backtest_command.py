"""Walk forward through a history, and compare the methods out of sample."""

from __future__ import annotations

import argparse
import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING

from pbr_core.cli import flags
from pbr_core.cli.output import ProgressLine, print_json, printable
from pbr_core.cli.read_command import add_file_arguments, history_from

if TYPE_CHECKING:
    from pbr_core.api.backtesting import Backtest


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--window", type=int, metavar="N", help="rows to fit on (default 250 days, 120 months)")
    parser.add_argument("--step", type=int, metavar="N", help="rows between rebalancings (default 21 days, 3 months)")
    parser.add_argument("--growing", action="store_true", help="fit on every earlier row, from --window up")
    parser.add_argument(
        "--cost",
        type=flags.fraction,
        default=0.001,
        metavar="C",
        help="of each purchase or sale (default 0.1%%)",
    )
    flags.add_methods(parser, "empirical,pbr,markowitz,pbr-tuned,equal-weights")
    flags.add_target(parser)
    flags.add_beta(parser)
    flags.add_dials(parser)
    flags.add_limits(parser)


def run(args: argparse.Namespace) -> None:
    from pbr_core.api.backtesting import backtest
    from pbr_core.studies.backtest.plan import DEFAULT_METHODS

    history = history_from(args)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        result = backtest(
            history,
            args.window,
            args.step,
            args.beta,
            flags.target_from(args, history),
            growing=args.growing,
            cost=args.cost,
            methods=flags.methods_from(args, DEFAULT_METHODS),
            r1=args.r1,
            t=args.t,
            r2=args.r2,
            progress=ProgressLine("Backtest"),
            **flags.limits_from(args, history.returns.columns),
        )
    notes = [*history.notes, *result.notes]
    if not args.json:
        print("\n".join(map(printable, [*_lines(result), "", "Notes:", *(f"- {note}" for note in notes)])))
        return
    print_json(
        {
            "verdict": result.verdict(),
            "summary": result.summary(),
            "differences": result.differences(),
            "dates": list(result.index) if history.date_range else None,
            "returns": result.returns.to_dict(orient="list"),
            "skipped": result.skipped.to_dict(orient="records"),
            "notes": notes,
        }
    )


def _lines(result: Backtest) -> list[str]:
    from pbr_core.wording.backtest_tables import SUMMARY_KEY, differences_table, summary_table

    plan = result.plan
    windows = "Windows growing from" if plan.growing else "Windows of"
    heading = f"{windows} {plan.window}, rebalanced every {plan.step}, at {plan.cost:.2%} a trade."
    lines = [heading, result.verdict(), "", *summary_table(result).T.to_string().splitlines(), SUMMARY_KEY]
    if len(result.records) > 1:
        lines += ["", f"Minus {plan.names[0]}, with 95% intervals:"]
        lines += differences_table(result).to_string(index_names=False).splitlines()
    return lines
