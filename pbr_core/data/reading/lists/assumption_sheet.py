"""Where a sheet has its matrix of correlations, and its columns of returns and volatilities."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from pbr_core.arrays import Bools, Floats, Ints
from pbr_core.data.reading.cells.cell_grid import NUMBER, TEXT, is_missing, matches
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.cells.numbers import rough_numbers

_VOLATILITY = re.compile(r"volatil|\b(vols?|std|stdev|sd|sigma|σ|risk|risiko|risque)\b|\b(standard|st) ?dev|abweichung")
_RETURN = re.compile(r"\b(returns?|rets?|mean|mu|μ|e r|er|rendite|rendement|arithmetic|geometric|compound)\b")
_DERIVED = re.compile(r"sharpe|adjusted|\bratio|premium|excess|risk free")
MOST_HEADING_ROWS = 4


@dataclass(frozen=True, eq=False)
class Sheet:
    cells: np.ndarray  # rows × columns of text
    numbers: Floats  # NaN where a cell is none

    @staticmethod
    def of(cells: np.ndarray) -> "Sheet":
        """Without its empty rows and columns. One decimal mark serves all its cells."""
        cells = cells[(cells != "").any(axis=1)][:, (cells != "").any(axis=0)]
        flat = pa.array(cells.ravel(), TEXT)
        cells = np.where(is_missing(flat), "", cells.ravel()).reshape(cells.shape)
        numbers = rough_numbers([pa.array(np.where(matches(flat, NUMBER), cells.ravel(), ""), TEXT)], None)
        return Sheet(cells, numbers.reshape(cells.shape).copy()).in_order_of_rows()

    def in_order_of_rows(self) -> "Sheet":
        """A matrix's named columns are put in the order of its rows, which sorting the table will have changed."""
        in_rows, in_columns = (
            [{cell.casefold() for cell in cells[words]} for cells, words in zip(each.cells, each.words, strict=True)]
            for each in (self, self.turned)
        )
        ones = np.argwhere(np.isin(self.numbers, (1, 100)))
        own = list(dict.fromkeys(column for row, column in ones if in_rows[row] & in_columns[column]))
        order = np.arange(self.cells.shape[1])
        order[sorted(own)] = own
        return Sheet(self.cells[:, order], self.numbers[:, order])

    @property
    def unread(self) -> list[str]:
        """The numbers whose decimal mark is not that of the rest."""
        return [cell for cell in self.cells[self.words] if re.fullmatch(r"-?\d+[.,]\d+ ?%?", cell)]

    @property
    def turned(self) -> "Sheet":
        return Sheet(self.cells.T, self.numbers.T)

    @cached_property
    def words(self) -> Bools:
        return np.asarray((self.cells != "") & np.isnan(self.numbers))

    @cached_property
    def diagonal(self) -> tuple[Ints, Ints]:
        """The rows and columns of its longest diagonal of ones, or of hundreds. Rows of headings may interrupt it."""
        rows, columns = (np.flatnonzero(np.isfinite(self.numbers).any(axis=axis)) for axis in (1, 0))
        best = rows[:0], columns[:0]
        for whole in (1, 100):
            lengths = np.pad(self.numbers[np.ix_(rows, columns)] == whole, (0, 1)).astype(int)
            for i in reversed(range(len(rows))):
                lengths[i, :-1] *= 1 + lengths[i + 1, 1:]
            row, column = np.unravel_index(lengths.argmax(), lengths.shape)
            if (size := lengths.max()) > len(best[0]):
                best = rows[row : row + size], columns[column : column + size]
        return best

    def without_matrix(self) -> "Sheet":
        """And without any row of numbers that heads the matrix's columns."""
        (rows, columns), numbers = self.diagonal, self.numbers.copy()
        if len(rows) > 1:
            numbers[np.ix_(rows, columns)] = np.nan
            if (numbers[rows[0] - 1, columns] == np.arange(1, len(columns) + 1)).all():
                numbers[rows[0] - 1, columns] = np.nan
        return replace(self, numbers=numbers, cells=np.where(np.isnan(numbers) & ~self.words, "", self.cells))

    def heading(self, column: int) -> str:
        """The words over its first number. A title, which stands alone in its row, counts only as the last resort."""
        first = int(np.isfinite(self.numbers[:, column]).argmax())
        above = [row for row in range(max(first - MOST_HEADING_ROWS, 0), first) if self.words[row, column]]
        among_others = [row for row in above if self.words[row].sum() > 1]
        return " ".join(self.cells[among_others or above, column])

    def statistics(self) -> tuple[list[int], list[int]]:
        """The columns that are headed as returns, and as volatilities."""
        headings = {j: plain(self.heading(j)) for j in range(self.cells.shape[1])}
        headings = {j: words for j, words in headings.items() if not _DERIVED.search(words)}
        risks = [j for j, words in headings.items() if _VOLATILITY.search(words)]
        return [j for j, words in headings.items() if _RETURN.search(words) and j not in risks], risks

    def names(self, rows: Ints) -> list[str] | None:
        """From the first column that has a word of its own in each of the rows."""
        for cells, are_words in zip(self.cells[rows].T, self.words[rows].T, strict=True):
            if are_words.all() and len(set(cells)) == len(rows):
                return list(cells)
        return None
