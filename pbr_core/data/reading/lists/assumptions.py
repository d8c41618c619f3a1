"""A table of expected returns, volatilities and correlations, as it comes in a spreadsheet."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats, Ints
from pbr_core.data.assumptions import MOST_ASSUMED, Assumptions
from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.lists.assumption_sheet import Sheet
from pbr_core.data.reading.lists.grids import grids_in
from pbr_core.data.reading.lists.tables import cells_of
from pbr_core.data.reading.sources.source import Source, gather
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import places_of
from pbr_core.text import listing, percent, plural

HOW = "Give a row for each asset, under the headings Asset, Return and Volatility, and then its correlations."
MOST_CELLS = 100_000  # of a sheet: several times those of the most assets
WILDEST = 1.5  # a larger volatility is in percent
HIGHEST = 0.5  # and so is a larger return
ROUNDED = 0.011  # the most by which two printings of one correlation differ
LEAST_EIGENVALUE = 1e-4
MOST_MENDED = 0.05  # the largest change to a correlation that is made to remove a contradiction
_COMPOUND, _ARITHMETIC = re.compile(r"geom|compound|cagr"), re.compile(r"arith")
_INFLATION = re.compile(r"(\w+ ){0,2}(inflation|cpi)( rate| cpi)?")
_NOT_YEARLY = re.compile(r"\b(daily|weekly|monthly|quarterly|per (day|week|month|quarter))\b")


class NotAssumptions(PBRError):
    """The table lacks named returns or volatilities, so it may well be something else."""


def read_assumptions(source: object) -> Assumptions:
    """From a file, text or a DataFrame. The correlations may stand beside the rest, under it, or on another sheet."""
    notes: list[str] = []
    file, sheets = _sheets_in(source, notes)
    turns = [each for sheet in sheets for each in (sheet.without_matrix(), sheet.turned.without_matrix())]
    table = next((sheet for sheet in turns if all(sheet.statistics())), None)
    if table is None and (odd := [cell for sheet in sheets for cell in sheet.unread]):
        raise NotAssumptions(f"The table mixes decimal points and commas, as in {odd[0]}.", "Use one of them.")
    if table is None:
        raise NotAssumptions("The table has no headings for both expected returns and volatilities.", HOW)
    figures = _figures(table, notes)
    if len(still := figures.index[figures["volatility"] == 0]):
        figures = figures.drop(still)
        notes.append(f"Left out {listing(still)}: a simulated market has no place for an asset with no volatility.")
    if rates := [name for name in figures.index if _INFLATION.fullmatch(plain(name))]:
        figures = figures.drop(rates)
        notes.append(f"Left out {listing(rates)}, which nobody can hold.")
    if not 2 <= len(figures) <= MOST_ASSUMED:
        raise PBRError(f"The table has {plural(len(figures), 'risky asset')}.", f"Give from 2 to {MOST_ASSUMED}.")
    correlations = _consistent(_correlations(sheets, list(figures.index)), notes)
    parts = figures.index, figures["mean"], figures["volatility"]
    saved = dict(zip(("assets", "means", "volatilities"), (part.tolist() for part in parts), strict=True))
    found = Assumptions.from_json(saved | {"name": file.name[:200], "correlations": correlations.tolist()})
    return replace(found, notes=tuple(notes))


def are_assumptions(source: object) -> bool:
    """Even if faulty ones."""
    try:
        read_assumptions(source)
    except PBRError as error:
        return not isinstance(error, NotAssumptions)
    return True


def _sheets_in(source: object, notes: list[str]) -> tuple[Source, list[Sheet]]:
    try:
        files = gather(source)
        grids = grids_in(files, (), notes, of_amounts=False)
    except PBRError as error:
        raise NotAssumptions(error.cause, error.remedy) from None
    if any(len(grid.lengths) * grid.lengths.max() > MOST_CELLS for grid in grids):
        raise NotAssumptions(f"A sheet of assumptions may have at most {MOST_CELLS:,} cells.", "Is this a history?")
    return files[0], [Sheet.of(cells_of(grid)) for grid in grids]


def _figures(table: Sheet, notes: list[str]) -> pd.DataFrame:
    """By asset: its arithmetic `mean` and its `volatility`, as fractions per year."""
    returns, risks = table.statistics()
    arithmetic = [j for j in returns if _ARITHMETIC.search(plain(table.heading(j)))]
    of_means, of_risks = (_only(table, columns) for columns in (arithmetic or returns, risks))
    rows = np.flatnonzero(np.isfinite(table.numbers[:, [of_means, of_risks]]).any(axis=1))
    if (names := table.names(rows)) is None:
        raise NotAssumptions("Each row of returns and volatilities needs the name of its asset, once.", HOW)
    for column in (of_means, of_risks):
        if (lacking := np.isnan(table.numbers[rows, column])).any():
            raise PBRError(f"{names[lacking.argmax()]} has no number under “{table.heading(column)}”.", "Add it.")
    means, volatilities = _as_fractions(table, rows, of_means, of_risks)
    if (volatilities < 0).any():
        raise PBRError(f"The volatility of {names[volatilities.argmin()]} is negative.", "Correct it.")
    notes.append(
        f"Read as figures per year: {names[0]} has a return of {percent(means[0], 1)} under "
        f"“{table.heading(of_means)}”, and a volatility of {percent(volatilities[0], 1)}."
    )
    if not arithmetic and _COMPOUND.search(plain(table.heading(of_means))):
        means = means + volatilities**2 / 2
        notes.append("Those returns are compound, so half of each variance was added to give the expected return.")
    return pd.DataFrame({"mean": means, "volatility": volatilities}, names)


def _only(table: Sheet, columns: list[int]) -> int:
    headings = [f"“{table.heading(j)}”" for j in columns]
    if len(columns) > 1:
        raise PBRError(f"The table has {listing(headings)}, and only one can be used.", "Delete the others.")
    if _NOT_YEARLY.search(plain(headings[0])):
        raise PBRError(f"The column {headings[0]} is not per year.", "Give yearly returns and volatilities.")
    return columns[0]


def _as_fractions(table: Sheet, rows: Ints, of_means: int, of_risks: int) -> tuple[Floats, Floats]:
    means, risks = table.numbers[rows, of_means], table.numbers[rows, of_risks]
    means_signed, risks_signed = (any("%" in cell for cell in table.cells[rows, j]) for j in (of_means, of_risks))
    means_large, risks_large = np.abs(means).max() > HIGHEST, risks.max() > WILDEST
    if not (means_signed or risks_signed) and means_large != risks_large:
        raise PBRError(
            "One of the returns and the volatilities seems to be in percent, and the other not.", "Add % signs."
        )
    return means / (100 if means_signed or means_large else 1), risks / (100 if risks_signed or risks_large else 1)


def _correlations(sheets: list[Sheet], assets: list[str]) -> Floats:
    """One triangle is enough."""
    sheet = max(sheets, key=lambda each: len(each.diagonal[0]))
    rows, columns = sheet.diagonal
    labelled = [(each, names) for each in (sheet, sheet.turned) if (names := each.names(each.diagonal[0]))]
    if len(rows) < 2 or not labelled:
        raise PBRError(
            "The table has no matrix of correlations, with the assets' names and with ones on its diagonal.",
            "Add one, whose columns are in the order of its rows.",
        )
    places = min((places_of(assets, names) for _, names in labelled), key=lambda found: found.count(None))
    if absent := [name for name, place in zip(assets, places, strict=True) if place is None]:
        raise PBRError(f"The correlations lack {listing(absent)}.", "Spell each name alike, and put 1 on the diagonal.")
    order = np.array(places, int)
    given = sheet.numbers[np.ix_(rows[order], columns[order])] / sheet.numbers[rows[0], columns[0]]
    matrix = np.where(np.isnan(given), given.T, given)
    faults = {
        "is missing": np.isnan(matrix),
        "is not between −1 and 1": np.abs(matrix) > 1,
        "differs above and below the diagonal": np.abs(matrix - matrix.T) > ROUNDED,
    }
    for fault, pairs in faults.items():
        for first, second in np.argwhere(pairs)[:1]:
            raise PBRError(f"The correlation of {assets[first]} and {assets[second]} {fault}.", "Correct it.")
    return (matrix + matrix.T) / 2


def _consistent(correlations: Floats, notes: list[str]) -> Floats:
    """Rounded correlations often leave some mix a negative variance."""
    values, vectors = np.linalg.eigh(correlations)
    if values[0] >= LEAST_EIGENVALUE:
        return correlations
    mended = (vectors * values.clip(LEAST_EIGENVALUE)) @ vectors.T
    mended = ((mended + mended.T) / 2 / np.sqrt(np.outer(np.diag(mended), np.diag(mended)))).clip(-1, 1)
    fault = "The correlations leave some mix of assets no variance, or less"
    change = np.abs(mended - correlations).max()
    if change > MOST_MENDED:
        raise PBRError(f"{fault}, by far more than rounding would.", "Check them for a wrong sign or a wrong row.")
    notes.append(f"{fault}. To mend that, none was changed by more than {change:.2g}.")
    return mended
