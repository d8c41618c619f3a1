"""What the library says when something is wrong, and the one error that it raises on purpose."""

from pbr_core.text import printable


class Message(str):
    """What is wrong, and then what to do. A report shows only the `cause`: its readers cannot act on the `remedy`."""

    cause: str
    remedy: str

    def __new__(cls, cause: str, remedy: str = "") -> "Message":
        message = super().__new__(cls, f"{cause} {remedy}" if remedy else cause)
        message.cause, message.remedy = cause, remedy
        return message


def as_message(text: str) -> Message:
    return text if isinstance(text, Message) else Message(text)


def introduced(lead: str, text: str) -> Message:
    return Message(lead + as_message(text).cause, as_message(text).remedy)


class PBRError(ValueError):
    """Bad input or an unsolvable problem."""

    file: str | None = None  # the one that could not be read, if that is the fault

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(Message(cause, remedy) if remedy else as_message(cause))

    @property
    def message(self) -> Message:
        return self.args[0]

    @property
    def cause(self) -> str:
        return self.message.cause

    @property
    def remedy(self) -> str:
        return self.message.remedy

    def __str__(self) -> str:
        """It may quote an asset's name, and end up on a terminal."""
        return printable(self.message)
