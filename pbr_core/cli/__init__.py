"""The `pbr-lab` command. Each subcommand is a module with `configure`, and a `run` that returns its answer."""

import argparse
import atexit
import gc
import importlib
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from typing import NoReturn

from pbr_core import own_errors
from pbr_core.cli import guards, launch
from pbr_core.errors import PBRError
from pbr_core.text import printable

COMMANDS = {
    "simulate": "Run the paper's experiment, and print the scorecard.",
    "compare-penalties": "Find out whether another penalty, or your own, beats the paper's.",
    "read": "Show how a file of prices or returns is understood.",
    "solve": "Choose a portfolio from a file of prices or returns.",
    "outlook": "Choose a portfolio, and say what to expect of it in place of what it promises.",
    "assess": "State the risk of any weights, now and in the long run, and where it comes from.",
    "rebalance": "Say whether to trade from what you hold, and list the trades.",
    "project": "Show what a portfolio could bring in the years ahead, and how bad a year can be.",
    "tune": "Choose PBR's dials from a history by cross-validation, and print the weights.",
    "backtest": "Walk forward through a history, and compare the methods out of sample.",
    "report": "Write the story and its figures as one HTML file that works offline.",
    "paper": "Redraw the paper's figures, with a verdict on each claim.",
    "sweep": "Run a grid of markets, sample sizes and dials into Parquet. Run it again to resume.",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        super().__init__(allow_abbrev=False, **options)  # type: ignore[arg-type]
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -10% and -1e-3 are values, not options
        self.register("action", None, guards.StoreOnce)

    def error(self, message: str) -> NoReturn:
        raise PBRError(f"{message}. See `{self.prog} --help`.")


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="pbr-lab", description="With no command, start the PBR Lab dashboard.")
    launch.configure(parser)
    parser.set_defaults(run=launch.run)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, about in COMMANDS.items():
        command = commands.add_parser(name, help=about, description=about)
        if name in argv:  # the others stay unloaded, for a quick start
            module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}_command")
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print one JSON object, in fractions per period")
            launch.add_loading(command, argparse.SUPPRESS)
            command.set_defaults(run=module.run)
    return parser


def _explained(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"Cannot use {error.filename}: {error.strerror}. Check the path."
    return str(error)


@contextmanager
def _cleaning_up_when_killed() -> Iterator[None]:
    """Leave by an exception, so that no half-written file stays behind."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [number for number in signal.Signals if is_main and number.name in ("SIGTERM", "SIGHUP")]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]  # nohup ignores one
    for number in numbers:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def _answer(args: argparse.Namespace) -> str:
    if args.load:
        from pbr_core.methods import own_file

        for problem in own_file.load(args.load).problems:
            raise PBRError(problem)
    try:
        return str(args.run(args))
    except Exception as error:
        if isinstance(error, PBRError) or not own_errors.where(error):
            raise
        raise own_errors.failure(error) from None


def main(argv: Sequence[str] | None = None) -> int:
    """Exits with 2 and one message on bad input."""
    atexit.register(gc.freeze)  # or leaving takes a fifth of a second, to search what is about to be dropped anyway
    gc.set_threshold(50_000)  # importing the libraries makes many objects, and no garbage
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A file or a pipe gets UTF-8, whatever the system's code page. Some terminals have no β.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"pbr-lab: {printable(message)}", file=sys.stderr)
            argv = sys.argv[1:] if argv is None else argv
            args = _parser(argv).parse_args(argv, argparse.Namespace(given=guards.flags_in(argv)))
            guards.protect_inputs(args)
            writes = getattr(args, "out", None) or getattr(args, "save", None)
            if args.run is launch.run:
                launch.run(args)
                return 0
            # A user's own code may print, and stdout is for the answer alone.
            with _cleaning_up_when_killed() if writes else nullcontext(), redirect_stdout(sys.stderr):
                answer = _answer(args)
        print(answer)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (PBRError, OSError) as error:
        print(f"pbr-lab: {printable(_explained(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        if output := sys.modules.get(f"{__name__}.output"):  # it loads pandas, which the dashboard's launch need not
            output.finish()
    return 0
