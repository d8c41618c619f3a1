"""`pbr-lab read`."""

import argparse
import csv
import sys
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path

import pandas as pd

from pbr_core.cli.output import as_json
from pbr_core.client.selection import FILE_OPTIONS, Selection
from pbr_core.data import History, read_returns
from pbr_core.data.reading.lists.assumptions import are_assumptions
from pbr_core.data.reading.messages import Option, worded
from pbr_core.data.reading.options import DECIMALS, FREQUENCIES, KINDS, LAYOUTS, SPLITS, UNITS, Options
from pbr_core.data.reading.phrases import when
from pbr_core.data.reading.sources.source import Source
from pbr_core.errors import PBRError
from pbr_core.text import listing, plural, printable

PREVIEW_ROWS, PREVIEW_COLUMNS = 10, 8


def add_file_arguments(parser: argparse.ArgumentParser, gaps: bool = False) -> None:
    """The arguments of every command that reads a history."""
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="CSV, Excel or Parquet; several are joined by date; - is standard input. A client's .json may come first",
    )
    if gaps:
        parser.add_argument("--keep-gaps", action="store_true", help="drop no row for an asset that comes or goes")
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (each is worked out if left out)")
    group.add_argument("--kind", choices=KINDS, help="what the numbers are")
    group.add_argument("--unit", choices=UNITS, help="the unit of returns in the file")
    order = group.add_mutually_exclusive_group()
    order.add_argument("--dayfirst", action="store_const", const=True, help="01/02/2024 is 1 February")
    order.add_argument(
        "--monthfirst", dest="dayfirst", action="store_const", const=False, help="01/02/2024 is 2 January"
    )
    group.add_argument("--table", help="which table or sheet: its title, or its number from 1")
    group.add_argument("--decimal", choices=DECIMALS, metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--layout", choices=LAYOUTS, help="how the assets are laid out")
    group.add_argument("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp932 or cp1251")
    group.add_argument("--column", help="the one to read from a quote: its heading, or its number from 1")
    group.add_argument(
        "--splits", metavar="WHICH", help="for moves the size of a share split: adjust, keep, or the assets that split"
    )
    group.add_argument("--assets", metavar="A,B,...", help='the assets to keep; put a name with a comma in "quotes"')
    group.add_argument("--start", metavar="DATE", help="the first return to keep: 2020-01-31, 2020-01 or 2020")
    group.add_argument("--end", metavar="DATE", help="the last return to keep")
    group.add_argument(
        "--frequency", choices=FREQUENCIES, help="compound to this period, or name it if there are no dates"
    )


def history_from(args: argparse.Namespace, saved: Selection | None = None) -> History:
    """The files as read, with the reader's options written as flags in its notes and errors.

    `saved` is a scenario's selection, which settles what no flag does.
    """
    splits = args.splits if args.splits in ("adjust", "keep") else _names(args.splits)
    given = {name: getattr(args, name) for name in (*vars(Options()), "start", "end")}
    given |= {"assets": _names(args.assets), "splits": splits}
    given = {name: value for name, value in given.items() if value is not None}
    given["keep_gaps"] = getattr(args, "keep_gaps", False)
    files: list[object] = [sys.stdin.buffer if file == "-" else file for file in args.files]
    for place, name in enumerate(Path(file).name for file in args.files):
        if saved is not None and (own := {k: v for k, v in saved.reading(name).items() if k not in given}):
            files[place] = Source(name, Path(args.files[place]), own)
    try:
        history = read_returns(files, **(saved.keywords() if saved else {}) | given)
    except PBRError as error:
        if len(args.files) == 1 and are_assumptions(Path(args.files[0])):
            cause = f"{Path(args.files[0]).name} is a table of market assumptions, and no history."
            raise PBRError(cause, "To simulate it, give it to `pbr-lab simulate` with --assumptions.") from None
        raise PBRError(worded(error, _as_flag)) from None
    notes, cut_notes = ([worded(note, _as_flag) for note in each] for each in (history.notes, history.cut_notes))
    return replace(history, notes=notes, cut_notes=tuple(cut_notes))


def selection_from(args: argparse.Namespace, saved: Selection | None = None) -> Selection:
    """What the reading flags chose, for a client's file to read newer prices alike."""
    chosen = saved or Selection()
    for file, option in product(args.files, FILE_OPTIONS):
        if (answer := getattr(args, option)) is not None and (option != "splits" or answer in SPLITS):
            chosen = chosen.read_as(Path(file).name, option, answer)
    start = chosen.start if args.start is None else f"{pd.Timestamp(args.start):%Y-%m-%d}"
    return replace(
        chosen,
        assets=tuple(_names(args.assets) or chosen.assets),
        start=start,
        frequency=args.frequency or chosen.frequency,
    )


def reading_flags() -> set[str]:
    parser = argparse.ArgumentParser(add_help=False)
    add_reading_options(parser)
    return set(parser._option_string_actions)


def _names(listed: str | None) -> list[str] | None:
    if listed is None:
        return None
    names = next(csv.reader([" ".join(listed.splitlines())], skipinitialspace=True))
    return [name.strip() for name in names if name.strip()]


def _as_flag(option: Option) -> str:
    if option.name == "dayfirst":
        return " or ".join("--dayfirst" if first else "--monthfirst" for first in option.values)
    values = (f'"{value}"' if option.name in ("decimal", "column") else value for value in option.values)
    return " or ".join(f"--{option.name} {value}" for value in values) or f"--{option.name}"


def configure(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser, gaps=True)


def run(args: argparse.Namespace) -> str:
    history = history_from(args)
    return as_json(_figures(history)) if args.json else _as_text(history)


def _figures(history: History) -> dict[str, object]:
    returns = history.returns
    return {
        "assets": list(returns.columns),
        "dates": list(returns.index) if history.date_range else None,
        "returns": returns.to_numpy(),
        "notes": history.notes,
        "period": history.period,
        "periods_per_year": history.periods_per_year,
        "choices": asdict(history.choices),
        "findings": [asdict(finding) for finding in history.findings],
    }


def _as_text(history: History) -> str:
    returns = history.returns
    size = f"{plural(len(returns), 'return')} of {plural(returns.shape[1], 'asset')}"
    span = f", {when(returns.index[0])} to {when(returns.index[-1])}" if history.date_range else ""
    preview = (100 * returns).to_string(
        max_rows=PREVIEW_ROWS, max_cols=PREVIEW_COLUMNS, float_format="{:.2f}".format, index_names=False
    )
    lines = [f"{history.name}: {size}{span}", f"Assets: {listing(returns.columns, 50)}", ""]
    lines += [f"Returns in percent per {history.period}:", *preview.splitlines(), ""]
    if len(history.choices.tables) > 1:
        lines += ["Tables:", *(f"  {n}. {title}" for n, title in enumerate(history.choices.tables, 1)), ""]
    lines += ["Notes:", *(f"- {note}" for note in history.notes)]
    if history.cut_notes:
        lines.append("- Portfolios and backtests use the dropped rows too.")
    return "\n".join(map(printable, lines))
