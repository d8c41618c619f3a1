"""Month names, from Babel's locale data."""

from collections import ChainMap
from collections.abc import Iterable
from functools import cache

from pbr_core.data.reading.cells.fields import plain

# Where languages disagree on a name, the one that knows most of a column's names decides, and then this order.
LANGUAGES = (
    "en de fr es it pt nl da sv nb fi is pl cs sk sl hr sr sr_Latn bs hu ro bg mk ru uk be el tr az kk et lv lt sq "
    "ca gl eu ga cy af id ms fil sw de_AT es_PE he ar fa hy ka"
)
SHORTEST = 3  # letters


@cache
def _names(language: str) -> dict[str, int]:
    """Each name, and each start of one that no other month shares."""
    from babel import Locale

    months, starts = Locale.parse(language).months, dict[str, set[int]]()
    names = {
        (max(plain(name).split(), key=len), number)
        for use in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for number, name in months[use][width].items()
    }
    for name, number in names | ({("mrz", 3)} if language == "de" else set()):  # as Excel shortens März
        for length in range(SHORTEST, len(name) + 1):
            starts.setdefault(name[:length], set()).add(number)
    found = {start: min(numbers) for start, numbers in starts.items() if len(numbers) == 1}
    return found | {name: number for name, number in names if len(starts.get(name, ())) > 1 and _is_own(name, names)}


def _is_own(name: str, names: set[tuple[str, int]]) -> bool:
    """The Czech for June is the start of that for July."""
    return sum(other == name for other, _ in names) == 1


def month_numbers(words: Iterable[str], abroad: bool = True) -> dict[str, int]:
    """Those of the plain words that name a month. Languages beyond English take a moment to load."""
    wanted = {word for word in words if len(word) >= SHORTEST}
    if not wanted:
        return {}
    languages = ["en"] if not abroad or wanted <= _names("en").keys() else LANGUAGES.split()
    known = [{word: names[word] for word in wanted & names.keys()} for names in map(_names, languages)]
    return dict(ChainMap(*sorted(known, key=len, reverse=True)))
