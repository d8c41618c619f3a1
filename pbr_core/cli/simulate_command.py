"""`pbr-lab simulate`."""

import argparse
import textwrap

from pbr_core.api.simulate import simulate
from pbr_core.cli import flags
from pbr_core.cli.output import ProgressLine, as_json, as_lines
from pbr_core.errors import PBRError
from pbr_core.lab.simulation import experiment_words
from pbr_core.markets.catalogue import market
from pbr_core.methods.registry import PAPER_METHODS
from pbr_core.text import printable

AS_TYPED = ("n", "beta", "targets", "trials", "seed", "max_cvar", "prior_years", "known_means", "engine")


def configure(parser: argparse.ArgumentParser) -> None:
    models = "gaussian (default), elliptical, mixture, student-t, uneven-crash, or MODULE:NAME for a Market of yours"
    parser.add_argument("--model", default="gaussian", metavar="M", help=models)
    parser.add_argument("--n", type=int, default=250, help="days in each sample (default 250)")
    flags.add_beta(parser)
    flags.add_dials(parser)
    parser.add_argument("--lam", type=float, metavar="X", help="the model's λ (default: the model's own)")
    parser.add_argument("--trials", type=int, default=100, metavar="K", help="samples to draw (default 100)")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default 0")
    parser.add_argument("--assets", type=int, metavar="P", help="default 10; any more are synthetic")
    about = "returns per day, or none (default: a grid of 15)"
    parser.add_argument("--targets", type=flags.fraction_or_none, nargs="+", metavar="R", help=about)
    parser.add_argument("--clustering", type=float, default=0.0, metavar="X", help="bad days in runs: 0 to below 1")
    parser.add_argument("--max-cvar", type=flags.fraction, metavar="C", help="in place of targets: a daily loss limit")
    parser.add_argument("--prior-years", type=float, metavar="Y", help="for that limit's means (default 100)")
    parser.add_argument("--known-means", action="store_true", help="shift each sample to the true means")
    flags.add_methods(parser, PAPER_METHODS)
    parser.add_argument("--engine", default="fast", choices=["fast", "cvxpy"], help="default fast")


def run(args: argparse.Namespace) -> str:
    if ":" in args.model and (args.lam is not None or args.assets is not None or args.clustering):
        raise PBRError("--lam, --assets and --clustering are for the built-in markets.", "Set yours up in its module.")
    if ":" in args.model:
        law = flags.imported(args.model)
    else:
        law = market(args.model, args.lam, assets=args.assets, clustering=args.clustering)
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
