"""Numbers as people write them: 1.234,50 €, (0.5%), −3."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.reading.cells.cell_grid import (
    CURRENCY_CODES,
    CURRENCY_SIGNS,
    MISSING,
    SPACES,
    TEXT,
    classify,
    is_date,
    matches,
)
from pbr_core.data.reading.cells.dates import as_text
from pbr_core.data.reading.messages import ask, assumed
from pbr_core.data.reading.options import DECIMALS
from pbr_core.data.reading.phrases import quote
from pbr_core.errors import PBRError
from pbr_core.text import listing

MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
PROBED = 64  # cells that usually show a column's decimal mark
DOTTED_DATE = r"^\d\d?\.\d\d?\.\d{4}"  # countries that write dates so mostly write a decimal comma
NULL = pa.scalar(None, TEXT)
PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
# Cells that make sense only with {m} as the decimal mark, and {o} between thousands. 1{m}234 is not one.
_ONLY = (
    r"^[^{m}]*(\d{{4}}|[{o}'’ ]\d{{3}}){m}\d+[^\d.,]*$"
    r"|^[^\d.,]*0?{m}\d+[^\d.,]*$"
    r"|^[^{m}]*\d{m}(\d\d?|\d{{4,}})[^\d.,]*$"
    r"|\d{o}\d{{3}}{o}\d{{3}}"
)
_GROUPED = r"^[-+]?[1-9]\d{{0,2}}({o}\d{{2,3}})*{o}\d{{3}}({m}\d*)?$"
GROUPED = {".": _GROUPED.format(m=r"\.", o=","), ",": _GROUPED.format(m=",", o=r"\.")}
PROVES = {".": _ONLY.format(m=r"\.", o=","), ",": _ONLY.format(m=",", o=r"\.")}


class Numbers(NamedTuple):
    values: np.ndarray  # rows × columns, NaN where missing
    percent: np.ndarray  # for each column, whether it carries % signs
    decimal: str | None


def hold_words(columns: dict[int, pa.Array]) -> set[int]:
    """The columns that are mostly text or dates, not numbers."""
    samples = {j: _sample(_nulled(column)) for j, column in columns.items() if column.type == TEXT}
    if not samples:
        return set()
    dates, numbers, words = (_counts(mask, samples) for mask in classify(pa.concat_arrays(samples.values())))
    return {j for j, wordy in zip(samples, dates + words > numbers, strict=True) if wordy}


def _nulled(column: pa.Array) -> pa.Array:
    missing = pc.is_in(column, MISSING)
    return pc.if_else(missing, NULL, column) if missing.true_count else column


def _sample(cells: pa.Array) -> pa.Array:
    filled = cells.drop_null()
    return filled.take(np.arange(0, len(filled), len(filled) // PROBED + 1))


def _counts(mask: np.ndarray, samples: dict[int, pa.Array]) -> np.ndarray:
    """For a mask over the samples laid end to end, how many cells of each it holds."""
    owners = np.repeat(np.arange(len(samples)), [len(sample) for sample in samples.values()])
    return np.bincount(owners[mask], minlength=len(samples))


def read_numbers(
    columns: list[pa.Array],
    names: list[str],
    rows: np.ndarray,
    decimal: str | None,
    separator: str | None,
    notes: list[str],
    beside: Sequence[pa.Array],
) -> Numbers:
    """The table's columns `beside` these are not read, but may show the decimal mark."""
    texts = {j: _nulled(column) for j, column in enumerate(columns) if column.type == TEXT}
    marks: dict[int, str] = {}
    if texts and not decimal:
        marks = _proven_marks({j: _sample(cells) for j, cells in texts.items()})
        marks |= _proven_marks({j: cells.drop_null() for j, cells in texts.items() if j not in marks})
        decimal = _usual_mark(texts, marks, separator, beside, notes)
    values = np.empty((len(rows), len(columns)), order="F")
    percent = np.zeros(len(columns), bool)
    for j, column in enumerate(columns):
        if j in texts:
            values[:, j], percent[j], bad = _convert(texts[j], marks.get(j, decimal or "."))
        else:
            values[:, j] = column.to_numpy()
            bad = np.isinf(values[:, j])
        if bad.any():
            i = int(bad.argmax())
            raise PBRError(
                f"Row {rows[i]}, column {quote(names[j])}: {quote(column[i].as_py())} is not a number "
                "written like the others.",
                "Correct the cell or leave it empty.",
            )
    coded = np.zeros(values.shape, bool, order="F")
    for code in MISSING_CODES:
        coded |= values == code
    if coded.any():
        codes = listing(f"{code:g}" for code in np.unique(values[coded]))
        notes.append(f"Read {codes} as missing, in {coded.sum():,} of the cells.")
        values[coded] = np.nan
    return Numbers(values, percent, decimal if texts else None)


