"""What the commands print."""

import json
import math
import sys
import time
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.client.case import Case
from pbr_core.data.ragged import lasting_notes
from pbr_core.text import printable


def as_json(value: Any) -> str:
    """Strict JSON. A Series or a DataFrame becomes an object by its index, and NaN becomes null."""
    return json.dumps(_plain(value), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return _plain(value.to_dict(orient="index"))
    if isinstance(value, dict | pd.Series):
        return {str(_plain(key)): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, pd.Timestamp):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


class ProgressLine:
    """Call it with the share done. Work that takes over a second reports on stderr, once a second."""

    def __init__(self, label: str) -> None:
        self.label, self.last, self.begun = label, time.monotonic(), False

    def __call__(self, done: float, *_: Any) -> None:
        if time.monotonic() - self.last >= 1 or (self.begun and done >= 1):
            self.last, self.begun = time.monotonic(), done < 1
            print(f"{self.label}: {done:.0%}", end="\r" if sys.stderr.isatty() else "\n", file=sys.stderr, flush=True)


def as_lines(*blocks: str) -> str:
    return "\n".join(printable(line) for block in blocks for line in block.split("\n"))


def with_notes(result: Any, notes: Iterable[str]) -> str:
    """The result as it shows itself, and then the notes that it does not have."""
    return as_lines(repr(result), "", *(printable(note) for note in notes if note not in result.notes))


_TO_SAY: list[str] = []


def say(notes: Iterable[str]) -> None:
    """On stderr, once the answer is out."""
    _TO_SAY.extend(notes)


def finish() -> None:
    while _TO_SAY:
        print(f"pbr-lab: {printable(_TO_SAY.pop(0))}", file=sys.stderr)


def all_notes(case: Case, notes: Iterable[str]) -> list[str]:
    """The reader's and then a result's, each once."""
    return list(dict.fromkeys([*lasting_notes(case.history or case.rows), *notes]))


def figures_of(result: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(result).items() if name[0] != "_"}
