"""Whose rows are whose. One client's accounts are added up, and several clients never."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.data.reading.lists.answers import UnclearList
from pbr_core.data.reading.lists.rows import is_called_total
from pbr_core.data.reading.lists.tables import ListTable
from pbr_core.data.reading.phrases import quote
from pbr_core.problem.by_name import loose
from pbr_core.text import listing

_WHO = (
    r"clients?|customer|owner|holder|accountholder|investor|household|beneficiary|participant|kunde|kundenname"
    r"|inhaber|depotinhaber|mandant|cliente|klant|kund|titulaire|titular"
)
_NOT_WHO = "type|class|category|ref|reference|order|share|shares|value|price|segment"
_IN_A_TITLE = re.compile(rf"(?i)(?:account )?(?:{_WHO})(?: name| id| no\.?| number)?(?:\s*[:#=–-]\s*|\s+)(\S.*)")


def of_one_client(tables: list[ListTable], client: str | None) -> tuple[list[ListTable], tuple[str, ...]]:
    """The tables, with that client's rows alone; and all the clients. Raises UnclearList if one must be chosen."""
    owners = [_owners(table) for table in tables]
    clients = tuple({loose(name): name for names in owners for name in names if name}.values())
    if client is None and len(clients) < 2:
        return tables, ()
    if client is None or loose(client) not in map(loose, clients):
        cause = f"The list holds {len(clients)} clients, who are never added up: {listing(clients, 12)}."
        if client is not None:
            cause = f"The list has no client {quote(client)}. It has {listing(clients, 12) or 'no names of clients'}."
        question = UnclearList(cause, "Say which client with", "client")
        question.clients = clients
        raise question
    kept = (np.array([loose(name) == loose(client) for name in names]) for names in owners)
    return [_rows_of(table, rows) for table, rows in zip(tables, kept, strict=True) if rows.any()], clients


def _owners(table: ListTable) -> list[str]:
    """Of each row: by a column, in which a name holds until the next, or else by the title above it."""
    every = range(len(table.header))
    headed = [j for j in table.headed(_WHO, every) if not table.headed(_NOT_WHO, [j]) and j != table.names]
    if not headed:
        return [found[1] if (found := _IN_A_TITLE.fullmatch(title)) else "" for title in table.titles(_IN_A_TITLE)]
    names = pd.Series(max((table.cells[:, j] for j in headed), key=lambda column: len(set(column))))
    is_total = np.array([is_called_total(row).any() for row in table.cells]) | names.str.contains(r"(?i)\btotal\b")
    return names.mask(names == "").ffill().fillna("").mask(is_total, "").tolist()


def _rows_of(table: ListTable, rows: np.ndarray) -> ListTable:
    sections = list(np.array(table.sections, object)[rows]) if len(table.sections) else ()
    return replace(table, cells=table.cells[rows], rows=table.rows[rows], sections=sections)
