"""`pbr-lab simulate`."""

import argparse
import textwrap

from pbr_core.api.simulate import simulate
from pbr_core.cli import flags
from pbr_core.cli.market_flags import OF_SAMPLES, add_market, market_from
from pbr_core.cli.output import ProgressLine, as_json, as_lines
from pbr_core.lab.simulation import experiment_words
from pbr_core.methods.registry import PAPER_METHODS
from pbr_core.text import printable

AS_TYPED = (*OF_SAMPLES, "targets", "max_cvar", "prior_years", "known_means", "engine")


def configure(parser: argparse.ArgumentParser) -> None:
    add_market(parser)
    flags.add_dials(parser)
    about = "returns per day, or none (default: a grid of 15)"
    parser.add_argument("--targets", type=flags.fraction_or_none, nargs="+", metavar="R", help=about)
    parser.add_argument("--max-cvar", type=flags.fraction, metavar="C", help="in place of targets: a daily loss limit")
    parser.add_argument("--prior-years", type=float, metavar="Y", help="for that limit's means (default 100)")
    parser.add_argument("--known-means", action="store_true", help="shift each sample to the true means")
    flags.add_methods(parser, PAPER_METHODS)
    parser.add_argument("--engine", default="fast", choices=["fast", "cvxpy"], help="default fast")


def run(args: argparse.Namespace) -> str:
    law = market_from(args)
    given = {name: getattr(args, name) for name in AS_TYPED} | flags.dials_from(args)
    experiment = simulate(
        law, methods=flags.methods_from(args, PAPER_METHODS), progress=ProgressLine("Solving"), **given
    )
    if args.json:
        return as_json({"summary": experiment.summary(), "notes": experiment.notes, "truth": experiment.truth})
    period = experiment.design.market.period
    headline = experiment_words.headline if set(PAPER_METHODS) <= set(experiment.clouds) else experiment_words.ranking
    texts = (headline(experiment, period), experiment_words.scorecard_key(experiment, period), *experiment.notes)
    lead, *notes = (textwrap.fill(printable(text), 100) for text in texts)
    return "\n\n".join([lead, as_lines(experiment_words.scorecard(experiment).T.to_string()), *notes])
