"""Run the paper's experiment, and print the scorecard."""

import argparse

from pbr_core.cli import flags
from pbr_core.cli.output import print_json


def configure(parser: argparse.ArgumentParser) -> None:
    models = "gaussian (default), elliptical, mixture, student-t or uneven-crash"
    parser.add_argument("--model", default="gaussian", metavar="M", help=models)
    parser.add_argument("--n", type=int, default=250, help="days in each sample (default 250)")
    flags.add_beta(parser)
    flags.add_dials(parser)
    parser.add_argument("--lam", type=float, metavar="X", help="the model's λ (default: the model's own)")
    parser.add_argument("--trials", type=int, default=100, metavar="K", help="samples to draw (default 100)")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="default 0")
    parser.add_argument("--assets", type=int, metavar="P", help="default 10; any more are synthetic")
    parser.add_argument(
        "--targets",
        type=flags.fraction_or_none,
        nargs="+",
        metavar="R",
        help="returns per day, or none (default: a grid of 15)",
    )
    parser.add_argument("--engine", default="fast", choices=["fast", "cvxpy"], help="default fast")


def run(args: argparse.Namespace) -> None:
    import textwrap

    from pbr_core.api.simulating import simulate
    from pbr_core.cli.output import ProgressLine
    from pbr_core.markets import market
    from pbr_core.wording import experiment_words

    experiment = simulate(
        market(args.model, args.lam, assets=args.assets),
        *(args.n, args.beta, args.r1, args.r2, args.targets, args.trials, args.seed),
        t=args.t,
        engine=args.engine,
        progress=ProgressLine("Solving"),
    )
    notes = experiment_words.unsolved_notes(experiment) + experiment_words.dial_notes(experiment)
    if args.json:
        print_json({"summary": experiment.summary(), "notes": notes})
        return
    print(
        textwrap.fill(experiment_words.headline(experiment, "day"), 100),
        experiment_words.scorecard(experiment).T.to_string(),
        sep="\n\n",
    )
    for text in (experiment_words.scorecard_key(experiment, "day"), *notes):
        print("\n" + textwrap.fill(text, 100))
