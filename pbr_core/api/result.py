"""How a result shows itself: as text, in a notebook, and as a chart."""

import html
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
from plotly import graph_objects as go

from pbr_core.text import printable


class Display(NamedTuple):
    """Every string is literal text."""

    sentence: str
    table: pd.DataFrame
    notes: Sequence[str]


class Result(ABC):
    @abstractmethod
    def _display(self) -> Display: ...

    @abstractmethod
    def plot(self) -> "go.Figure": ...

    def __repr__(self) -> str:
        sentence, table, notes = self._display()
        blocks = [printable(sentence), *map(printable, notes)]
        if len(table):
            blocks.insert(1, "\n".join(map(printable, table.to_string(max_rows=60, index_names=False).split("\n"))))
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        sentence, table, notes = self._display()
        small_print = "".join(f"<p><small>{html.escape(note)}</small></p>" for note in notes)
        # The two classes keep a notebook from reading dollar signs as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(sentence)}</p>'
            f"{table.to_html(border=0, max_rows=60, index_names=False)}{small_print}</div>"
        )
