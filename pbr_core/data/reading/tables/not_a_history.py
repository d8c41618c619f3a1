"""Tables that are something else: holdings, correlations or statistics. Each refusal says what it seems to be."""

import re
from collections import Counter
from typing import NoReturn

import numpy as np
import pandas as pd
import pyarrow as pa

from pbr_core.data.reading.cells.cell_grid import TEXT, CellGrid, is_compact_date, is_date
from pbr_core.data.reading.cells.dates import as_text
from pbr_core.data.reading.cells.fields import TICKER_LABELS, plain
from pbr_core.data.reading.cells.months import month_numbers
from pbr_core.data.reading.cells.numbers import hold_words, rough_numbers
from pbr_core.data.reading.messages import to_set
from pbr_core.data.reading.phrases import quote
from pbr_core.errors import PBRError

FEWEST_SIDEWAYS = 8  # headed columns of numbers, for a row to be a history
PROBED = 12  # rows
FEWEST_MATURITIES, MOST_MATURITIES = 6, 100
HOW = "Give prices or returns, with a row for each date."
_NAMES_AN_ASSET = ("ticker", "tickers", "symbol", "isin", "cusip", "asset", "security", "instrument", "holding")
_OF_A_HOLDING = re.compile(r"\b(shares|quantity|qty|units|cost|weights?|allocation|value|amount|position|holdings?)\b")
_SURELY_A_HOLDING = re.compile(
    r"(number of )?shares|quantity|qty|weights?|allocation|market value|cost basis"
    r"|stuck|anzahl|bestand|gewicht|kurswert|quantite|poids|cantidad|количество|доля|вес|持股数|持仓市值|权重|保有株数|構成比率?"
)
_STATISTIC = re.compile(r"\b(mean|average|std|stdev|deviation|volatility|variance|sharpe|expected|beta|ytd|\d+[my])\b")
_PAIRED = re.compile(r"\b(corr|correlations?|rho|cov|covariances?|korrelation)\b")
_MATURITY = re.compile(r"(maturity|maturities|expiry|expiration|tenor|falligkeit|echeance)( dates?)?")
_TICKER = re.compile(r"[A-Z]{1,5}([.-][A-Z]{1,2})?")


def _refuse_pairs(what: str) -> NoReturn:
    raise PBRError(f"This looks like {what}, not a table of prices or returns.", HOW)


def refuse_lists(rows: list[list[str]]) -> None:
    """The filled cells of a table with no header."""
    cells = pa.array([cell for row in rows[:20] for cell in row], TEXT)
    if len(rows) < 3 or (is_date(cells) | is_compact_date(cells)).any():
        return
    lengths = Counter(map(len, rows[:-1]))
    own = [row for row in rows if len(row) == 3 and row[0] == row[1]]
    ragged = ", with rows of differing lengths" if len(lengths) > 1 else ""
    pairs = [(int(row[0]), int(row[1])) for row in rows if len(row) == 3 and row[0].isdecimal() and row[1].isdecimal()]
    numbered = len(set(pairs)) == len(pairs) > 2 and len(pairs) > len(rows) / 4 and min(map(min, pairs)) <= 1
    if numbered and len({first for first, _ in pairs}) < len(pairs) and (own or all(i < j for i, j in pairs)):
        _refuse_pairs(f"a list of correlations or covariances{ragged}")


def refuse_wordy_list(grid: CellGrid) -> None:
    """A grid in which no row passes for data, as each has more words than numbers."""
    rows = np.flatnonzero(grid.census()[1])
    if len(rows) > 1:
        columns = [grid.column(j, rows) for j in range(grid.lengths[rows].max())]
        labels = (grid.row(rows[0] - 1) if rows[0] else []) + [""] * len(columns)
        words = hold_words(dict(enumerate(columns)))
        if numeric := [j for j in range(len(columns)) if j not in words]:
            refuse_other_tables(columns, labels, words, numeric, dated=False)


