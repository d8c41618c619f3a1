"""The reader's options."""

from dataclasses import dataclass

from pbr_core.data.periods import PERIODS
from pbr_core.data.reading.messages import Choice
from pbr_core.errors import PBRError

KINDS = ("prices", "returns", "log-returns", "gross-returns")
UNITS = ("fraction", "percent")
DECIMALS = (".", ",")
LAYOUTS = ("wide", "long", "transposed")
FREQUENCIES = tuple(PERIODS)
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

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            value = getattr(self, option)
            if value is not None and value not in choices:
                raise PBRError(f"{option}={value!r} is unknown. Choose from {', '.join(map(repr, choices))}.")
