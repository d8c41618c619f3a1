"""Small pieces of the sentences in notes and errors."""

from collections.abc import Iterable

import pandas as pd


def quote(text: object) -> str:
    shown = str(text)
    return f"'{shown}'" if len(shown) <= 60 else f"'{shown[:57]}...'"


def listing(items: Iterable[str], most: int = 8) -> str:
    """ "A, B and C", cut short after `most` items."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def when(label: object) -> str:
    """A row's date, or its number where there are no dates."""
    if isinstance(label, pd.Timestamp):
        return label.isoformat(sep=" ").removesuffix(" 00:00:00")
    return f"row {int(str(label)) + 1}"
