"""The market to simulate, and its samples, as flags."""

import argparse
from pathlib import Path
from typing import Any

from pbr_core import checks
from pbr_core.cli import flags
from pbr_core.cli.guards import refuse_idle
from pbr_core.markets.catalogue import MODELS, market

OF_SAMPLES = ("n", "beta", "trials", "seed")


def add_market(parser: argparse.ArgumentParser) -> None:
    models = "gaussian (default), elliptical, mixture, student-t, uneven-crash, or MODULE:NAME for a Market of yours"
    parser.add_argument("--model", default="gaussian", metavar="M", help=models)
    parser.add_argument("--lam", type=float, metavar="X", help="the model's λ (default: the model's own)")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--assets", type=int, metavar="P", help="default 10; any more are synthetic")
    about = "a table of yearly returns, volatilities and correlations, in place of the built-in stocks"
    source.add_argument("--assumptions", type=Path, metavar="FILE", help=about)
    parser.add_argument("--clustering", type=float, default=0.0, metavar="X", help="bad days in runs: 0 to below 1")
    parser.add_argument("--n", type=int, default=250, help="days in each sample (default 250)")
    parser.add_argument("--trials", type=int, default=100, metavar="K", help="samples to draw (default 100)")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default 0")
    flags.add_beta(parser)


def market_from(args: argparse.Namespace) -> Any:
    name = args.model
    own = flags.imported(name) if ":" in name else MODELS[checks.offered("The model", name, MODELS)].own
    if own is None:
        return market(name, args.lam, assets=args.assets, assumptions=args.assumptions, clustering=args.clustering)
    refuse_idle(args, ["--lam", "--assets", "--assumptions", "--clustering"], "on a market of your own")
    return own
