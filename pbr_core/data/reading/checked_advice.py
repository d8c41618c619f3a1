"""Follow an error's own advice before giving it, and leave out what would only lead to another refusal."""

from collections.abc import Callable
from functools import cache

from pbr_core.data.reading.messages import Advice, AmbiguousFile, Choice, Message, Option
from pbr_core.errors import PBRError


def with_working_advice(error: PBRError, read: Callable[[str, Choice], object]) -> PBRError:
    """`read` tries again with one option set. If no answer to a question helps, the fault behind it is given."""
    refusals: list[PBRError] = []

    @cache
    def helps(option: str, value: Choice) -> bool:
        try:
            read(option, value)
        except AmbiguousFile as question:  # one step on, unless it is the same question
            return (question.option, question.file) != (option, error.file)
        except PBRError as refusal:
            refusals.append(refusal)
            return refusal.file not in (None, error.file) and error.file is not None
        return True

    message = _pruned(error.args[0], helps)
    if isinstance(error, AmbiguousFile):
        error.choices = tuple(choice for choice in error.choices if helps(error.option, choice))
        if not error.choices and refusals:
            error, message = refusals[0], _pruned(refusals[0].args[0], lambda *_: False)
    error.args = (message,)
    return error


def _pruned(said: str, helps: Callable[[str, Choice], bool]) -> str:
    if not isinstance(said, Message):
        return said
    parts: list[str | Option] = []
    for part in said.parts:
        if not isinstance(part, Option):
            parts.append(_pruned(part, helps))
        elif not isinstance(said, Advice):
            parts.append(part)
        elif values := tuple(value for value in part.values if helps(part.name, value)):
            parts.append(Option(part.name, values))
        else:
            return ""
    return Message(*parts)
