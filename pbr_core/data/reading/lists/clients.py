"""Whose rows are whose. One client's accounts are added up, and several clients never."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.data.reading.lists.answers import ONE_CLIENT, UnclearList
from pbr_core.data.reading.lists.rows import is_called_total
from pbr_core.data.reading.lists.tables import ListTable
from pbr_core.data.reading.phrases import quote
from pbr_core.problem.by_name import loose
from pbr_core.text import listing

_WHO = (
    r"clients?|customer|owner|holder|accountholder|investor|household|beneficiary|participant|member|entity|surname"
    r"|last name|kunden?|inhaber|depotinhaber|mandant|cliente|klant|kund|titulaire|titular"
)
_SURELY_WHO, _PERHAPS_WHO = rf"(?:{_WHO})(?:name|id|no|nr|nummer)?", "name|account|portfolio|registration|konto|depot"
_NOT_WHO = "type|class|category|order|share|shares|value|price|segment|security|fund|index"
_KIND_OF_ACCOUNT = re.compile(
    r"(?i)\b(isa|sipp|gia|ira|roth|rollover|traditional|sep|hsa|tfsa|rrsp|resp|isk|401\(?k\)?|403\(?b\)?|individual"
    r"|joint|tod|wros|brokerage|taxable|margin|cash|pension|retirement|savings|health|trust|plan|account|portfolio"
    r"|stocks|shares|general|investment|trading|lifetime)(?!\w)"
)
_A_PERSON = re.compile(r"[^\W\d][\w.'’-]*(,? [^\W\d][\w.'’-]*){1,3}")
_IN_A_TITLE = re.compile(
    rf"(?i)((?:account )?(?:{_WHO})(?: name| id| no\.?| number)?|(?:portfolio|holdings|statement|positions) (?:of|for))"
    r"(?:\s*[:#=–-]\s*|\s+)(\S.*)"
)


def of_one_client(tables: list[ListTable], client: str | None) -> tuple[list[ListTable], tuple[str, ...]]:
    """The tables, with that client's rows alone; and the answers on offer. Raises UnclearList if one is needed."""
    sure = [_by_heading(table) or _by_title(table) for table in tables]
    are_sure = len(_distinct(sure)) > 1
    owners = sure if are_sure else [_by_look(table) or names for table, names in zip(tables, sure, strict=True)]
    clients = _distinct(owners)
    if client is None and len(clients) < 2:
        return tables, ()
    offered = clients if are_sure else (*clients, ONE_CLIENT)
    if client is None or loose(client) not in map(loose, offered):
        seem = "holds" if are_sure else "seems to hold"
        cause = f"The list {seem} {len(clients)} clients, who are never added up: {listing(clients, 12)}."
        if client is not None:
            cause = f"The list has no client {quote(client)}. It has {listing(clients, 12) or 'no names of clients'}."
        remedy = "Say which client" + ("" if are_sure else f", or {quote(ONE_CLIENT)} if they are one's accounts,")
        question = UnclearList(cause, f"{remedy} with", "client")
        question.clients = offered
        raise question
    if loose(client) == ONE_CLIENT:
        return [_without_people(table) for table in tables], offered
    kept = (np.array([loose(name) == loose(client) for name in names]) for names in owners)
    return [_rows_of(table, rows) for table, rows in zip(tables, kept, strict=True) if rows.any()], offered


def _distinct(owners: list[list[str]]) -> tuple[str, ...]:
    return tuple({loose(name): name for names in owners for name in names if name}.values())


def _by_heading(table: ListTable) -> list[str]:
    found = (_names_in(table, j) for j in _headed(table, _SURELY_WHO))
    return max(found, key=lambda names: len(set(names)), default=[])


def _by_look(table: ListTable) -> list[str]:
    return [] if (j := _column_of_people(table)) is None else _names_in(table, j)


def _column_of_people(table: ListTable) -> int | None:
    """Under a vaguer heading: one whose cells look like people's names, and not like those of the securities."""
    for j in _headed(table, _PERHAPS_WHO):
        rows = pd.DataFrame({"who": _names_in(table, j), "what": table.cells[:, table.names]})
        rows = rows[(rows != "").all(axis=1)]
        has_several = (rows.groupby("who")["what"].nunique() > 1).any()
        if has_several and all(_A_PERSON.fullmatch(name) and not name.isupper() for name in rows["who"]):
            return j
    return None


def _without_people(table: ListTable) -> ListTable:
    """Their names would pass for descriptions of the securities."""
    return replace(table, cells=np.where(np.arange(len(table.header)) == _column_of_people(table), "", table.cells))


def _by_title(table: ListTable) -> list[str]:
    """Titles of one kind are compared: a client's name and a client's number are not two clients."""
    by_kind: dict[str, dict[str, str]] = {}
    for found in filter(None, (_IN_A_TITLE.fullmatch(text) for _, text in table.remarks)):
        by_kind.setdefault(found[1].casefold(), {})[found[0]] = _without_kind(found[2])
    names = max(by_kind.values(), key=lambda names: len(set(names.values())), default={})
    return [names.get(title, "") for title in table.titles(names.__contains__)]


def _headed(table: ListTable, pattern: str) -> list[int]:
    return [j for j in table.headed(pattern) if j != table.names and not table.headed(_NOT_WHO, [j])]


def _names_in(table: ListTable, j: int) -> list[str]:
    """A name holds until the next. A total is nobody's."""
    cells = pd.Series(table.cells[:, j])
    is_total = np.array([is_called_total(row).any() for row in table.cells]) | cells.str.contains(r"(?i)\btotal\b")
    return cells.mask(cells == "").ffill().fillna("").mask(is_total, "").map(_without_kind).tolist()


def _without_kind(label: str) -> str:
    """Ames for "Ames Roth IRA", and nothing for "Joint account"."""
    return " ".join(_KIND_OF_ACCOUNT.sub("", label).split()).strip(" -–&,()")


def _rows_of(table: ListTable, rows: np.ndarray) -> ListTable:
    sections = list(np.array(table.sections, object)[rows]) if len(table.sections) else ()
    return replace(table, cells=table.cells[rows], rows=table.rows[rows], sections=sections)
