"""`pbr-lab compare-penalties`."""

import argparse

from pbr_core.api.compare_penalties import compare_penalties
from pbr_core.cli import flags
from pbr_core.cli.market_flags import OF_SAMPLES, add_market, market_from
from pbr_core.cli.output import ProgressLine, as_json, as_lines
from pbr_core.data.periods import PERIODS
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.experiment_words import points


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--penalties", metavar="A,B,...", help="by name, or as MODULE:NAME (default: all)")
    add_market(parser)
    target = parser.add_mutually_exclusive_group()
    target.add_argument("--target", type=flags.fraction, metavar="R", help="a return per day (default: the least risk)")
    target.add_argument("--annual-target", type=flags.rate, metavar="R", help="the same, per year")
    parser.add_argument("--r2", type=flags.fraction_or_none, metavar="X", help="PBR's second bound (default none)")
    parser.add_argument("--long-only", action="store_true", help="no short sales")


def run(args: argparse.Namespace) -> str:
    law, target = market_from(args), args.target
    if args.annual_target is not None:
        if getattr(law, "period", "") not in PERIODS:
            raise PBRError("--annual-target needs to know how long the market's period is.", "Use --target.")
        target = args.annual_target / PERIODS[law.period].per_year
    found = compare_penalties(
        law,
        args.penalties and [flags.penalty_named(name.strip()) for name in args.penalties.split(",") if name.strip()],
        target=target,
        r2=args.r2,
        bounds=(0, None) if args.long_only else None,
        progress=ProgressLine("Solving"),
        **{name: getattr(args, name) for name in OF_SAMPLES},
    )
    if args.json:
        figures = {"regret": found.regret.T, "error": found.error.T, "summary": found.summary()}
        return as_json(figures | {"answer": found.answer, "notes": found.notes})
    return as_lines(repr(found), "", "Regret along t:", found.regret.map(points).to_string(index_names=False))
