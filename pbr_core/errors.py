"""The one error that the library raises on purpose."""


class PBRError(ValueError):
    """Bad input or an unsolvable problem. The message names the cause and the way out."""
