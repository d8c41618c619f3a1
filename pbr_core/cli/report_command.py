"""`pbr-lab report`."""

import argparse
from contextlib import suppress
from pathlib import Path

from pbr_core.advice.backtest.tested import with_rate_column
from pbr_core.cli import flags, guards
from pbr_core.cli.case_flags import add_saving, client_in, keywords_from, save, with_name
from pbr_core.cli.flags import fraction
from pbr_core.cli.mandate_flags import add_mandate, asking_by_flags
from pbr_core.cli.output import ProgressLine, as_json, as_lines, say
from pbr_core.cli.read_command import add_reading_options, history_from, selection_from
from pbr_core.client.intake import amended
from pbr_core.data import History
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.lab.story.findings import with_followed
from pbr_core.mandate.beliefs import HISTORY, SHRUNK
from pbr_core.report.document import render
from pbr_core.report.steps import tell
from pbr_core.report.summary import first_page
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios import logo
from pbr_core.scenarios.backtests import backtest_of
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import printable
from pbr_core.writing import write_files

OF_ORDERS = ("--max-turnover", "--fractional", "--deposit", "--withdraw", "--buy-only", "--tax-rate")
OF_A_PROPOSAL = (
    "--years",
    "--flow",
    "--draw",
    "--fee",
    "--inflation",
    "--real",
    "--no-real",
    "--estimator",
    *OF_ORDERS[1:],
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", nargs="?", metavar="SCENARIO", help="a client's file, or any saved scenario (default: the defaults)"
    )
    parser.add_argument("--out", required=True, type=Path, metavar="FILE.html", help="where to write it")
    parser.add_argument("--title", help="in place of the scenario's")
    parser.add_argument("--firm", metavar="NAME", help="in place of the scenario's")
    parser.add_argument("--logo", metavar="IMAGE", help="PNG, JPEG, GIF, WebP or SVG, of at most 1 MB")
    parser.add_argument("--appendix", action="store_true", help="add the method's story to a client's report")
    parser.add_argument("--backtest", action="store_true", help="run the backtest of all methods, and include it")
    parser.add_argument("--method", metavar="M", help="the one to follow (default: the scenario's, or pbr-plus)")
    parser.add_argument(
        "--size", type=flags.money, metavar="MONEY", help="default: the holding's value, or the scenario's"
    )
    parser.add_argument("--years", type=int, metavar="N", help="to look ahead (default: the scenario's, or 10)")
    flags.add_money(parser)
    parser.add_argument("--cost", type=fraction, metavar="C", help="of each trade (default: the scenario's, or 0.1%%)")
    about = "a history, or newer prices for the scenario; repeat it to join files"
    parser.add_argument("--data", dest="files", action="append", metavar="FILE", help=about)
    flags.add_orders(parser)
    flags.add_estimator(parser)
    add_reading_options(parser)
    add_mandate(parser)
    add_saving(parser)


def run(args: argparse.Namespace) -> str:
    guards.require_a_file_name(args.out)
    scenario = _scenario(args)
    if scenario.history is None:
        guards.refuse_idle(args, OF_A_PROPOSAL, "without a history, since there is then no proposal")
    elif not scenario.account.holding:
        guards.refuse_idle(args, OF_ORDERS, "without a holding")
    if args.backtest and scenario.history is None:
        raise PBRError("--backtest needs a history of returns.", "Add --data FILE, or use a scenario that has one.")
    cache = Cache(samples_mb=64, anchors_mb=64, clouds_mb=64)
    story = tell(scenario, cache, ProgressLine("Solving"))
    backtest = backtest_of(with_followed(scenario), ProgressLine("Backtest"), cache) if args.backtest else None
    content = render(story, backtest, cache)
    save(args, scenario)
    write_files({args.out: content})
    say(scenario.notes if scenario.history else ())
    sentences = [step.sentence for step in story.steps]
    if args.json:
        summary = None  # of the scenario's own experiment, which a history that cannot be simulated lacks
        with suppress(PBRError):
            summary = run_setup(scenario.setup, cache, one_target=True).summary()
        return as_json({"out": str(args.out), "story": sentences, "summary": summary})
    page, wrote = first_page(story), f"Wrote {args.out} ({len(content) / 1e6:.1f} MB)."
    return as_lines(printable(f"{page.title}. {page.sentence}"), printable(wrote))


def _scenario(args: argparse.Namespace) -> Scenario:
    scenario = Scenario()
    if args.scenario is not None:
        scenario = client_in(args.scenario, args)
    elif args.files:  # as on the Your data page
        scenario = with_history(scenario, history_from(args)).but(selection=selection_from(args))
    own = {name: getattr(args, name) for name in ("title", "firm", "method") if getattr(args, name) is not None}
    own |= {"appendix": True} if args.appendix else {}
    scenario, complaints = with_name(args, _with_flags(args, scenario)).with_settings(own)
    if complaints := complaints or Scenario().with_settings(scenario.settings())[1]:
        raise PBRError(complaints[0])
    if args.logo is not None:
        return scenario.but(logo=logo.read_logo(guards.read_at_most(args.logo, logo.MOST_BYTES)))
    return scenario


def _with_flags(args: argparse.Namespace, scenario: Scenario) -> Scenario:
    """With no history, a sample of the scenario's market shows which assets there are."""
    case = scenario
    if scenario.history is None:
        has_means = (args.expected or args.annual_expected) not in (None, HISTORY, SHRUNK)
        if args.holding or has_means or args.benchmark or args.risk_free:
            cause = "A holding, expected returns, a benchmark and --risk-free need a history of their assets."
            raise PBRError(cause, "Add --data FILE.")
        case = scenario.but(history=History.from_returns(scenario.market.sample(scenario.n), scenario.period))
    given = keywords_from(args, case)
    if isinstance(given.get("risk_free"), str):
        case = with_rate_column(case, given.pop("risk_free"))
    with asking_by_flags():
        case = amended(case, (), scenario.history is None, **given)
    return case.but(history=scenario.history)
