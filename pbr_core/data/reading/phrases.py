"""Small pieces of the sentences in notes and errors."""

import numpy as np
import pandas as pd


def quote(text: object) -> str:
    shown = str(text)
    return f"'{shown}'" if len(shown) <= 60 else f"'{shown[:57]}...'"


def when(label: object) -> str:
    """A row's date, or its number where there are no dates."""
    if isinstance(label, pd.Timestamp):
        return label.isoformat(sep=" ").removesuffix(" 00:00:00")
    return f"row {label + 1}" if isinstance(label, int | np.integer) else str(label)
