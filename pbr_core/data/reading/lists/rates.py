"""A rate for each of some assets: expected returns, or costs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pbr_core.data.reading.lists.tables import HOW, main_table, tables_in
from pbr_core.errors import PBRError
from pbr_core.text import listing

_PERCENT = "percent|percentage|pct"


class Rates(NamedTuple):
    pairs: list[tuple[str, float]]  # as fractions
    notes: list[str]


def read_rates(source: object, assets: Sequence[Any], in_percent: bool) -> Rates:
    """`in_percent` is the unit of a number with no % sign on it or in its heading."""
    notes: list[str] = []
    table = main_table(tables_in(source, assets, notes))
    table.refuse_overflow()
    offered = table.numeric(but=[table.names])
    offered = table.headed(_PERCENT, offered) or offered
    if len(offered) != 1:
        raise PBRError(f"The list has {len(offered)} columns of numbers.", HOW)
    names = table.cells[:, table.names]
    values, signed = table.numbers(offered[0], names != "", notes)
    if blank := [name for name in names[np.isnan(values)] if name]:
        notes.append(f"Left out, with no number: {listing(blank)}.")
    in_percent = in_percent or signed or bool(table.headed(_PERCENT, offered))
    pairs = [(name, value) for name, value in zip(names, values, strict=True) if not np.isnan(value)]
    for name, value in pairs:
        if not in_percent and abs(value) >= 1:
            raise PBRError(
                f"For {name}, {value:g} may mean {value:g}% or {100 * value:g}%.", "Write it with the % sign."
            )
    return Rates([(name, float(f"{value / (100 if in_percent else 1):.14g}")) for name, value in pairs], notes)
