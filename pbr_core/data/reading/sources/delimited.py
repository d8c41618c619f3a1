"""Text files: find the separator, and split into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import pyarrow as pa
import pyarrow.compute as pc

from pbr_core.data.reading import size_limits
from pbr_core.data.reading.cells.cell_grid import TEXT, CellGrid, classify, to_batches
from pbr_core.data.reading.messages import ask
from pbr_core.data.reading.options import DECIMALS
from pbr_core.data.reading.phrases import quote
from pbr_core.errors import PBRError

SEPARATORS = ("\t", ";", "|", ",", " ")  # a tie goes to the earlier
LONGEST_LINE = 200 * size_limits.MAX_COLUMNS
BULK = 1_000_000  # characters split at a time
SAMPLE_LINES = 120
SAMPLE_CHARACTERS, SAMPLE_CELLS = 600, 12  # of each line


def read_delimited(data: bytes, encoding: str, decimal: str | None, separator: str | None = None) -> CellGrid:
    size_limits.check_shape(data.count(b"\n") - 1, 1)
    text = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace")
    lines = _lines(text)
    head = list(islice(lines, SAMPLE_LINES))
    start = "".join(line[:SAMPLE_CHARACTERS] for line in head).lstrip()
    if re.search(r"[\x00-\x08]", start) or start.startswith("%PDF"):
        raise PBRError("The file is not a table.", "Give a CSV, TSV, Excel or Parquet file.")
    if re.match(r'(?i)<(!doctype|html|\?xml|table)|\{\s*"|\[\s*[\[{]', start):
        raise PBRError("The file is a web page, XML or JSON.", "Download or save the table as CSV.")
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0])) and declared[1] != '"':
        separator, head[0] = declared[1], "\n"
    separator = separator or _separator(head, decimal)
    batches = to_batches(_split(chain(head, lines), separator))
    if separator in ",;\t" and data.count(b'"') == (quotes := "".join(head).count('"')) and quotes % 2 == 0:
        # With no quotes below the top, every separator ends a cell, and Arrow splits several times faster.
        rest = (pc.split_pattern(part, separator) for part in _lines_in_bulk(text))
        batches = chain(to_batches(_split(head, separator)), rest)
    try:
        return CellGrid.from_batches(batches, separator=separator)
    except csv.Error:
        raise PBRError("A cell is far too long.", 'Look for a quotation mark (") that is never closed.') from None


def _lines(text: io.TextIOWrapper) -> Iterator[str]:
    while line := text.readline(LONGEST_LINE):
        _check_line(len(line))
        yield line


def _lines_in_bulk(text: io.TextIOWrapper) -> Iterator[pa.Array]:
    while part := text.read(BULK) + text.readline(LONGEST_LINE):
        lines = pc.split_pattern(pa.array([part.removesuffix("\n")], TEXT), "\n").flatten()
        _check_line(pc.max(pc.utf8_length(lines)).as_py())
        yield lines


def _check_line(length: int) -> None:
    if length >= LONGEST_LINE:
        raise PBRError(
            f"A line is too long for the limit of {size_limits.MAX_COLUMNS:,} columns.", "Keep fewer assets."
        )


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    elif separator == "|":  # a Markdown table has a bar at each end
        lines = (line.strip()[1:-1] if re.fullmatch(r"\|.*\|\s*", line) else line for line in lines)
    return _closed(csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _closed(rows: Iterable[list[str]]) -> Iterator[list[str]]:
    """Pass rows on, unless an open quotation mark has swallowed the lines after it."""
    for number, row in enumerate(rows, 1):
        if row and row[-1].endswith("\n") and row[-1].count("\n") > 2:
            raise PBRError(f'Row {number} opens a quotation mark (") that is never closed.', "Remove it.")
        yield row


def _separator(lines: list[str], decimal: str | None) -> str:
    """The separator that leaves the largest share of cells looking like numbers or dates."""
    sample = [line[:SAMPLE_CHARACTERS].rstrip("\n") for line in lines if line.strip()]

    if sample and all(re.fullmatch(r"\s*[1-9]\d*,\d+\s*", line) for line in sample):
        if decimal is None:
            raise ask(f"{quote(sample[0])} may be two numbers, or one with a decimal comma.", "decimal", DECIMALS)
        return "," if decimal == "." else ";"

    def score(separator: str) -> float:
        rows = [row[:SAMPLE_CELLS] for line in sample for row in _split([line], separator) if row]
        dates, numbers, words = classify(pa.array([cell.strip() for row in rows for cell in row], TEXT))
        good = dates | numbers
        widths: Counter[int] = Counter()
        header_widths, at, clean, filled = set(), 0, 0, 0
        for row in rows:
            found, other = int(good[at : at + len(row)].sum()), int(words[at : at + len(row)].sum())
            at += len(row)
            if found:
                widths[len(row)] += 1
                clean, filled = clean + found, filled + found + other
            else:
                header_widths.add(len(row))
        if not widths:
            return 0.0
        width = widths.most_common(1)[0][0]
        # Lines of "1,5" are one column or two, and "1 234" likewise: the header's width decides.
        agrees = width in header_widths and (width > 1 or len(header_widths) == 1)
        split = width > 1 and separator != ","
        return clean / filled * widths.total() / len(rows) + agrees * min(width, 2) / 10 + split / 100

    best, tabs = max(SEPARATORS, key=score), Counter(line.count("\t") for line in sample).most_common(1)
    # Taken as blanks, the tabs around an empty cell would move every later cell to the left.
    evenly_tabbed = bool(tabs) and tabs[0][0] > 0 and tabs[0][1] > 0.7 * len(sample) and score("\t") > 0.5
    return "\t" if best == " " and evenly_tabbed else best
