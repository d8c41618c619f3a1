"""`pbr-lab tune`."""

import argparse

from pbr_core.api.tune import tuning_of
from pbr_core.cli import flags
from pbr_core.cli.case_flags import case_from
from pbr_core.cli.mandate_flags import add_mandate, refuse_idle_rate
from pbr_core.cli.output import all_notes, as_json
from pbr_core.cli.read_command import add_file_arguments
from pbr_core.methods.validation import SCHEMES
from pbr_core.text import percent, printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    flags.add_beta(parser)
    flags.add_penalty(parser)
    about = "time-ordered fits each fold on its past alone (default k-fold)"
    parser.add_argument("--validation", choices=SCHEMES, default="k-fold", help=about)
    parser.add_argument("--folds", type=int, default=5, metavar="K", help="how many folds (default 5)")
    add_mandate(parser)


def run(args: argparse.Namespace) -> str:
    refuse_idle_rate(args)
    case = case_from(args, penalty=flags.penalty_named(args.penalty))
    tuned = tuning_of(case, args.validation, args.folds)
    notes = all_notes(case, tuned.notes)
    if args.json:
        return as_json(vars(tuned) | {"scores": tuned.scores.to_dict(orient="records"), "notes": notes})
    scores = tuned.scores.assign(r2=[f"{r2:g}" if r2 > 0 else "none" for r2 in tuned.scores["r2"]])
    table = scores.pivot(index="r2", columns="t", values="cvar").loc[scores["r2"].unique()]
    r1 = f" (r1 = {tuned.r1:.4f})" if tuned.r1 > 0 else ""
    lines = [
        f"Chosen: t = {tuned.t:.3f}{r1}, r2 = {'none' if tuned.r2 is None else f'{tuned.r2:g}'}",
        tuned.answer,
        "",
        f"CVaR of the held-out rows, per {case.period}:",
        *table.map(lambda cvar: percent(cvar, 3)).to_string().splitlines(),
        "",
        "Weights:",
        *tuned.weights.map(percent).to_string().splitlines(),
        "",
        "Notes:",
        *(f"- {note}" for note in notes),
    ]
    return "\n".join(map(printable, lines))
