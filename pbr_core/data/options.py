"""The reader's options, and the errors that ask for one."""

from collections.abc import Sequence
from dataclasses import dataclass

from pbr_core.data.periods import PERIODS
from pbr_core.errors import PBRError

KINDS = ("prices", "returns", "log-returns", "gross-returns")
UNITS = ("fraction", "percent")
DECIMALS = (".", ",")
LAYOUTS = ("wide", "long", "transposed")
FREQUENCIES = tuple(PERIODS)


class AmbiguousFile(PBRError):
    """The file can be read in several ways. Passing one of `choices` as `option` settles it."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str | bool] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


class TooLittleHistory(PBRError):
    """The file was understood, but the chosen assets and dates leave no return. `assets` are on offer."""

    def __init__(self, message: str, assets: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.assets = tuple(assets)


def ask(problem: str, option: str, choices: Sequence[str | bool]) -> AmbiguousFile:
    """The error for `problem`, ending with the keyword and the flag that settle it."""
    keywords = " or ".join(f"{option}={choice!r}" for choice in choices)
    flag = "--dayfirst or --monthfirst" if option == "dayfirst" else f"--{option}"
    return AmbiguousFile(f"{problem} Give {keywords} ({flag} on the command line).", option, choices)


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

    def __post_init__(self) -> None:
        allowed: dict[str, tuple[object, ...]] = {
            "kind": KINDS,
            "unit": UNITS,
            "dayfirst": (True, False),
            "decimal": DECIMALS,
            "layout": LAYOUTS,
            "frequency": FREQUENCIES,
        }
        for option, choices in allowed.items():
            value = getattr(self, option)
            if value is not None and value not in choices:
                raise PBRError(f"{option}={value!r} is unknown. Choose from {', '.join(map(repr, choices))}.")
