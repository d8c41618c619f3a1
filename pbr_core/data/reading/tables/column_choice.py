"""Which of a table's columns of numbers to read: by their headings, and then by the numbers themselves."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pbr_core.data.reading.cells import fields
from pbr_core.data.reading.cells.cell_grid import is_missing
from pbr_core.data.reading.cells.dates import as_text
from pbr_core.data.reading.cells.fields import Field, choose_fields, field_of, plain
from pbr_core.data.reading.cells.numbers import rough_numbers
from pbr_core.data.reading.messages import Option, Worded, ask, assumed, to_set
from pbr_core.data.reading.options import Options
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.tables import quote_shape
from pbr_core.data.reading.tables.crsp import FACTORS
from pbr_core.errors import PBRError
from pbr_core.text import listing

MOST_IN_A_QUOTE = 16
_EACH_AN_ASSET = to_set("layout", "wide", lead="If each column is an asset, set")
_TICKER = re.compile(r"[A-Z0-9^=.-]{2,8}")


@dataclass(frozen=True)
class Candidates:
    columns: list[pa.Array]  # the whole table's
    labels: list[str]
    owners: list[str]
    numeric: list[int]
    sample: np.ndarray  # some of one asset's rows, in order of time
    is_long: bool

    def meaning(self, j: int) -> Field:
        return Field(self.owners[j], field_of(self.labels[j]).rank) if self.owners[j] else field_of(self.labels[j])

    def title(self, j: int) -> str:
        """As the option `column` takes it."""
        return self.labels[j] if self.labels[j] and self.labels.count(self.labels[j]) == 1 else f"column {j + 1}"

    def shown(self, j: int) -> str:
        return quote(self.labels[j]) if self.labels[j] else f"column {j + 1}"


def choose_columns(found: Candidates, options: Options, by_numbers: bool, notes: list[str]) -> tuple[list[int], bool]:
    """Their positions, and whether the numbers showed them to be one asset's quote."""
    if options.column is not None:
        return [_named(found, str(options.column))], False
    meanings = {j: found.meaning(j) for j in found.numeric}
    ranks = {meaning.rank for meaning in meanings.values()}
    if ranks & set(fields.RETURNS) and ranks & set(fields.PRICES):  # a column that was left empty is no choice
        meanings = {j: m for j, m in meanings.items() if not is_missing(as_text(found.columns[j])).all()} or meanings
    chosen = [list(meanings)[i] for i in choose_fields(list(meanings.values()), options.kind)]
    if found.is_long and len(chosen) > 1:
        wanted = () if options.kind is None else fields.PRICES if options.kind == "prices" else fields.RETURNS
        known = {j: (rank not in wanted, rank) for j in chosen if (rank := meanings[j].rank) in range(fields.RANGE)}
        chosen = [j for j in known if known[j] == min(known.values())] or chosen
    is_quote = False
    if by_numbers and 1 < len(chosen) <= MOST_IN_A_QUOTE and not any(found.owners):
        chosen, is_quote = _by_numbers(found, chosen, options, notes)
    _note(found, chosen, notes)
    return chosen, is_quote


def _named(found: Candidates, wanted: str) -> int:
    for spelling in (found.title, lambda j: f"column {j + 1}", lambda j: str(j + 1)):
        for j in found.numeric:
            if spelling(j).casefold() == wanted.strip().casefold():
                return j
    offered = map(found.title, found.numeric[:6])
    raise PBRError(f"The file has no column of numbers called {quote(wanted)}.", to_set("column", *offered))


def _by_numbers(found: Candidates, chosen: list[int], options: Options, notes: list[str]) -> tuple[list[int], bool]:
    pool = found.numeric if len(found.numeric) <= 2 * MOST_IN_A_QUOTE else chosen
    x = rough_numbers([found.columns[j].take(found.sample) for j in pool], options.decimal)
    ranks = [found.meaning(j).rank for j in pool]
    tickers = all(_TICKER.fullmatch(found.labels[j]) for j in chosen) and not any(ranks)
    shape = quote_shape.find_quote(x, strict=tickers)
    if (flat := quote_shape.flat_quote(x)) is not None:
        note = f"The numbers are one asset's quote, in which {found.shown(pool[flat])} is open, high, low and close."
        notes.append(Worded(note, " ", _EACH_AN_ASSET))
        return [pool[flat]], True
    if shape is None:
        spare = {pool[i] for i in quote_shape.beside_prices(x) if ranks[i] not in fields.RETURNS} & set(chosen)
        if spare and options.kind in (None, "prices") and len(spare) < len(chosen):
            note = f"The numbers in {listing(map(found.shown, sorted(spare)))} are a volume or a change, and no price."
            notes.append(Worded(note, " To read every column, set ", Option("layout", ("wide",)), "."))
            chosen = [j for j in chosen if j not in spare]
        if len(chosen) == 2 and quote_shape.differ_by_payouts(*(x[:, pool.index(j)] for j in chosen)):
            problem = (
                f"{listing(map(found.shown, chosen))} move by the same sums, so they are one fund's value without and "
                "with its payouts. Neither gives its return; a column of daily growth does."
            )
            raise ask(problem, "column", [found.title(j) for j in pool], otherwise=_EACH_AN_ASSET)
        return chosen, False
    headed = [i for i in shape.between if ranks[i] in fields.PRICES]
    left = headed or [i for i in shape.between if ranks[i] not in (fields.RANGE, fields.OTHER)] or shape.between
    told = (left[0], "") if len(left) == 1 else quote_shape.close_of(x, shape)
    if told is None:
        problem = (
            f"The file is one asset's quote, and its close may be {' or '.join(found.shown(pool[i]) for i in left)}."
        )
        raise ask(problem, "column", [found.title(pool[i]) for i in left], otherwise=_EACH_AN_ASSET)
    close, why = told
    adjusted = quote_shape.adjusted_of(x, close)
    note = (
        f"The numbers are one asset's quote, with its low in {found.shown(pool[shape.low])} and its high in "
        f"{found.shown(pool[shape.high])}. The close is {found.shown(pool[close])}{f', as {why}' if why else ''}."
    )
    note += "" if adjusted is None else f" It was read as adjusted in {found.shown(pool[adjusted])}."
    notes.append(Worded(assumed(note, "column"), " ", _EACH_AN_ASSET))
    return [pool[close if adjusted is None else adjusted]], True


def _note(found: Candidates, chosen: list[int], notes: list[str]) -> None:
    skipped = sorted(set(found.numeric) - set(chosen))
    if unused := dict.fromkeys(map(found.shown, skipped)):
        notes.append(f"Read {listing(dict.fromkeys(map(found.shown, chosen)))}, and skipped {listing(unused)}.")
    ranks, passed = ({field_of(found.labels[j]).rank for j in group} for group in (chosen if skipped else [], skipped))
    if ranks & set(fields.RETURNS) and passed & set(fields.PRICES) and fields.ADJUSTED not in passed:
        note = "The file has returns and prices. The returns were taken, as the prices may miss splits and dividends."
        notes.append(assumed(note, "kind"))
    if fields.PRICE_RETURN in ranks:
        notes.append("These returns leave out dividends.")
    if fields.CLOSE in ranks or (len(chosen) == 1 and plain(found.labels[chosen[0]]).endswith("prc")):
        splits = "" if FACTORS.keys() & set(map(plain, found.labels)) else " and splits"
        notes.append(f"The file has no adjusted close, so the returns may leave out dividends{splits}.")
