"""`pbr-lab project`."""

import argparse
from pathlib import Path
from typing import Any

from pbr_core.advice.projection.advice import advise
from pbr_core.advice.trading import trade_words
from pbr_core.api.project import projection_of
from pbr_core.api.projection import Projection, Wealth, advised_projection
from pbr_core.cli import flags, guards, rebalance_command
from pbr_core.cli.case_flags import case_from, keywords_from, opened_from, save
from pbr_core.cli.mandate_flags import LIST, asking_by_flags
from pbr_core.cli.output import all_notes, as_json, as_lines
from pbr_core.cli.read_command import reading_flags
from pbr_core.client.intake import ADVICE, amended
from pbr_core.errors import PBRError
from pbr_core.money import Money


def configure(parser: argparse.ArgumentParser) -> None:
    _add_own_options(parser)
    rebalance_command.add_proposal_options(parser)


def _add_own_options(parser: argparse.ArgumentParser) -> None:
    about = f"to project as they are: {LIST}. Without them, the proposal for --holding is projected"
    parser.add_argument("--weights", metavar="LIST", help=about)
    parser.add_argument("--years", type=int, default=10, metavar="N", help="from 1 to 60 (default 10)")
    flags.add_money(parser)
    parser.add_argument("--below", type=flags.money, metavar="MONEY", help="give the chance of ending below this sum")
    parser.add_argument("--usual", action="store_true", help="add the usual Monte Carlo, which ignores doubt")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the paths (default 0)")


def run(args: argparse.Namespace) -> str:
    if args.weights is None and args.holding is None and Path(args.files[0]).suffix.lower() != ".json":
        raise PBRError("There is nothing to project.", "Give --weights, or --holding to see it beside the proposal.")
    if args.weights is None:
        case = amended(case_from(args, ADVICE, **flags.method_from(args)), **_below(args))
        advice = advise(case)
        found = advised_projection(case, advice)
        lead = [trade_words.answer(advice.proposal, Money(case.invested, case.account.currency or "")), ""]
    else:
        guards.refuse_idle(args, args.given - _flags_for_weights(), "on --weights, which are projected as they are")
        case = opened_from(args)
        with asking_by_flags():
            found, lead = projection_of(case, args.weights, **keywords_from(args, case), **_below(args)), []
    notes, table = all_notes(case, found.notes), found.table(usual=args.usual)
    save(args, case)
    if not args.json:
        others = (note for note in notes if note != found.assumed)
        return as_lines(*lead, found.answer, "", table.to_string(), found.assumed, "", found.hindsight, "", *others)
    more = {
        **{name: getattr(found, name) for name in ("risk_free", "inflation", "real")},
        "holding": found.holding and _portfolio(found.holding, args.below),
        "usual": _wealth(found.usual, args.below) if args.usual else None,
    }
    return as_json(_portfolio(found, args.below) | more | {"notes": notes, "period": case.period})


def _below(args: argparse.Namespace) -> dict[str, float]:
    return {} if args.below is None else {"wanted": args.below}


def _flags_for_weights() -> set[str]:
    """Any other is about a proposal."""
    parser = argparse.ArgumentParser()
    _add_own_options(parser)
    beliefs = (f"--{form}{name}" for name in ("expected", "view", "risk-free") for form in ("", "annual-"))
    others = ("--prior-years", "--no-unsmooth", "--holding", "--size", "--estimator", "--json", "--no-convert")
    return {*parser._option_string_actions, *reading_flags(), *beliefs, *guards.ABOUT_THE_LIST, *others}


def _wealth(found: Wealth, below: float | None) -> dict[str, Any]:
    chance = None if below is None else found.chance_below(below)
    lasting = {"chance_of_running_out": found.chance_below(0), "safe_flow": found.safe_flow()}
    return {"quantiles": found.quantiles, "bad_year": found.bad_year, "chance_below": chance} | lasting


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
