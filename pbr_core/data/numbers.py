"""Numbers as people write them: 1.234,50 €, (0.5%), −3."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.cells import CURRENCY_CODES, CURRENCY_SIGNS, MISSING, SPACES, TEXT, classify, matches
from pbr_core.data.options import DECIMALS, ask
from pbr_core.data.phrases import listing, quote
from pbr_core.errors import PBRError

MISSING_CODES = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
PROBED = 64  # cells that usually show a column's decimal mark
NULL = pa.scalar(None, TEXT)
PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
# Cells that make sense with one decimal mark only, and those that make sense with either.
_ONLY = r"^[^{m}]*(\d{{4}}|[{o}'’ ]\d{{3}}){m}\d+[^\d.,]*$|^[^\d.,]*0?{m}\d+[^\d.,]*$|^[^{m}]*{m}(\d\d?|\d{{4,}})[^\d.,]*$|\d{o}\d{{3}}{o}\d{{3}}"
PROVES = {".": _ONLY.format(m=r"\.", o=","), ",": _ONLY.format(m=",", o=r"\.")}


class Numbers(NamedTuple):
    values: np.ndarray  # rows × columns, NaN where missing
    percent: np.ndarray  # for each column, whether it carries % signs
    decimal: str | None


def holds_words(column: pa.Array) -> bool:
    """Whether a column is mostly text or dates, not numbers."""
    if column.type != TEXT:
        return False
    filled = column.filter(pc.invert(pc.is_in(column, MISSING)))
    dates, numbers, words = classify(filled.take(np.arange(0, len(filled), len(filled) // PROBED + 1)))
    return bool(dates.sum() + words.sum() > numbers.sum())


def read_numbers(
    columns: list[pa.Array],
    names: list[str],
    rows: np.ndarray,
    decimal: str | None,
    separator: str | None,
    notes: list[str],
) -> Numbers:
    texts = {j: pc.if_else(pc.is_in(c, MISSING), NULL, c) for j, c in enumerate(columns) if c.type == TEXT}
    marks = {j: decimal or _proven_mark(cells) for j, cells in texts.items()}
    if texts and not decimal:
        decimal = _usual_mark(texts, marks, separator, notes)
    values = np.empty((len(rows), len(columns)), order="F")
    percent = np.zeros(len(columns), bool)
    for j, column in enumerate(columns):
        if j in texts:
            values[:, j], percent[j], bad = _convert(texts[j], marks[j] or decimal or ".")
        else:
            values[:, j] = column.to_numpy()
            bad = np.isinf(values[:, j])
        if bad.any():
            i = int(bad.argmax())
            raise PBRError(
                f"Row {rows[i]}, column {quote(names[j])}: {quote(column[i].as_py())} is not a number written "
                "like the others. Correct the cell or leave it empty."
            )
    coded = np.zeros(values.shape, bool, order="F")
    for code in MISSING_CODES:
        coded |= values == code
    if coded.any():
        codes = listing(f"{code:g}" for code in np.unique(values[coded]))
        notes.append(f"Read {codes} as missing, in {coded.sum():,} of the cells.")
        values[coded] = np.nan
    return Numbers(values, percent, decimal if texts else None)


def _proven_mark(cells: pa.Array) -> str | None:
    filled = cells.drop_null()
    for sample in (filled[:PROBED], filled):
        votes = {mark: int(matches(sample, pattern).sum()) for mark, pattern in PROVES.items()}
        if any(votes.values()):
            return max(votes, key=lambda mark: votes[mark])
    return None


def _usual_mark(
    texts: dict[int, pa.Array], marks: dict[int, str | None], separator: str | None, notes: list[str]
) -> str:
    """The mark for columns that do not show their own."""
    proven = [mark for mark in marks.values() if mark]
    if proven:
        if "," in proven:
            notes.append("Commas were read as decimal marks.")
        return max(DECIMALS, key=proven.count)
    for cells in texts.values():
        filled = cells.drop_null()
        unclear = filled.filter(matches(filled, r"\d[.,]\d{3}[^\d.,eE]*$"))
        if not len(unclear):
            continue
        example = unclear[0].as_py()
        if "," not in example and separator != ";":
            return "."
        if "," in example and separator in (",", ";"):
            mark, reading = (".", "a thousands") if separator == "," else (",", "a decimal")
            notes.append(
                f"The comma in {quote(example)} was taken for {reading} mark. If not, set decimal= (--decimal)."
            )
            return mark
        raise ask(f"The mark in {quote(example)} may set off decimals or thousands.", "decimal", DECIMALS)
    return "."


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
    values = None
    if mark == "." or not pc.any(pc.match_substring(bare, ".")).as_py():
        values = _floats(pc.replace_substring(bare, mark, "."))
    bad = np.zeros(len(cells), bool)
    if values is None:
        values, bad = _undress(bare, mark)
    if signed.any():  # 5% beside 0.05: the odd ones out cannot be trusted
        unsigned = ~signed & (np.abs(values) > 0)
        bad = bad | (unsigned if unsigned.sum() <= signed.sum() else signed)
    return values, bool(signed.any()), bad | np.isinf(values)


def _undress(cells: pa.Array, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Take off currencies, brackets and thousands marks, checking that those stand between groups of three."""
    cells = pc.replace_substring_regex(
        cells, rf"{CURRENCY_CODES}|[{CURRENCY_SIGNS}%\s\x{{a0}}\x{{202f}}\x{{2009}}'’]", ""
    )
    cells = pc.replace_substring_regex(cells, "[−–]", "-")
    cells = pc.replace_substring_regex(cells, r"^\(([^-+]*)\)$|^([^-+]+)-$", r"-\1\2")
    group = "," if mark == "." else "."
    grouped = pc.match_substring_regex(
        cells, rf"^[-+]?[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}}([{mark}]\d*)?$"
    )
    cells = pc.if_else(grouped, pc.replace_substring(cells, group, ""), cells)
    stray = pc.match_substring_regex(cells, rf"[{group}][^eE]*$").fill_null(False)
    cells = pc.replace_substring(cells, mark, ".")
    good = pc.and_not(pc.match_substring_regex(cells, PLAIN), stray)
    values = pc.if_else(good, cells, NULL).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return values, ~good.fill_null(True).to_numpy(zero_copy_only=False)
