"""Moves at the ratio of a share split. Prices alone cannot tell a split from a crash, so the user is asked."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.data.reading.messages import AmbiguousFile, Option, Worded, ask
from pbr_core.data.reading.options import ADJUST, SPLITS, Dates
from pbr_core.data.reading.phrases import quote, when
from pbr_core.data.reading.tables.layouts import Panel
from pbr_core.errors import PBRError
from pbr_core.text import listing

RATIOS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100])
TOLERANCE = 0.04  # the asset's own move on the day of a split, in logs
HALVING_TOLERANCE = 0.12  # at most, for 2 for 1 in an asset or a period with large moves
EXTREME = 2.5  # a factor on the price, up or down
WIDE_TOLERANCE = 0.15  # beyond that factor true moves are so rare that any ratio nearby is worth a question
UNUSUAL, VERY_UNUSUAL = 5, 15  # times the asset's median move. True falls of a third are common, and need the second
FALL, RISE = -0.3, 0.9  # smaller moves are not examined: a 3-for-2 split is −33%, and a 1-for-2 is +100%
TOTAL_LOSS = 1e-12  # stands for a price of 0, which has no logarithm
_SAYS_ADJUSTED = re.compile(r"(?i)(?<![a-z])adj(usted)?(?![a-z])")
_DENIES = re.compile(r"(?i)(?<![a-z])(no|not|non|un|be|to|needs?|raw|before|pre|without)(?![a-z])")


class Split(NamedTuple):
    row: int
    factor: float  # on the price: 1/4 for four shares in place of one
    change: float  # as it stands in the data


def splits_in(returns: Floats) -> list[Split]:
    """For one asset. NaN is a gap."""
    rows = np.flatnonzero((returns < FALL) | (returns > RISE))
    if not len(rows):
        return []
    sizes = np.abs(np.log(np.maximum(1 + returns, TOTAL_LOSS)))
    usual = np.nanquantile(sizes, 0.5, method="lower") if len(returns) > 1 else 0.0
    found = []
    for row in rows[sizes[rows] > UNUSUAL * usual]:
        misses = np.abs(sizes[row] - np.log(RATIOS))
        ratio = float(RATIOS[misses.argmin()])
        tolerance = TOLERANCE
        if ratio > EXTREME:
            tolerance = WIDE_TOLERANCE
        elif ratio == 2:
            tolerance = float(np.clip(3 * usual, TOLERANCE, HALVING_TOLERANCE))
        if misses.min() < tolerance and (ratio >= 2 or sizes[row] > VERY_UNUSUAL * usual):
            found.append(Split(int(row), ratio if returns[row] > 0 else 1 / ratio, float(returns[row])))
    return found


def with_splits_settled(
    panel: Panel,
    answer: str | tuple[str, ...] | None,
    stem: str,
    wanted: Sequence[str] | None,
    span: Dates,
    notes: list[str],
) -> Panel:
    """`answer` is "adjust", "keep", or the splits by their labels or their assets' names. Others are true moves."""
    is_prices, table = panel.choices.kind == "prices", panel.values
    returns = price_changes(table) if is_prices else table
    in_span = np.ones(len(table), bool)
    if isinstance(table.index, pd.DatetimeIndex):
        in_span = (table.index >= (span[0] or table.index[0])) & (table.index <= (span[1] or table.index[-1]))
    found = {
        f"{name} at {when(table.index[split.row])}": (j, split)
        for j, (name, column) in enumerate(zip(table.columns, returns.to_numpy().T, strict=True))
        if wanted is None or name in wanted
        for split in splits_in(column)
        if in_span[split.row]
    }
    if answer is None:
        titled = any(
            _SAYS_ADJUSTED.search(text) and not _DENIES.search(text) for text in (stem, panel.choices.table or "")
        )
        open_questions = {label: split for label, (j, split) in found.items() if not panel.adjusted[j]}
        if is_prices and open_questions and not titled:
            raise _question(open_questions)
        return panel
    if not found:
        return panel
    if isinstance(answer, str):
        chosen = list(found) if answer == ADJUST else []
    else:
        chosen = [label for label, (j, _) in found.items() if label in answer or table.columns[j] in answer]
    values = table.to_numpy(copy=True)
    for j, split in (found[label] for label in chosen):
        if is_prices:
            values[: split.row, j] *= split.factor
        else:
            values[split.row, j] = (1 + split.change) / split.factor - 1
    if chosen:
        notes.append(f"Adjusted for a split: {listing(f'{label} ({_terms(found[label][1])})' for label in chosen)}.")
    adjusted = pd.DataFrame(values, table.index, table.columns)
    return replace(panel, values=adjusted, choices=replace(panel.choices, splits=answer))


def refuse_unknown_splits(answer: str | tuple[str, ...] | None, panels: Sequence[Panel]) -> None:
    """A misspelt name would leave its split in the data."""
    if not isinstance(answer, tuple):
        return
    for entry in answer:
        name, _, date = entry.rpartition(" at ")
        if not any(entry in p.values or (name in p.values and date in map(when, p.values.index)) for p in panels):
            problem = f"{quote(entry)} is neither an asset nor one of its dates."
            raise PBRError(
                problem, Worded("Give ", Option("splits"), " names such as 'AAPL', or 'AAPL at 2020-08-31'.")
            )


def price_changes(prices: pd.DataFrame) -> pd.DataFrame:
    """Each price over the last one known, less 1."""
    positive = prices.where(prices > 0)
    return positive / positive.ffill().shift() - 1


def _terms(split: Split) -> str:
    if split.factor > 1:
        return f"1 for {split.factor:g}"
    return "3 for 2" if round(1 / split.factor, 6) == 1.5 else f"{1 / split.factor:g} for 1"


def _question(splits: dict[str, Split]) -> AmbiguousFile:
    moves = listing(
        f"{label} ({split.change:+.0%}, as in a split of {_terms(split)})" for label, split in splits.items()
    )
    subject = "This move" if len(splits) == 1 else "Each of these moves"
    some = (
        Worded("If only some are splits, give ", Option("splits"), " their assets' names.") if len(splits) > 1 else ""
    )
    question = ask(f"{subject} may be a share split, or true: {moves}.", "splits", SPLITS, otherwise=some)
    question.splits = tuple(splits) if some else ()
    return question
