"""Write the story and its figures as one HTML file that works offline."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from pbr_core.cli.flags import check_destination
from pbr_core.cli.output import ProgressLine, print_json, printable
from pbr_core.cli.read_command import add_reading_options, history_from
from pbr_core.errors import PBRError
from pbr_core.writing import write_files

if TYPE_CHECKING:
    from pbr_core.scenarios.scenario import Scenario


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", nargs="?", metavar="SCENARIO", help="a file made with Save scenario (default: the defaults)"
    )
    parser.add_argument("--out", required=True, type=Path, metavar="FILE.html", help="where to write it")
    parser.add_argument("--title", help="in place of the scenario's")
    parser.add_argument("--firm", metavar="NAME", help="in place of the scenario's")
    parser.add_argument("--logo", metavar="IMAGE", help="PNG, JPEG, GIF, WebP or SVG, of at most 1 MB")
    parser.add_argument("--backtest", action="store_true", help="run the backtest on the data, and include it")
    parser.add_argument(
        "--data",
        dest="files",
        action="append",
        metavar="FILE",
        help="the data that the scenario names, or with no scenario any history; repeat it to join files",
    )
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:
    from pbr_core.story import logo
    from pbr_core.story.document import render
    from pbr_core.story.steps import tell
    from pbr_core.studies.backtest.walk_forward import backtest_of

    check_destination(args.out, [args.scenario, args.logo, *(args.files or [])])
    scenario = _scenario(args)
    picture = None if args.logo is None else logo.read_logo(_read(args.logo, logo.MOST_BYTES))
    if args.backtest and scenario.history is None:
        raise PBRError("--backtest needs a history of returns. Add --data FILE, or use a scenario that has one.")
    story = tell(scenario, progress=ProgressLine("Solving"))
    backtest = backtest_of(scenario, ProgressLine("Backtest")) if args.backtest else None
    content = render(story, picture, backtest)
    write_files({args.out: content})
    sentences = [step.sentence for step in story.steps]
    if args.json:
        print_json({"out": str(args.out), "story": sentences, "summary": story.experiment.summary()})
    else:
        print(printable(sentences[-1]), printable(f"Wrote {args.out} ({len(content) / 1e6:.1f} MB)."), sep="\n")


def _scenario(args: argparse.Namespace) -> Scenario:
    import warnings

    from pbr_core.scenarios import files
    from pbr_core.scenarios.changes import with_history
    from pbr_core.scenarios.data_reference import reference_to
    from pbr_core.scenarios.migration import defaults_of, with_yearly_target

    scenario, named = defaults_of(1), None  # the command's defaults do not move with the format
    if args.scenario is not None:
        opened = files.open_scenario(_read(args.scenario, files.MOST_BYTES))
        scenario, named = opened.scenario, opened.missing or reference_to(opened.scenario)
        for complaint in opened.complaints:
            warnings.warn(complaint, stacklevel=1)
    if args.files:
        history = history_from(args, scenario.selection)
        if named is not None and history.fingerprint != named.fingerprint:
            raise PBRError(
                printable(
                    f"This scenario needs {named.describe()}, but the data given has fingerprint "
                    f"{history.fingerprint}. Give the same file, with the same --assets, --start, --end and "
                    "--frequency, or save the scenario with its data."
                )
            )
        if named is None:  # as on the Your data page
            scenario = with_history(scenario, history)
        elif scenario.history is None:
            scenario = with_yearly_target(replace(scenario, history=history))
    elif named is not None and scenario.history is None:
        raise PBRError(printable(f"This scenario needs {named.describe()}. Give it with --data FILE."))
    given = {name: getattr(args, name) for name in ("title", "firm") if getattr(args, name) is not None}
    scenario, complaints = scenario.with_settings(given)
    if complaints:
        raise PBRError(complaints[0])
    return scenario


def _read(name: str, most: int) -> bytes:
    """One byte more than is allowed, so that the reader can refuse a file without it all being loaded."""
    try:
        with open(name, "rb") as file:
            return file.read(most + 1)
    except OSError as error:
        raise PBRError(f"{printable(name)} cannot be read: {error.strerror}. Check the path.") from None
