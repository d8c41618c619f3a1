"""Notes and errors that name the reader's options, so that the library, a command and a page can each word them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from pbr_core.errors import Note, PBRError

Choice = str | bool


class Option(NamedTuple):
    """A keyword of `read_returns` in a sentence, with the values to give it, if the sentence suggests any."""

    name: str
    values: tuple[Choice, ...] = ()


def as_keyword(option: Option) -> str:
    return " or ".join(f"{option.name}={value!r}" for value in option.values) or f"{option.name}="


class Worded(str):
    """Text and options, joined. It is an ordinary string, in which the options are written as keywords."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> "Worded":
        message = super().__new__(cls, "".join(as_keyword(p) if isinstance(p, Option) else p for p in parts))
        message.parts = parts
        return message


def worded(said: str | PBRError, write: Callable[[Option], str]) -> str:
    """A note or an error, with each option as `write` gives it. All other text, the user's included, stays."""
    text = said.message if isinstance(said, PBRError) else said
    if isinstance(text, Note):
        return Note(worded(text.cause, write), worded(text.remedy, write))
    if not isinstance(text, Worded):
        return text
    return "".join(write(part) if isinstance(part, Option) else worded(part, write) for part in text.parts)


def to_set(option: str, *values: Choice, lead: str = "Set") -> Worded:
    """A remedy."""
    return Worded(f"{lead} ", Option(option, values), ".")


class AmbiguousFile(PBRError):
    """The file can be read in several ways. Passing one of `choices` as `option` settles it.

    Where keeping fewer assets settles it too, `assets` are on offer.
    """

    def __init__(self, cause: str, remedy: str = "", option: str = "", choices: Sequence[Choice] = ()) -> None:
        super().__init__(cause, remedy)
        self.option, self.choices = option, tuple(choices)
        self.assets: tuple[str, ...] = ()
        self.splits: tuple[str, ...] = ()  # moves of which only some may be splits


class TooLittleHistory(PBRError):
    """The file was understood, but the chosen assets and dates leave no return. `assets` are on offer."""

    def __init__(self, cause: str, remedy: str = "", assets: Sequence[str] = ()) -> None:
        super().__init__(cause, remedy)
        self.assets = tuple(assets)


def ask(problem: str, option: str, choices: Sequence[Choice], lead: str = "Set", otherwise: str = "") -> AmbiguousFile:
    remedy = to_set(option, *choices, lead=lead)
    return AmbiguousFile(problem, Worded(remedy, " ", otherwise) if otherwise else remedy, option, choices)


def assumed(note: str, option: str) -> Worded:
    """A note on a guess, with the way to overrule it."""
    return Worded(note, " If that is wrong, set ", Option(option), ".")


def without_options(note: str) -> str:
    """Such a note for a list, which has no options to offer."""
    return str(note.parts[0]) if isinstance(note, Worded) else note
