"""Users' text, made safe for each place that shows it; and numbers in words."""

import math
import re
from collections.abc import Iterable

MOST_DECIMALS = 8  # of a percentage: beyond them lies the solver's rounding
JOINERS = "\u00a0\u200c\u200d"  # a space that does not break, and two marks that Persian and Hindi spell with


def for_plotly(text: object) -> str:
    """Plotly reads HTML, `%{…}` and LaTeX in its labels. It does not decode quotes, so they stay."""
    return "".join(f"&#{ord(c)};" if c in "&<>%$" else c for c in str(text))


def for_markdown(text: object) -> str:
    """Literal text for any Streamlit label or message.

    Punctuation is escaped. That does not stop links, icons and arrows from being found afterwards, so a
    word that could become one goes into a code span.
    """
    words = []
    for word in str(text).split():
        if re.search(r"://|www\.|@|:\S+:|<-|->|--|[<>~]=", word, re.IGNORECASE):
            fence = "`" * (1 + max(map(len, re.findall("`+", word)), default=0))
            words.append(f"{fence} {word} {fence}")
        else:
            words.append(re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", word))
    return " ".join(words)


def with_signs_kept(html: str) -> str:
    """A browser may break a line between the two signs of −$5, which makes a loss look like a gain."""
    return re.sub(r"(?:−|✓ )[^\s<]+", r'<span style="white-space: nowrap">\g<0></span>', html)


def printable(text: object) -> str:
    """Without the escape and direction characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c in JOINERS else " " for c in str(text))


def percent(fraction: float, digits: int = 2) -> str:
    """With a true minus sign, never −0, and a dash for NaN."""
    if not math.isfinite(fraction):
        return "–"
    return f"{100 * fraction:z,.{digits}f}%".replace("-", "−")


def as_typed(fraction: float) -> str:
    """A percentage with the decimals that it was given."""
    return f"{100 * fraction:z.10g}%".replace("-", "−")


def decimals(fraction: float, apart_from: Iterable[float] = (), least: int = 2) -> int:
    """How many `percent` needs to show two figures of it, and to tell it from each of the others."""
    others = list(apart_from)
    for digits in range(least, MOST_DECIMALS):
        visible = not 10.0**-MOST_DECIMALS < abs(100 * fraction) < 10.0 ** (1 - digits)
        if visible and all(percent(other, digits) != percent(fraction, digits) for other in others):
            return digits
    return MOST_DECIMALS


def small_percent(fraction: float) -> str:
    """A period's return or scatter: to three decimals, or more where it is as small as that of cash."""
    return percent(fraction, decimals(fraction, least=3))


def two_figures(fraction: float, apart_from: Iterable[float] = ()) -> str:
    """A percentage for a headline. It has more only where it would otherwise read the same as one of the others."""
    return percent(fraction, decimals(fraction, apart_from, least=0))


def share(fraction: float) -> str:
    """A share of cases, which never rounds some to none or most to all."""
    return "under 1%" if 0 < fraction < 0.01 else "over 99%" if 0.99 < fraction < 1 else percent(fraction, 0)


def what_a_bad_one_is(period: str, beta: float) -> str:
    return f"A bad {period} is the average of the worst {100 * (1 - beta):.3g}% (the CVaR)."


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def opening(text: str) -> str:
    """As it opens a sentence."""
    return text[:1].upper() + text[1:]


def listing(items: Iterable[str], most: int = 8) -> str:
    """Such as "A, B and C", cut short after `most` items."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def about(seconds: float) -> str:
    """A guess at a time, no finer than it deserves."""
    count, unit = (seconds / 60, "minute") if seconds < 5400 else (seconds / 3600, "hour")
    return f"about {plural(max(round(float(f'{count:.2g}')), 1), unit)}"
