"""What the user chose of their data: assets, dates and period, and how each file is read."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pbr_core import checks
from pbr_core.data.reading.options import CHOICES, SPLITS
from pbr_core.errors import PBRError

MOST_NAMES = 5000
FILE_OPTIONS = ("kind", "unit", "dayfirst", "decimal", "layout", "table", "encoding", "column", "splits")
Answer = str | bool | tuple[str, ...]


@dataclass(frozen=True)
class Selection:
    """Under the names of `read_returns`' options. What is empty is left to the reader."""

    assets: tuple[str, ...] = ()
    start: str | None = None  # as 2020-01-31
    end: str | None = None
    frequency: str | None = None
    readings: tuple[tuple[str, str, Answer], ...] = ()  # a file's name, one of FILE_OPTIONS, and its value
    files: tuple[str, ...] = ()  # in the order that they were joined, where the data's name does not list them all

    def keywords(self) -> dict[str, Any]:
        """Those that apply to all the files together."""
        return {name: value for name, value in self.to_json().items() if name not in ("readings", "files")}

    def reading(self, file: str) -> dict[str, Any]:
        return {option: value for name, option, value in self.readings if name == file}

    def read_as(self, file: str, option: str, value: Answer | None) -> "Selection":
        others = tuple(row for row in self.readings if row[:2] != (file, option))
        return replace(self, readings=others if value is None else (*others, (file, option, value)))

    def for_newer(self, files: Sequence[str]) -> "Selection":
        """For a newer download of the same data: to its end, and read alike even under another name."""
        renamed = len(files) == 1 and len({name for name, _, _ in self.readings}) == 1
        readings = tuple((files[0], *row[1:]) for row in self.readings) if renamed else self.readings
        return replace(self, end=None, readings=readings)

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value}

    @staticmethod
    def from_json(saved: Any) -> "Selection":
        if not isinstance(saved, dict) or not set(saved) <= set(vars(Selection())):
            raise PBRError("The selection may hold only assets, start, end, frequency, readings and files.")
        frequency = saved.get("frequency")
        return Selection(
            tuple(dict.fromkeys(map(_name, _list(saved.get("assets", []))))),
            _date(saved.get("start")),
            _date(saved.get("end")),
            None if frequency is None else _option("frequency", frequency),  # type: ignore[arg-type]
            tuple(map(_reading, _list(saved.get("readings", [])))),
            tuple(map(_name, _list(saved.get("files", [])))),
        )


def _name(value: Any) -> str:
    return checks.text("A name in the selection", value, 10_000)


def _list(value: Any) -> list[Any]:
    return checks.sequence("Each list in the selection", value, MOST_NAMES)


def _date(value: Any) -> str | None:
    try:
        return None if value is None else dt.date.fromisoformat(value).isoformat()
    except (ValueError, TypeError):
        raise PBRError(f"A date in the selection must look like 2020-01-31, not {checks.shown(value)}.") from None


def _option(option: str, value: Any) -> Answer:
    if option == "splits":
        return checks.choice("splits", value, SPLITS) if isinstance(value, str) else tuple(map(_name, _list(value)))
    if option not in CHOICES:
        return _name(value)
    if not isinstance(value, str | bool) or value not in CHOICES[option]:
        raise PBRError(f"The selection's {option} cannot be {checks.shown(value)}.")
    return value


def _reading(row: Any) -> tuple[str, str, Answer]:
    if len(_list(row)) != 3:
        raise PBRError(f"Each reading in the selection needs a file, an option and a value: {checks.shown(row)}.")
    option = checks.choice("A reading's option in the selection", row[1], FILE_OPTIONS)
    return _name(row[0]), option, _option(option, row[2])
