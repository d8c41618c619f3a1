"""`pbr-lab report`."""

import argparse
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from pbr_core.api.request import refuse_yearly_rates
from pbr_core.cli import guards
from pbr_core.cli.flags import add_money, fraction, rate
from pbr_core.cli.mandate_flags import add_mandate, mandate_from
from pbr_core.cli.output import ProgressLine, print_json
from pbr_core.cli.read_command import add_reading_options, history_from
from pbr_core.data import History
from pbr_core.data.index_column import with_index
from pbr_core.data.plausibility import refuse_yearly_interest
from pbr_core.errors import PBRError
from pbr_core.mandate.mandate import NO_GOAL, Mandate
from pbr_core.problem.by_name import places_of
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios import files
from pbr_core.scenarios.backtests import backtest_of
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.data_reference import reference_to
from pbr_core.scenarios.migration import with_yearly_rates
from pbr_core.scenarios.scenario import Scenario
from pbr_core.story import logo
from pbr_core.story.document import render
from pbr_core.story.findings import with_followed
from pbr_core.story.steps import tell
from pbr_core.story.summary import first_page
from pbr_core.studies.simulation.runs import run_setup
from pbr_core.text import printable
from pbr_core.writing import write_files

OF_A_PROPOSAL = ("--years", "--flow", "--inflation", "--real", "--no-real", "--fractional")
SETTINGS = ("title", "firm", "method", "size", "cost", "fractional", "years", "flow", "inflation", "real")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", nargs="?", metavar="SCENARIO", help="a file made with Save scenario (default: the defaults)"
    )
    parser.add_argument("--out", required=True, type=Path, metavar="FILE.html", help="where to write it")
    parser.add_argument("--title", help="in place of the scenario's")
    parser.add_argument("--firm", metavar="NAME", help="in place of the scenario's")
    parser.add_argument("--logo", metavar="IMAGE", help="PNG, JPEG, GIF, WebP or SVG, of at most 1 MB")
    parser.add_argument("--backtest", action="store_true", help="run the backtest of all methods, and include it")
    parser.add_argument("--method", metavar="M", help="the one to follow (default: the scenario's, or pbr-plus)")
    parser.add_argument("--size", type=float, metavar="MONEY", help="default: the holding's value, or the scenario's")
    parser.add_argument("--years", type=int, metavar="N", help="to look ahead (default: the scenario's, or 10)")
    parser.add_argument("--flow", type=float, metavar="MONEY", help="paid in each year; negative, taken out")
    add_money(parser)
    parser.add_argument("--cost", type=fraction, metavar="C", help="of each trade (default: the scenario's, or 0.1%%)")
    parser.add_argument(
        "--leave-unmatched", action="store_true", help="leave positions that the data lacks as they are"
    )
    parser.add_argument(
        "--data",
        dest="files",
        action="append",
        metavar="FILE",
        help="the data that the scenario names, or with no scenario any history; repeat it to join files",
    )
    parser.add_argument("--fractional", action="store_true", default=None, help="allow orders for parts of a share")
    add_reading_options(parser)
    add_mandate(parser)


def run(args: argparse.Namespace) -> None:
    guards.require_a_file_name(args.out)
    scenario = _scenario(args)
    if scenario.history is None:
        guards.refuse_idle(args, OF_A_PROPOSAL, "without a history, since there is then no proposal")
    elif not scenario.mandate.holding:
        guards.refuse_idle(args, ["--fractional", "--max-turnover"], "without a holding")
    picture = None if args.logo is None else logo.read_logo(_read(args.logo, logo.MOST_BYTES))
    if args.backtest and scenario.history is None:
        raise PBRError("--backtest needs a history of returns.", "Add --data FILE, or use a scenario that has one.")
    cache = Cache(samples_mb=64, anchors_mb=64, clouds_mb=64)
    story = tell(scenario, cache, ProgressLine("Solving"))
    backtest = backtest_of(with_followed(scenario), ProgressLine("Backtest"), cache) if args.backtest else None
    content = render(story, picture, backtest, cache)
    write_files({args.out: content})
    for note in scenario.sample.cautions if scenario.history else ():
        warnings.warn(note, stacklevel=1)
    sentences = [step.sentence for step in story.steps]
    if args.json:
        summary = None  # of the scenario's own experiment, which a history that cannot be simulated lacks
        with suppress(PBRError):
            summary = run_setup(scenario.setup, cache, one_target=True).summary()
        print_json({"out": str(args.out), "story": sentences, "summary": summary})
    else:
        page = first_page(story)
        print(printable(f"{page.title}. {page.sentence}"))
        print(printable(f"Wrote {args.out} ({len(content) / 1e6:.1f} MB)."))