def refuse_other_tables(
    columns: list[pa.Array], labels: list[str], words: set[int], numeric: list[int], dated: bool
) -> None:
    """Each row of a history is a date. Each row of these is an asset, or a pair of them."""
    headings = [plain(labels[j]) for j in numeric]
    if not dated:
        _refuse_correlations(columns, labels, words, numeric)
    sized, described = (
        sum(map(bool, map(kind.search, headings))) > len(numeric) / 2 for kind in (_OF_A_HOLDING, _STATISTIC)
    )
    surely = not dated and any(map(_SURELY_A_HOLDING.fullmatch, headings))
    for j in sorted(words) + [j for j in numeric if surely and plain(labels[j]) in TICKER_LABELS]:
        names = [name for name in as_text(columns[j]).to_pylist() if name]
        repeats = len(set(names)) <= 0.5 * len(columns[j])  # though a few assets may be held in several lots
        if len(names) < 2 - surely or repeats:
            continue
        tickers = all(map(_TICKER.fullmatch, names)) and not labels[j]
        wordy = not dated and j == 0 and not any(re.search(r"\d", name) for name in names)
        wordy = wordy and not all(_TICKER.fullmatch(labels[k]) for k in numeric)  # as scenarios, by assets
        named = plain(labels[j]) in (_NAMES_AN_ASSET if dated else TICKER_LABELS)
        if not (sized or surely or named) and (tickers or wordy):
            named = len(month_numbers(map(plain, names))) < len(set(names)) / 2
        if sized or surely or named or _has_shares_of_a_whole(columns, numeric):
            what = "a table of statistics" if described else "a list of holdings"
            problem = f"This looks like {what}, not a history: each row names another asset, such as {quote(names[0])}."
            if len(numeric) < (FEWEST_SIDEWAYS if any(labels) else 3):
                raise PBRError(problem, HOW)
            raise PBRError(
                problem, to_set("layout", "transposed", lead=f"{HOW} If each row is one asset's history, set")
            )
    if dated and 1 < len(numeric) == len(columns) - 1 and len(columns[0]) > 2:
        x = rough_numbers([columns[j][:PROBED] for j in numeric], None)
        if _make_a_whole(x.T).all() and np.ptp(x, axis=0).any():
            problem = "This looks like a record of weights, not a history: each row adds up to 100%."
            raise PBRError(problem, to_set("layout", "wide", lead=f"{HOW} If these are prices, set"))


def refuse_curves(dates: pd.Index, heading: str) -> None:
    """A curve's dates are maturities: a few, ever further apart."""
    gaps = np.diff(dates.sort_values().unique().to_numpy()).astype(float)
    widening = FEWEST_MATURITIES <= len(gaps) <= MOST_MATURITIES and (gaps[1:] > 0.8 * gaps[:-1]).all()
    if _MATURITY.fullmatch(plain(heading)) or (widening and gaps[-3:].min() > 5 * gaps[0]):
        raise PBRError("This looks like a curve of rates by maturity, not a history.", HOW)


def _make_a_whole(x: np.ndarray) -> np.ndarray:
    """Whether each column is shares of 1 or of 100."""
    return (x >= 0).all(axis=0) & (np.isclose(x.sum(axis=0), 1, 0, 0.002) | np.isclose(x.sum(axis=0), 100, 0, 0.2))


def _has_shares_of_a_whole(columns: list[pa.Array], numeric: list[int]) -> bool:
    few = len(numeric) < FEWEST_SIDEWAYS
    return few and bool(_make_a_whole(rough_numbers([columns[j] for j in numeric], None)).any())


def _refuse_correlations(columns: list[pa.Array], labels: list[str], words: set[int], numeric: list[int]) -> None:
    height, names = len(columns[0]), [set(as_text(columns[j]).to_pylist()) for j in sorted(words)[:2]]
    paired = len(names) == 2 and len(names[0] & names[1]) >= max(min(map(len, names)) - 1, 1)
    if len(numeric) <= 3 and len(columns) >= 3 and (paired or _PAIRED.search(plain(labels[numeric[-1]]))):
        _refuse_pairs("a list of correlations or covariances")
    if len(numeric) - height not in (0, 1, 2) or height < 2:
        return
    size = min(height, 30)
    x = rough_numbers([columns[j][:size] for j in numeric[-height:][:size]], None)
    both = np.isfinite(x) & np.isfinite(x.T)
    full = (np.isfinite(x) | np.isfinite(x.T)).all()
    if full and (x == x.T)[both].all() and (np.diag(x) > 0).all() and (size > 2 or (np.diag(x) == 1).all() or words):
        _refuse_pairs(f"a matrix of {'correlations' if np.isin(np.diag(x), (1, 100)).all() else 'covariances'}")
