"""Grids and tables of text cells, and a first look at what each cell holds."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.reading import size_limits
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.cells.months import month_numbers

TEXT = pa.large_string()
SPACES = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\x1a"
CURRENCY_SIGNS = "$€£¥₹₩₽₺₪฿₿¢"
CURRENCY_CODES = (
    r"USD|EUR|GBP|GBX|GBp|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR"
    r"|(?:US|HK|NZ|CA|AU|[RACS])\$|kr\.?|zł|Kč|Fr\.|Rs\.?"
)
_MISSING_WORDS = (
    "na|n/a|n.a.|n.a|nan|null|none|nil|nd|n.d.|missing|<na>|nat|#n/a|#n/a n/a|#na|#nv|#value!|#div/0!|#ref!"
    "|#num!|#name?|#null!|.|..|...|…|-|--|---|–|—|−|?|\\n|$-|$ -"
)
_SPELLINGS = "|".join([_MISSING_WORDS, _MISSING_WORDS.upper(), _MISSING_WORDS.title(), "NaN|NaT|"])
MISSING = pa.array(_SPELLINGS.split("|"), TEXT)

# Arrow compiles a pattern anew at each call, so callers test the cells of many columns at once.
_DRESS = rf"(?:[-+−–()%'\s\x{{a0}}\x{{202f}}{CURRENCY_SIGNS}]|{CURRENCY_CODES})*"
_GROUPED = r"\d{1,3}(?:[.,'’ \x{a0}\x{202f}\x{2009}]\d{2,3})+"
NUMBER = rf"^{_DRESS}(?:(?:{_GROUPED}|\d+)(?:\.\d*|,\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?{_DRESS}$"
_LETTER = r"[^\x00-\x40\x5b-\x60\x7b-\xbf]"  # far quicker to compile than \pL
_NTH = "(?:st|nd|rd|th|er)?"
_DAYS = (
    r"\d{1,4}[-/]\d{1,2}[-/]\d{1,4}",
    r"\d{1,2}\. ?\d{1,2}\. ?\d{2,4}|\d{4}\. ?\d{1,2}\. ?\d{1,2}\.?",
    r"\d{4}[-/m:]\d{1,2}|\d{1,2}[-/]\d{4}",
    r"\d{4}[-: ]?q[1-4]|q[1-4][-/ ]?\d{4}|\d{4}-?w\d\d|\d{8}t\d{4,6}z?|(?:19|20)\d{6} \d{6}",
    r"\d{4}[年년] ?\d{1,2}[月월](?: ?\d{1,2}[日일])?",
)
_WEEKDAY = rf"(?:(?:mo|tu|we|th|fr|s[aáou]|d[io]|m[aei]|lu|[jv][eiu])[a-zà-ü]*\.?,? |{_LETTER}+\.?, )?"
_CLOCK = r"(?:(?:t|,? +)\d{1,2}:\d\d[^,;\t|]*)?"
_IN_FIGURES = rf"(?i)^'?{_WEEKDAY}(?:{'|'.join(_DAYS)}){_CLOCK}$"
_WITH_A_NAME = (
    rf"(?i)^'?{_WEEKDAY}(?P<before>\d{{1,4}}{_NTH}[-/. ]*(?:de |of |d['’])?)?(?P<word>{_LETTER}{{3,}})"
    rf"(?P<after>[-/., ']*(?:del? |\d\d?{_NTH}[-/,. ]+)?(?:\d\d?|\d{{4}})(?: ?{_LETTER})?\.?)?{_CLOCK}$"
)
_COMPACT_DATE = r"^(?:18|19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-3]\d)?$"
PROBED = 12  # cells that show whether a row is data
BATCH = 100_000  # cells held as Python strings at a time


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def is_missing(cells: pa.Array) -> np.ndarray:
    return pc.is_in(cells, MISSING).to_numpy(zero_copy_only=False)


def is_date(cells: pa.Array) -> np.ndarray:
    """Whether each cell is spelled as only a date is."""
    dates = matches(cells, _IN_FIGURES)
    rows = np.flatnonzero(matches(cells, rf"{_LETTER}{{3}}.*\d|\d.*{_LETTER}{{3}}") & ~dates)
    parts = pc.extract_regex(cells.take(rows), _WITH_A_NAME) if len(rows) else None
    if parts is None or parts.null_count == len(rows):
        return dates
    before, word, after = (part.fill_null("") for part in parts.flatten())
    has_year = matches(after, r"\d\d") | matches(before, r"\d{4}")
    words = {text: plain(text) for text in word.filter(has_year).unique().to_pylist()}
    numbered = len(words) == 1 and not (matches(before, r"\d") | matches(after, r"\d\D+\d")).any()  # as Asset 10
    months = month_numbers(words.values(), abroad=not numbered)
    named = pa.array([text for text, spelled in words.items() if spelled in months], word.type)
    dates[rows] = has_year & pc.is_in(word, named).to_numpy(zero_copy_only=False)
    return dates


def is_compact_date(cells: pa.Array) -> np.ndarray:
    """As 20240131 or 202401, which could be numbers too."""
    return matches(cells, _COMPACT_DATE)


def classify(cells: pa.Array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Masks of the cells that look like dates, like numbers and like words. A missing value is none."""
    dates = is_date(cells)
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
        """Counts of dates, numbers, words and numbers such as 20240131, in each row's first few cells: 4 × rows."""
        filled, bounds = self.filled()
        taken = np.minimum(np.diff(bounds), PROBED)
        rows = np.repeat(np.arange(len(taken)), taken)
        within = np.arange(len(rows)) - (np.cumsum(taken) - taken)[rows]
        # A long layout repeats its dates and names, so each distinct text is looked at once.
        texts = pc.dictionary_encode(self.cells.take(filled[bounds[rows] + within]))
        which = texts.indices.to_numpy()
        masks = (*classify(texts.dictionary), matches(texts.dictionary, r"^(19|20)\d\d[01]\d[0-3]\d$"))
        return np.array([np.bincount(rows[mask[which]], minlength=len(taken)) for mask in masks])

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
    encoding: str | None = None  # if it was not one of Unicode's
    cut_short: bool = False  # its last row has fewer cells than the others

    def part(self, rows: np.ndarray, columns: Iterable[int] | None = None) -> "Table":
        """The rows of a mask, in some columns."""
        kept = range(len(self.columns)) if columns is None else list(columns)
        header = [[row[j] for j in kept] for row in self.header]
        return replace(self, header=header, columns=[self.columns[j].filter(rows) for j in kept], rows=self.rows[rows])