def _scenario(args: argparse.Namespace) -> Scenario:
    scenario, named = Scenario(), None
    if args.scenario is not None:
        opened = files.open_scenario(_read(args.scenario, files.MOST_BYTES))
        scenario, named = opened.scenario, opened.missing or reference_to(opened.scenario)
        for complaint in opened.complaints:
            warnings.warn(complaint, stacklevel=1)
    if args.files:
        if named is not None:
            order = ", ".join(scenario.selection.files) or named.name
            args.files.sort(key=lambda file: order.find(Path(file).name) % (len(order) + 1))
        history = history_from(args, scenario.selection)
        if named is not None and not history.is_named_by(named.fingerprint):
            raise PBRError(
                f"This scenario needs {named.describe()}, but the data given has fingerprint {history.fingerprint}.",
                "Give the same file, with the same --assets, --start, --end and --frequency, or save the scenario "
                "with its data.",
            )
        if named is None:  # as on the Your data page
            scenario = with_history(scenario, history)
        elif scenario.history is None:
            scenario = with_yearly_rates(replace(scenario, history=history))
    elif named is not None and scenario.history is None:
        raise PBRError(f"This scenario needs {named.describe()}.", "Give it with --data FILE.")
    given = {name: getattr(args, name) for name in SETTINGS}
    given["risk_free"] = args.annual_risk_free if args.risk_free is None else _risk_free(args.risk_free, scenario)
    given["size_is_own"] = True if args.size else None
    scenario, settings = _with_mandate_settings(args, scenario)
    scenario, complaints = scenario.with_settings(settings | {k: v for k, v in given.items() if v is not None})
    if complaints:
        raise PBRError(complaints[0])
    return scenario


def _risk_free(given: str, scenario: Scenario) -> str | float:
    """As a scenario holds it: a column's name, or a rate per year."""
    if scenario.history is None or not scenario.periods_per_year:
        raise PBRError("--risk-free needs a history whose period is known.", "Add --data FILE, or --frequency.")
    if (place := places_of([given], scenario.asset_names)[0]) is not None:
        return scenario.asset_names[place]
    try:
        per_period = rate(given)
    except (ValueError, argparse.ArgumentTypeError):
        remedy = "For a file of rates, join it with --data, and name its column."
        raise PBRError(f"--risk-free {given} is neither a rate nor a column of the data.", remedy) from None
    refuse_yearly_interest("--risk-free", per_period, scenario.history.returns, scenario.period)
    return per_period * scenario.periods_per_year


def _with_mandate_settings(args: argparse.Namespace, scenario: Scenario) -> tuple[Scenario, dict[str, Any]]:
    """Each flag that was given replaces that one setting. An index from a file joins the history."""
    if scenario.history is None and (
        args.holding or (args.expected or args.annual_expected) not in (None, "history", "shrunk")
    ):
        raise PBRError("A holding and expected returns need a history of their assets.", "Add --data FILE.")
    history = scenario.history or History.from_returns(scenario.market.sample(scenario.n), scenario.period)
    keywords = mandate_from(args, history)
    keywords.pop("risk_free", None)  # a scenario holds it in a form of its own
    if "benchmark" in keywords and scenario.history is None:
        raise PBRError("A benchmark needs a history.", "Add --data FILE.")
    if isinstance(benchmark := keywords.get("benchmark"), str | pd.Series):
        index = with_index(scenario.without_cash().sample, benchmark).index
        assert index is not None
        if isinstance(benchmark, pd.Series):
            joined = scenario.without_cash().sample.returns.assign(**{index.name: index.returns})
            scenario = replace(scenario, history=replace(history, returns=joined, with_gaps=None))
        scenario = scenario.but(benchmark=index.name)
    mandate = Mandate.of(scenario.universe, **keywords)
    refuse_yearly_rates(mandate, history)
    settings = mandate.settings()
    only_tracks = "benchmark" in keywords and not (mandate.aim or mandate.holding or args.scenario)
    if keywords.get("min_return", True) is None or only_tracks:
        settings |= NO_GOAL
    if "bounds" in settings or args.short_sales or args.max_leverage:
        bounds = scenario.mandate.settings().get("bounds", {}) | settings.get("bounds", {})
        allowed = {"no_new_shorts": False} | ({"low": None} if args.short_sales else {})
        settings["bounds"] = bounds | allowed if args.short_sales or args.max_leverage else bounds
    if "holding" in keywords:
        settings |= {
            name: value for name, value in scenario.holding_settings(keywords["holding"]).items() if name != "holding"
        }
    return scenario, settings


def _read(name: str, most: int) -> bytes:
    """One byte more than is allowed, so that the reader can refuse a file without it all being loaded."""
    with open(name, "rb") as file:
        return file.read(most + 1)
