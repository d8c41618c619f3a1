"""`pbr-lab project`."""

import argparse
import sys
from contextlib import redirect_stdout
from typing import Any

from pbr_core.api.project import project
from pbr_core.api.projection import Projection, Wealth
from pbr_core.cli import flags, guards, rebalance_command
from pbr_core.cli.mandate_flags import LIST, mandate_from, positions_from
from pbr_core.cli.output import all_notes, print_json, print_lines
from pbr_core.cli.read_command import add_reading_options, history_from
from pbr_core.data import History
from pbr_core.data.reading.lists.answers import Answers
from pbr_core.errors import PBRError
from pbr_core.studies.trading.book import USUAL_SIZE

BELIEFS = ("expected", "prior_years", "views", "risk_free")


def configure(parser: argparse.ArgumentParser) -> None:
    _add_own_options(parser)
    rebalance_command.add_proposal_options(parser, needs_holding=False)


def _add_own_options(parser: argparse.ArgumentParser) -> None:
    about = f"to project as they are: {LIST}. Without them, the proposal for --holding is projected"
    parser.add_argument("--weights", metavar="LIST", help=about)
    parser.add_argument("--years", type=int, default=10, metavar="N", help="from 1 to 30 (default 10)")
    parser.add_argument("--flow", type=float, default=0.0, metavar="MONEY", help="paid in each year; negative, out")
    flags.add_money(parser)
    parser.add_argument("--below", type=float, metavar="MONEY", help="give the chance of ending below this sum")
    parser.add_argument("--usual", action="store_true", help="add the usual Monte Carlo, which ignores doubt")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the paths (default 0)")


def run(args: argparse.Namespace) -> None:
    if args.weights is None and args.holding is None:
        raise PBRError("There is nothing to project.", "Give --weights, or --holding to see it beside the proposal.")
    history = history_from(args)
    with redirect_stdout(sys.stderr):  # a user's own code may print
        if args.weights is None:
            advised = rebalance_command.rebalanced(args, history)
            found, lead = advised.project(args.years, args.flow, **_paths(args)), [advised.answer, ""]
        else:
            found, lead = _as_given(args, history), []
    notes, table = all_notes(history, found.notes), found.table(args.below, args.usual)
    if not args.json:
        others = (note for note in notes if note != found.assumed)
        print_lines(*lead, found.answer, "", table.to_string(), found.assumed, "", found.hindsight, "", *others)
        return
    more = {
        **{name: getattr(found, name) for name in ("risk_free", "inflation", "real")},
        "holding": found.holding and _portfolio(found.holding, args.below),
        "usual": _wealth(found.usual, args.below) if args.usual else None,
    }
    print_json(_portfolio(found, args.below) | more | {"notes": notes, "period": history.period})


def _paths(args: argparse.Namespace) -> dict[str, Any]:
    return {"seed": args.seed, "inflation": args.inflation, "real": args.real is not False}


def _flags_for_weights() -> set[str]:
    """Any other is about a proposal."""
    parser = argparse.ArgumentParser()
    _add_own_options(parser)
    add_reading_options(parser)
    beliefs = (f"--{form}{name}" for name in ("expected", "view", "risk-free") for form in ("", "annual-"))
    return {
        *parser._option_string_actions,
        *beliefs,
        *guards.ABOUT_THE_LIST,
        "--prior-years",
        "--holding",
        "--size",
        "--json",
    }


def _as_given(args: argparse.Namespace, history: History) -> Projection:
    guards.refuse_idle(args, args.given - _flags_for_weights(), "on --weights, which are projected as they are")
    terms = mandate_from(args, history)
    positions, held = positions_from(args.weights, history, Answers()), terms.get("holding")
    size = args.size if args.size is not None else positions.value or (held and held.value) or USUAL_SIZE
    beliefs = {name: terms[name] for name in BELIEFS if name in terms}
    return project(history, positions, args.years, size, args.flow, holding=held, **_paths(args), **beliefs)


def _wealth(found: Wealth, below: float | None) -> dict[str, Any]:
    chance = None if below is None else found.chance_below(below)
    return {"quantiles": found.quantiles, "bad_year": found.bad_year, "chance_below": chance}


def _portfolio(found: Projection, below: float | None) -> dict[str, Any]:
    past = found.past
    falls = past.falls.astype(object).where(past.falls.notna(), None).to_dict(orient="records")
    behind = {"years": past.years, "worst_year": past.worst_year._asdict(), "falls": falls}
    return _wealth(found, below) | {
        "answer": found.answer,
        "assumed": found.assumed,
        "mean": found.mean,
        "past": behind,
    }
