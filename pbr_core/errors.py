"""The one error that the library raises on purpose."""

from pbr_core.text import printable


class PBRError(ValueError):
    """Bad input or an unsolvable problem. The message names the cause and the way out."""

    file: str | None = None  # the one that could not be read, if that is the fault

    def __str__(self) -> str:
        """It may quote an asset's name, and end up on a terminal."""
        return printable(super().__str__())
