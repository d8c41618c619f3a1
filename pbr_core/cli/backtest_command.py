"""`pbr-lab backtest`."""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

from pbr_core.advice.backtest import backtest_tables, promise_words
from pbr_core.advice.backtest.tested import amended_for_a_backtest
from pbr_core.api.backtest import Backtest, backtest_result
from pbr_core.cli import flags
from pbr_core.cli.case_flags import add_saving, keywords_from, opened_from, save
from pbr_core.cli.mandate_flags import add_costs, add_mandate, asking_by_flags
from pbr_core.cli.output import ProgressLine, all_notes, as_json, say
from pbr_core.cli.read_command import add_file_arguments, history_from
from pbr_core.client.plans import DEFAULT_METHODS
from pbr_core.data import AmbiguousFile, History, read_returns
from pbr_core.data.screening import as_history_with_gaps
from pbr_core.errors import PBRError
from pbr_core.problem.rates import rate
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser, gaps=True)
    parser.add_argument("--window", type=int, metavar="N", help="rows to fit on (default 250 days, 120 months)")
    parser.add_argument("--step", type=int, metavar="N", help="rows between rebalancings (default 21 days, 3 months)")
    parser.add_argument("--growing", action="store_true", help="fit on every earlier row, from --window up")
    parser.add_argument("--no-extend", action="store_true", help="leave a late listing out until it fills a window")
    add_costs(parser)
    flags.add_methods(parser, DEFAULT_METHODS)
    flags.add_beta(parser)
    flags.add_dials(parser)
    flags.add_estimator(parser)
    add_mandate(parser, rates="a rate per period, a column of the data, or a file of rates (default: that of cash)")
    add_saving(parser)


def backtest_case_from(args: argparse.Namespace) -> Scenario:
    case = opened_from(args)
    history = as_history_with_gaps(case.history)
    given = keywords_from(args, case.but(history=history)) | flags.dials_from(args)
    if isinstance(rate := given.pop("risk_free", None), str) and rate not in history.returns.columns:
        rate = _rates_in(rate, args, history)
    if args.step is not None:
        given["rebalance"] = args.step
    if args.no_extend:
        given["extend"] = False
    methods = flags.methods_from(args, [str(name) for name in case.replay.backtested])
    with asking_by_flags():
        return amended_for_a_backtest(case, methods, rate, **given)


def run(args: argparse.Namespace) -> str:
    case = backtest_case_from(args)
    result = backtest_result(case, ProgressLine("Backtest"))
    notes = all_notes(case, [*case.account.listed.notes, *result.notes])
    save(args, case)
    if not args.json:
        return "\n".join(map(printable, [*_lines(result), "", "Notes:", *(f"- {note}" for note in notes)]))
    figures = {
        "verdict": result.verdict(),
        "summary": result.summary(),
        "promises": result.promises(),
        "differences": result.differences(),
        "tracking_error": result.tracking_error(),
        "episodes": result.episodes().to_dict(orient="records"),
        "sales": result.sales.to_dict(orient="records"),
        "dates": list(result.index) if isinstance(result.index, pd.DatetimeIndex) else None,
        "returns": result.returns.to_dict(orient="list"),
        "skipped": result.skipped.to_dict(orient="records"),
    }
    return as_json(figures | {"notes": notes})


def _rates_in(given: str, args: argparse.Namespace, history: History) -> Any:
    if given in history.all_assets:  # a column that --assets leaves out
        return history_from(argparse.Namespace(**vars(args) | {"assets": f'"{given}"', "keep_gaps": False})).returns
    if not Path(given).is_file():
        return given
    try:
        rates = read_returns(given, kind="returns")
    except AmbiguousFile as question:
        raise PBRError(f"{given}: {question.cause}", "Write its rates with % signs, or as fractions.") from None
    mean = rate(rates.returns.mean(axis=None), rates.periods_per_year)
    say([f"The risk-free rates of {rates.name} were read as {mean} on average."])
    return rates


def _lines(result: Backtest) -> list[str]:
    plan = result.plan
    windows = "Windows growing from" if plan.growing else "Windows of"
    heading = (
        f"{windows} {plan.window}, rebalanced every {plan.step}, at {backtest_tables.costs_in_words(plan)} a trade."
    )
    lines = [
        heading,
        result.verdict(),
        "",
        *backtest_tables.summary_table(result).T.to_string().splitlines(),
        backtest_tables.summary_key(result),
    ]
    if len(promises := promise_words.table(result)):
        lines += ["", promise_words.KEY, *promises.to_string().splitlines()]
    if len(result.records) > 1:
        lines += ["", f"Minus {plan.names[0]}, with 95% intervals:"]
        lines += backtest_tables.differences_table(result).to_string(index_names=False).splitlines()
    if len(episodes := backtest_tables.episodes_table(result)):
        lines += ["", backtest_tables.EPISODES_KEY, *episodes.to_string().splitlines()]
    return lines
