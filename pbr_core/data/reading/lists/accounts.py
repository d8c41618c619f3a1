"""Which of a client's accounts each row is in, and which accounts are sheltered from tax."""

import re
from collections.abc import Mapping

import pandas as pd

from pbr_core.data.reading.cells.fields import plain
from pbr_core.data.reading.lists.answers import NO_COLUMN
from pbr_core.data.reading.lists.columns import PAST, VALUE, WEIGHT, place_of
from pbr_core.data.reading.lists.tables import ListTable

_SHELTERED = (
    r"(?<!non )(?:ira|roth|rollover|401 ?k?|403 ?b|457 ?b?|sep|tsp|hsa|isa|lisa|sipp|rrsp|rrif|tfsa|lira|pension"
    r"|retirement|superannuation|smsf|riester|rurup"
    r"|tax (?:free|deferred|exempt|advantaged|sheltered)|untaxed|non ?taxable)"
)
_ACCOUNT = r"accounts?|acct|konto|depot|compte|cuenta|rekening"
_KINDS = rf"\b({_SHELTERED}|{_ACCOUNT}|taxable|brokerage|individual|joint|gia)\b"
_HEADINGS = rf"(?:{_ACCOUNT})(?:name|number|no|id|type|nummer)?|portfolio|registration|wrapper|tax status"
_NO_NAME = f"{VALUE}|{WEIGHT}|{PAST}|currency|date|owner|holder"
_SUMS = r"\b((sub)?totals?|balance|value|summe)\b"


def is_sheltered(name: str) -> bool:
    """A person may be called Ira or Roth, so that alone does not outweigh a word such as Joint."""
    words = plain(name)
    if re.search(r"(?<!non )\btaxable\b", words):
        return False
    if re.search(r"\b(joint|brokerage|trust|individual(?! retirement| savings))\b", words):
        words = re.sub(r"^(ira|isa|lisa|lira) (?!brokerage)|\broth\b", "", plain(re.sub(r"\b(Isa|Lisa)\b", "", name)))
    return bool(re.search(rf"\b{_SHELTERED}\b", words))


def accounts_in(table: ListTable, name: int, given: Mapping[str, str | int]) -> list[str]:
    """By its columns, or else by the title above it or its sheet's name. Empty where nothing says."""
    if given.get("account") == NO_COLUMN:
        return [""] * len(table.cells)
    headed = [j for j in table.headed(_HEADINGS) if j != name and not table.headed(_NO_NAME, [j])]
    # One account may mark each position as held for cash or on margin.
    headed = [j for j in headed if not set(map(plain, table.cells[:, j])) <= {"", "cash", "margin", "short"}]
    if columns := [place_of(table, given["account"])] if "account" in given else headed:
        cells = pd.DataFrame(table.cells[:, columns])
        named = cells.agg(lambda row: " ".join(" ".join(dict.fromkeys(row)).split()), axis=1)
        return named.mask(named == "").ffill().fillna("").tolist()
    sheet = table.sheet if _names_an_account(table.sheet) else ""
    return [_without_label(title) or sheet for title in table.titles(_names_an_account)]


def _names_an_account(title: str) -> bool:
    is_a_position = re.search(r"\d[.,]\d\d\b(?![.,/-]\d)", title)
    return bool(re.search(_KINDS, plain(title))) and not re.search(_SUMS, plain(title)) and not is_a_position


def _without_label(title: str) -> str:
    """Roth IRA, for "Positions for account Roth IRA as of 30 June"."""
    return re.sub(rf"(?i)^((positions|holdings) (for|in|of) )?(({_ACCOUNT})( name)?\b:? *)?| as of .*", "", title)[:80]
