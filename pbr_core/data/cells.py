"""A grid of text cells, and a first look at what each cell holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data import limits

TEXT = pa.large_string()
SPACES = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\x1a"
CURRENCY_SIGNS = "$€£¥₹₩₽₺₪฿₿¢"
CURRENCY_CODES = (
    r"USD|EUR|GBP|GBX|GBp|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR"
    r"|(?:US|HK|NZ|CA|AU|[RACS])\$|kr\.?|zł|Kč|Fr\.|Rs\.?"
)
_MISSING_WORDS = (
    "na|n/a|n.a.|n.a|nan|null|none|nil|nd|n.d.|missing|<na>|nat|#n/a|#n/a n/a|#na|#nv|#value!|#div/0!|#ref!"
    "|#num!|#name?|#null!|.|..|...|-|--|---|–|—|−|?|\\n|$-|$ -"
).split("|")
MISSING = pa.array(
    sorted({"", "NaN", "NaT", *(f(word) for word in _MISSING_WORDS for f in (str, str.upper, str.title))}),
    TEXT,
)

_DRESS = rf"(?:[-+−–()%'\s\x{{a0}}\x{{202f}}{CURRENCY_SIGNS}]|{CURRENCY_CODES})*"
NUMBER = rf"^{_DRESS}[.,]?\d(?:[\d.,'’ \x{{a0}}\x{{202f}}\x{{2009}}]*)(?:[eE][-+]?\d+)?{_DRESS}$"
_MONTH = r"(?:jan|f[eé][bv]|m[aä]r|mrz|a[pvb]r|ma[iyg]|mei|ju[nil]|a[uog][gûo]|se[pt]|o[ckut]t|nov|d[eéi][cz]|ene|gen|giu|lug)\pL*"
DATE = (
    r"(?i)^'?(?:\pL{2,10}\.?,? )?(?:"
    r"\d{1,4}[-/]\d{1,2}[-/]\d{1,4}|\d{1,2}\. ?\d{1,2}\. ?\d{2,4}|\d{4}\. ?\d{1,2}\. ?\d{1,2}\.?"
    rf"|(?:\d{{1,4}}(?:st|nd|rd|th)?[-/. ]*(?:de )?)?{_MONTH}[-/., ']*(?:de )?\d{{1,4}}(?:st|nd|rd|th)?(?:[-/, ]+\d{{2,4}})?"
    rf"|\d{{4}}[-/ ]{_MONTH}|\d{{4}}[-/m:]\d{{1,2}}|\d{{1,2}}[-/]\d{{4}}|\d{{4}}[-: ]?q[1-4]|q[1-4][-/ ]?\d{{4}}"
    r"|\d{4}[年년] ?\d{1,2}[月월](?: ?\d{1,2}[日일])?|\d{4}-?w\d\d|\d{8}t\d{4,6}z?"
    r")(?:(?:t|,? +)\d{1,2}:\d\d.{0,30})?$"
)
BATCH = 100_000  # cells held as Python strings at a time


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def is_missing(cells: pa.Array) -> np.ndarray:
    return pc.is_in(cells, MISSING).to_numpy(zero_copy_only=False)


def classify(cells: pa.Array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Masks of the cells that look like dates, like numbers and like words. A missing value is none."""
    dates = matches(cells, DATE)
    numbers = matches(cells, NUMBER) & ~dates
    return dates, numbers, ~(dates | numbers | is_missing(cells))


@dataclass(frozen=True)
class Grid:
    """Rows of trimmed text, of any lengths: row i is `cells[starts[i]:starts[i + 1]]`.

    The cells stay in one Arrow array, which takes an eighth of the memory of as many Python strings.
    """

    cells: pa.Array
    starts: np.ndarray
    name: str = ""
    separator: str | None = None

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]], name: str = "", separator: str | None = None) -> "Grid":
        lengths, widest = [0], 0
        batch: list[str] = []
        chunks = []
        for row in rows:
            lengths.append(len(row))
            batch += row
            if len(row) > widest or len(batch) > BATCH:
                widest = max(widest, len(row))
                limits.check_shape(len(lengths) - 1, widest)
                chunks.append(pc.utf8_trim(pa.array(batch, TEXT), SPACES))
                batch = []
        limits.check_shape(len(lengths) - 1, widest)
        chunks.append(pc.utf8_trim(pa.array(batch, TEXT), SPACES))
        chunks.append(pa.array([""], TEXT))  # stands for every cell beyond the end of a short row
        return cls(pa.concat_arrays(chunks), np.cumsum(lengths), name, separator)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    def row(self, number: int) -> list[str]:
        return self.cells[self.starts[number] : self.starts[number + 1]].to_pylist()

    def column(self, number: int, rows: np.ndarray) -> pa.Array:
        return self.cells.take(
            np.where(number < self.lengths[rows], self.starts[rows] + number, self.starts[-1])
        )

    def census(self, probed: int = 12) -> np.ndarray:
        """Counts of dates, numbers and words among each row's first `probed` filled cells: 3 × rows."""
        filled = np.flatnonzero(pc.not_equal(self.cells, "").to_numpy(zero_copy_only=False))
        bounds = np.searchsorted(filled, self.starts)
        taken = np.minimum(np.diff(bounds), probed)
        rows = np.repeat(np.arange(len(taken)), taken)
        within = np.arange(len(rows)) - (np.cumsum(taken) - taken)[rows]
        masks = classify(self.cells.take(filled[bounds[rows] + within]))
        return np.array([np.bincount(rows[mask], minlength=len(taken)) for mask in masks])

    def transposed(self, first_row: int) -> "Grid":
        rows = np.arange(first_row, len(self.lengths))
        columns = (self.column(j, rows).to_pylist() for j in range(self.lengths.max(initial=0)))
        return Grid.from_rows(columns, self.name, self.separator)
