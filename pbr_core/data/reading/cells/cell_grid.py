"""Grids and tables of text cells, and a first look at what each cell holds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.reading import size_limits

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
)
_SPELLINGS = "|".join([_MISSING_WORDS, _MISSING_WORDS.upper(), _MISSING_WORDS.title(), "NaN|NaT|"])
MISSING = pa.array(_SPELLINGS.split("|"), TEXT)

# Arrow compiles a pattern anew at each call, so callers test the cells of many columns at once.
_DRESS = rf"(?:[-+−–()%'\s\x{{a0}}\x{{202f}}{CURRENCY_SIGNS}]|{CURRENCY_CODES})*"
_GROUPED = r"\d{1,3}(?:[.,'’ \x{a0}\x{202f}\x{2009}]\d{2,3})+"
NUMBER = rf"^{_DRESS}(?:(?:{_GROUPED}|\d+)(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?{_DRESS}$"
_MONTH = (
    r"(?:jan|f[eé][bv]|m[aä]r|mrz|a[pvb]r|ma[aiyg]|mei|ju[nil]|a[uog][gûo]|se[pt]|o[ckut]t|nov|d[eéi][cz]"
    r"|ene|gen|giu|lug)[a-zà-ü]*"
)
_NTH = "(?:st|nd|rd|th)?"
_DAYS = (
    r"\d{1,4}[-/]\d{1,2}[-/]\d{1,4}",
    r"\d{1,2}\. ?\d{1,2}\. ?\d{2,4}|\d{4}\. ?\d{1,2}\. ?\d{1,2}\.?",
    rf"(?:\d{{1,4}}{_NTH}[-/. ]*(?:de )?)?{_MONTH}[-/., ']*(?:de |\d\d?{_NTH}[-/, ]+)?\d{{2,4}}",
    rf"\d{{4}}[-/ ]{_MONTH}|\d{{4}}[-/m:]\d{{1,2}}|\d{{1,2}}[-/]\d{{4}}",
    r"\d{4}[-: ]?q[1-4]|q[1-4][-/ ]?\d{4}|\d{4}-?w\d\d|\d{8}t\d{4,6}z?",
    r"\d{4}[年년] ?\d{1,2}[月월](?: ?\d{1,2}[日일])?",
)
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|s[aáou]|d[io]|m[aei]|lu|[jv][eiu])[a-zà-ü]*\.?,? )?"
DATE = rf"(?i)^'?{_WEEKDAY}(?:{'|'.join(_DAYS)})(?:(?:t|,? +)\d{{1,2}}:\d\d[^,;\t|]*)?$"
PROBED = 12  # cells that show whether a row is data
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


def to_batches(rows: Iterable[list[str]]) -> Iterator[pa.Array]:
    """The rows in arrays of about BATCH cells."""
    batch, cells = [], 0
    for row in rows:
        batch.append(row)
        cells += len(row) + 1
        if cells > BATCH:
            yield pa.array(batch, pa.list_(TEXT))
            batch, cells = [], 0
    yield pa.array(batch, pa.list_(TEXT))


@dataclass(frozen=True)
class CellGrid:
    """Rows of trimmed text, of any lengths: row i is `cells[starts[i]:starts[i + 1]]`.

    The cells stay in one Arrow array, which takes an eighth of the memory of as many Python strings.
    """

    cells: pa.Array
    starts: np.ndarray
    name: str = ""
    separator: str | None = None

    @classmethod
    def from_batches(cls, batches: Iterable[pa.Array], name: str = "", separator: str | None = None) -> "CellGrid":
        """From arrays that hold a list of cells for each row, with the limits checked on the way."""
        lengths, chunks = [np.zeros(1, int)], []
        rows = widest = 0
        for batch in batches:
            lengths.append(batch.value_lengths().to_numpy())
            rows, widest = rows + len(batch), max(widest, int(lengths[-1].max(initial=0)))
            size_limits.check_shape(rows, widest)
            chunks.append(pc.utf8_trim(batch.flatten(), SPACES))
        chunks.append(pa.array([""], TEXT))  # stands for every cell beyond the end of a short row
        return cls(pa.concat_arrays(chunks), np.concatenate(lengths).cumsum(), name, separator)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    def row(self, number: int) -> list[str]:
        return self.cells[self.starts[number] : self.starts[number + 1]].to_pylist()

    def column(self, number: int, rows: np.ndarray) -> pa.Array:
        return self.cells.take(np.where(number < self.lengths[rows], self.starts[rows] + number, self.starts[-1]))

    def filled(self) -> tuple[np.ndarray, np.ndarray]:
        """The positions of the cells that are not empty, and where each row starts among them."""
        positions = np.flatnonzero(pc.not_equal(self.cells, "").to_numpy(zero_copy_only=False))
        return positions, np.searchsorted(positions, self.starts)

    def census(self) -> np.ndarray:
        """Counts of dates, numbers and words among each row's first few filled cells: 3 × rows."""
        filled, bounds = self.filled()
        taken = np.minimum(np.diff(bounds), PROBED)
        rows = np.repeat(np.arange(len(taken)), taken)
        within = np.arange(len(rows)) - (np.cumsum(taken) - taken)[rows]
        # A long layout repeats its dates and names, so each distinct text is looked at once.
        texts = pc.dictionary_encode(self.cells.take(filled[bounds[rows] + within]))
        which = texts.indices.to_numpy()
        return np.array([np.bincount(rows[mask[which]], minlength=len(taken)) for mask in classify(texts.dictionary)])

    def transposed(self, first_row: int) -> "CellGrid":
        rows = np.arange(first_row, len(self.lengths))
        columns = (self.column(j, rows).to_pylist() for j in range(self.lengths.max(initial=0)))
        return CellGrid.from_batches(to_batches(columns), self.name, self.separator)


@dataclass
class Table:
    """Columns of text (or of floats, from a DataFrame) under any number of header rows."""

    header: list[list[str]]
    columns: list[pa.Array]
    rows: np.ndarray  # each row's number in the file, from 1
    title: str = ""
    separator: str | None = None
    transposed: bool = False
    on_offer: tuple[str, ...] = ()
