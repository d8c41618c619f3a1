"""The reader's options."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pbr_core.data.periods import PERIODS
from pbr_core.data.reading.messages import Choice
from pbr_core.data.reading.phrases import quote
from pbr_core.errors import PBRError

Dates = tuple[pd.Timestamp | None, pd.Timestamp | None]  # `start` and `end`
KINDS = ("prices", "returns", "log-returns", "gross-returns")
UNITS = ("fraction", "percent")
DECIMALS = (".", ",")
LAYOUTS = ("wide", "long", "transposed")
ADJUST = "adjust"
SPLITS = (ADJUST, "keep")
FREQUENCIES = tuple(PERIODS)
# Those that a file is tried in. Of Python's others, any can be named.
ENCODINGS = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "iso8859-2", "koi8-r", "cp866"),
    *("cp932", "euc-jp", "gb18030", "big5", "cp949"),
)
CHOICES: dict[str, tuple[Choice, ...]] = {
    "kind": KINDS,
    "unit": UNITS,
    "dayfirst": (True, False),
    "decimal": DECIMALS,
    "layout": LAYOUTS,
    "frequency": FREQUENCIES,
}


@dataclass(frozen=True)
class Options:
    """What the user has settled. None leaves a choice to the reader."""

    kind: str | None = None
    unit: str | None = None
    dayfirst: bool | None = None
    table: str | int | None = None
    decimal: str | None = None
    layout: str | None = None
    frequency: str | None = None
    encoding: str | None = None
    column: str | int | None = None
    splits: str | tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            value = getattr(self, option)
            if value is not None and value not in choices:
                raise PBRError(f"{option}={value!r} is unknown.", f"Choose from {', '.join(map(repr, choices))}.")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding).decode(self.encoding, "replace")
            except (LookupError, TypeError, ValueError):
                known = ", ".join(("utf-8", *ENCODINGS))
                raise PBRError(
                    f"The encoding {quote(self.encoding)} is unknown.", f"Choose one such as {known}."
                ) from None


def as_splits(given: Any) -> str | tuple[str, ...] | None:
    """One of SPLITS, or the names of those that are splits."""
    if given is None or (isinstance(given, str) and given in SPLITS):
        return given
    if isinstance(given, str):
        return (given,)
    if not isinstance(given, list | tuple | set):
        raise PBRError(f"splits must be 'adjust', 'keep' or a list of assets, not {quote(given)}.")
    return tuple(map(str, given))