def rough_numbers(columns: list[pa.Array], decimal: str | None) -> np.ndarray:
    """Rows × columns, for a look before the columns are chosen. What cannot be read is NaN."""
    texts = {j: _nulled(column) for j, column in enumerate(columns) if column.type == TEXT}
    marks = {} if decimal else _proven_marks({j: cells.drop_null() for j, cells in texts.items()})
    usual = decimal or max(DECIMALS, key=list(marks.values()).count)
    values = [_convert(texts[j], marks.get(j, usual))[0] if j in texts else c.to_numpy() for j, c in enumerate(columns)]
    return np.column_stack(values)


def _proven_marks(columns: dict[int, pa.Array]) -> dict[int, str]:
    """The decimal mark of each column in which some cell shows it."""
    if not columns:
        return {}
    cells = pa.concat_arrays(columns.values())
    points, commas = (_counts(matches(cells, PROVES[mark]), columns) for mark in DECIMALS)
    return {j: "," if c > p else "." for j, p, c in zip(columns, points, commas, strict=True) if p or c}


def _usual_mark(
    texts: dict[int, pa.Array],
    marks: dict[int, str],
    separator: str | None,
    beside: Sequence[pa.Array],
    notes: list[str],
) -> str:
    """The mark for columns that do not show their own."""
    if proven := list(marks.values()):
        if "," in proven:
            notes.append("Commas were read as decimal marks.")
        return max(DECIMALS, key=proven.count)
    for cells in texts.values():
        filled = cells.drop_null()
        unclear = filled.filter(matches(filled, r"\d[.,]\d{3}[^\d.,eE]*$"))
        if not len(unclear):
            continue
        example = unclear[0].as_py()
        if (shown := _mark_beside(beside)) is not None:
            if shown == ",":
                notes.append("Commas were read as decimal marks, as in the other columns.")
            return shown
        if "," not in example and separator != ";":
            return "."
        dotted = (matches(as_text(column[:PROBED]), DOTTED_DATE).any() for column in beside)
        if "," in example and separator in (",", ";") and not any(dotted):
            mark, reading = (".", "a thousands") if separator == "," else (",", "a decimal")
            notes.append(assumed(f"The comma in {quote(example)} was taken for {reading} mark.", "decimal"))
            return mark
        raise ask(f"The mark in {quote(example)} may set off decimals or thousands.", "decimal", DECIMALS)
    return "."


def _mark_beside(columns: Sequence[pa.Array]) -> str | None:
    """The mark that other columns prove, if they agree."""
    samples = {j: _sample(_nulled(column)) for j, column in enumerate(columns) if column.type == TEXT}
    numbers = {j: cells.filter(~is_date(cells)) for j, cells in samples.items()}
    proven = set(_proven_marks(numbers).values())
    return proven.pop() if len(proven) == 1 else None


def _floats(cells: pa.Array) -> np.ndarray | None:
    try:
        cells.drop_null()[:PROBED].cast(pa.float64())  # failing is slow, so fail on a few
        return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _convert(cells: pa.Array, mark: str) -> tuple[np.ndarray, bool, np.ndarray]:
    """A column's values, whether they carry % signs, and a mask of the cells that cannot be read."""
    if mark == "." and (values := _floats(cells)) is not None:
        return values, False, np.isinf(values)
    signed = pc.match_substring(cells, "%").fill_null(False).to_numpy(zero_copy_only=False)
    bare = pc.utf8_trim(cells, f"{SPACES}{CURRENCY_SIGNS}%'")
    group = "," if mark == "." else "."
    values = None
    if not (grouped := pc.match_substring(bare, group)).true_count:
        values = _floats(pc.replace_substring(bare, mark, "."))
    elif matches(bare.filter(grouped), GROUPED[mark]).all():
        values = _floats(pc.replace_substring(pc.replace_substring(bare, group, ""), mark, "."))
    bad = np.zeros(len(cells), bool)
    if values is None:
        values, bad = _undress(bare, mark)
    if signed.any():  # 5% beside 0.05: the odd ones out cannot be trusted
        unsigned = ~signed & (np.abs(values) > 0)
        bad = bad | (unsigned if unsigned.sum() <= signed.sum() else signed)
    return values, bool(signed.any()), bad | np.isinf(values)


def _undress(cells: pa.Array, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Take off currencies, brackets, and thousands marks that stand between groups of three."""
    cells = pc.replace_substring_regex(
        cells, rf"{CURRENCY_CODES}|[{CURRENCY_SIGNS}%\s\x{{a0}}\x{{202f}}\x{{2009}}'’]", ""
    )
    cells = pc.replace_substring_regex(pc.utf8_normalize(cells, "NFKC"), "[−–]", "-")
    cells = pc.replace_substring_regex(cells, r"^\(([^-+]*)\)$|^([^-+]+)-$", r"-\1\2")
    group = "," if mark == "." else "."
    grouped = pc.match_substring_regex(cells, GROUPED[mark])
    cells = pc.if_else(grouped, pc.replace_substring(cells, group, ""), cells)
    stray = pc.match_substring_regex(cells, rf"[{group}][^eE]*$").fill_null(False)
    cells = pc.replace_substring(cells, mark, ".")
    good = pc.and_not(pc.match_substring_regex(cells, PLAIN), stray)
    values = pc.if_else(good, cells, NULL).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return values, ~good.fill_null(True).to_numpy(zero_copy_only=False)
