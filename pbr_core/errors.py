"""The one error that the library raises on purpose."""


class PBRError(ValueError):
    """Bad input or an unsolvable problem. The message names the cause and the way out."""

    file: str | None = None  # the one that could not be read, if that is the fault
