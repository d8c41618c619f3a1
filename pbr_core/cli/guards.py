"""Checks on a whole command line: that it overwrites none of its inputs, and that each of its flags does something."""

import argparse
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pbr_core.errors import PBRError
from pbr_core.text import listing, printable

STANDARD_INPUT = 0
ABOUT_THE_LIST = tuple(f"--holding-{part}" for part in ("unit", "column", "name", "currency", "cash", "client"))


def flags_in(argv: Sequence[str]) -> frozenset[str]:
    return frozenset(word.partition("=")[0] for word in argv if word.startswith("--"))


class StoreOnce(argparse.Action):
    """For a flag that takes one value. argparse would keep the last of two, and drop the first in silence."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        stored = vars(namespace).setdefault("stored_once", {})
        if self.dest in stored and stored[self.dest] != values:
            way_out = "Put all of it in one list." if self.metavar == "LIST" else "Give it once."
            raise PBRError(f"{option_string} is given twice, and takes one value.", way_out)
        stored[self.dest] = values
        setattr(namespace, self.dest, values)


def protect_inputs(args: argparse.Namespace) -> None:
    """Whichever argument names the file that --out or --save does, by any path or link, is taken to read it."""
    for flag in ("out", "save"):
        if (out := getattr(args, flag, None)) is not None:
            _protect_from(flag, out, [value for name, value in vars(args).items() if name != flag])
    if getattr(args, "save", None) is not None:
        require_a_file_name(args.save, "--save", (".json",))


def _protect_from(flag: str, out: Path, values: list[Any]) -> None:
    """--save may bring a client's file up to date."""
    words = [word for word in _words(values) if flag == "out" or Path(word).suffix.lower() != ".json"]
    modules = (f"{word.partition(':')[0].replace('.', os.sep)}.py" for word in words if ":" in word)
    if any(_is_same_file(STANDARD_INPUT if word == "-" else word, out) for word in (*words, *modules)):
        raise PBRError(f"--{flag} would overwrite {printable(out)}, which is an input.", "Choose another name.")


def _is_same_file(source: str | int, out: Path) -> bool:
    with suppress(OSError, ValueError):  # most words are no file
        return os.path.samestat(os.stat(source), os.stat(out))
    return False


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, str | Path):
        yield str(value)
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _words(each)


def require_a_file_name(out: Path, flag: str = "--out", endings: tuple[str, ...] = ()) -> None:
    if endings and out.suffix.lower() not in endings:
        raise PBRError(f"{flag} must end in {' or '.join(endings)}, and {printable(out)} does not.")
    if out.is_dir() or not out.parent.is_dir():
        raise PBRError(f"{flag} must name a file in a folder that exists, not {printable(out)}.")


def refuse_idle(args: argparse.Namespace, flags: Iterable[str], when: str) -> None:
    """If any of these flags was given."""
    if idle := sorted(args.given.intersection(flags)):
        many = len(idle) > 1
        raise PBRError(
            f"{listing(idle)} {'have' if many else 'has'} no effect {when}.", f"Leave {'them' if many else 'it'} out."
        )


def once_each(flag: str, pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            raise PBRError(f"{flag} names {name} twice.", "Keep one.")
        found[name] = value
    return found


def read_at_most(name: str, most: int) -> bytes:
    """One byte more than is allowed, so that the reader can refuse a file without it all being loaded."""
    with open(name, "rb") as file:
        return file.read(most + 1)
