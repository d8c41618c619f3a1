"""What the library says when something is wrong, and the one error that it raises on purpose."""

from typing import Literal

from pbr_core.text import printable

Kind = Literal["unmet-goal", "needless-target", "broken-limits", "beliefs", "not-loaded", "currency", "vote", "other"]
Level = Literal["note", "warning"]


class Note(str):
    """What is wrong, and then what to do. A report shows only the `cause`: its readers cannot act on the `remedy`.

    Code goes by its `kind` and `level`, and never by its words.
    """

    cause: str
    remedy: str
    kind: Kind
    level: Level

    def __new__(cls, cause: str, remedy: str = "", kind: Kind = "other", level: Level = "note") -> "Note":
        note = super().__new__(cls, f"{cause} {remedy}" if remedy else cause)
        note.cause, note.remedy, note.kind, note.level = cause, remedy, kind, level
        return note


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note(text)


def introduced(lead: str, text: str) -> Note:
    note = as_note(text)
    return Note(lead + note.cause, note.remedy, note.kind, note.level)


class PBRError(ValueError):
    """Bad input or an unsolvable problem."""

    file: str | None = None  # the one that could not be read, if that is the fault

    def __init__(self, cause: str, remedy: str = "", kind: Kind = "other") -> None:
        super().__init__(Note(cause, remedy, kind) if remedy else as_note(cause))

    @property
    def message(self) -> Note:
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
