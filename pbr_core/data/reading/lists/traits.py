"""A table with a row for each asset, such as a list of sectors or of betas, as groups that can be limited."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pbr_core.data.reading.lists.grids import grids_in
from pbr_core.data.reading.lists.tables import ListTable
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import loose, places_of
from pbr_core.text import listing

Members = list[Any] | dict[Any, float]  # names, or a coefficient for each
_NO_VALUE = {"", "-", "--", "n/a", "nan", "#n/a", "null", "none"}  # NA is North America, unless among numbers
_OF_CODES = re.compile(r"(?i)sector|industry|code|gics|naics|\b(sic|icb|nace)\b|region|country|group|class|category")


@dataclass(frozen=True, eq=False)
class Traits:
    """A column of words makes a group of each word. A column of numbers is one group, with those coefficients."""

    table: pd.DataFrame  # by asset; NaN where the file says nothing
    notes: list[str]

    def groups(self, name: str) -> dict[str, Members]:
        """Those that a column's heading or one of its words stands for. Raises PBRError if there is none."""
        for heading, column in self.table.items():
            if loose(heading) != loose(name):
                continue
            if column.dtype.kind != "f":
                return {word: list(column.index[column == word]) for word in column.dropna().unique()}
            if column.hasnans:
                lacking = listing(map(str, column.index[column.isna()]))
                raise PBRError(f"The table gives no {heading} for {lacking}.", "Add it, as 0 if they have none.")
            return {str(heading): column.to_dict()}
        found = [(heading, word) for heading, word in self._words if _spelling(word) == _spelling(name)]
        if len(found) > 1:
            raise PBRError(f"{name} stands under both {listing(heading for heading, _ in found)}.", "Rename one.")
        if not found:
            raise PBRError(f"The table has no column or group called {name}.", f"It has {listing(self.names, 20)}.")
        heading, word = found[0]
        return {word: self.groups(heading)[word]}

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.table.columns, *(word for _, word in self._words)]))

    @property
    def _words(self) -> list[tuple[str, str]]:
        words = self.table.select_dtypes(exclude="number")
        return [(str(heading), word) for heading, column in words.items() for word in column.dropna().unique()]


def read_traits(source: object, assets: Sequence[Any]) -> Traits:
    notes: list[str] = []
    wholes = [ListTable.whole(grid, assets) for grid in grids_in(source, assets, notes, of_amounts=False)]
    whole = max(wholes, key=lambda table: table.known.sum(), default=None)
    if whole is None or not whole.known.any():
        raise PBRError(
            "The table names none of the assets.", "Give a header, and a row for each, such as AAPL,Tech,1.2."
        )
    name = int(whole.known.sum(axis=0).argmax())
    rows, filled = np.flatnonzero(whole.known[:, name]), (whole.cells != "").sum(axis=1)
    above = [i for i in range(rows[0]) if filled[i] >= max(filled[rows].max() - 1, 1) and not whole.kinds[1][i].any()]
    if not above:
        raise PBRError("The table has no header.", "Add one, such as Ticker,Sector,Beta.")
    header = list(whole.cells[next((i for i in above if filled[i] > 1), above[-1])])
    body = ListTable(header, whole.cells[rows], rows + 1, whole.separator, assets)
    columns = {
        body.title(j): _column(body, j, notes) for j in range(len(header)) if j != name and body.cells[:, j].any()
    }
    if not columns:
        raise PBRError("The table has nothing beside its names.", "Add a column, such as Sector or Beta.")
    table = pd.DataFrame(columns).set_axis([assets[place or 0] for place in places_of(body.cells[:, name], assets)])
    table = table[~table.reset_index(names="\0").duplicated().to_numpy()]
    if table.index.has_duplicates:
        raise PBRError(f"The table has two different rows for {table.index[table.index.duplicated()][0]}.", "Keep one.")
    if absent := [str(asset) for asset in assets if asset not in table.index]:
        notes.append(
            f"The table has no row for {listing(absent)}, so none of its groups holds "
            f"{'it' if len(absent) == 1 else 'them'}."
        )
    return Traits(table.reindex(list(assets)), list(dict.fromkeys(notes)))


def _column(table: ListTable, j: int, notes: list[str]) -> Any:
    cells = np.array([cell.strip() for cell in table.cells[:, j]])
    given = ~np.isin(np.char.lower(cells), list(_NO_VALUE))
    figures = given & (np.char.lower(cells) != "na")
    are_codes = _OF_CODES.search(table.title(j)) and np.char.isdigit(cells[figures]).all()
    if table.kinds[1][figures, j].sum() > figures.sum() / 2 and not (are_codes and set(cells[figures]) - {"0", "1"}):
        values, in_percent = table.numbers(j, figures, notes)
        return values / 100 if in_percent else values
    spellings: dict[str, str] = {}
    return pd.Series([spellings.setdefault(_spelling(cell), cell) for cell in cells.tolist()], dtype=object).where(
        given
    )


def _spelling(word: str) -> str:
    """The rating AA- is not AA."""
    return loose(word) + ("-" if word.strip().endswith("-") else "")
