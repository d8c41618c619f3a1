"""What a file holds and a link never does: the positions as they were listed, the table of sectors, and the logo."""

import base64
from functools import partial
from typing import Any

import pandas as pd

from pbr_core import checks
from pbr_core.data.reading.lists.answers import Answers
from pbr_core.data.reading.lists.grids import MOST_ROWS
from pbr_core.data.reading.lists.traits import Traits
from pbr_core.errors import PBRError
from pbr_core.problem.positions import Line, Listed
from pbr_core.scenarios.logo import Logo, read_logo
from pbr_core.scenarios.scenario import Scenario


def saved(scenario: Scenario) -> dict[str, Any]:
    sections: dict[str, Any] = {}
    if scenario.account.listed.lines:
        sections["listed"] = vars(scenario.account.listed)
    if (traits := scenario.traits) is not None:
        sections["traits"] = traits.table.astype(object).where(traits.table.notna(), None).to_dict()
    if scenario.logo is not None:
        sections["logo"] = scenario.logo.uri
    return sections


def opened(scenario: Scenario, sections: dict[str, Any]) -> Scenario:
    for name, read in (("listed", _listed), ("traits", _traits), ("logo", _logo)):
        try:
            scenario = scenario.but(**{name: read(sections[name])}) if name in sections else scenario
        except (KeyError, ValueError, TypeError, AttributeError, OverflowError):
            raise PBRError(f"Its section “{name}” is not readable.") from None
    return scenario


def _text(value: Any) -> str:
    return checks.text("A name", value, 10_000)


def _number(value: Any) -> float | None:
    return None if value is None else checks.number("A number", value)


def _line(given: Line) -> Line:
    checked: tuple[Any, ...] = (_text, _text, _number, _number, partial(checks.flag, "priced"), _text, _number, _text)
    return Line._make(check(value) for check, value in zip(checked, given, strict=True))


def _listed(section: Any) -> Listed:
    rows, answers = checks.sequence("lines", section["lines"], MOST_ROWS), Answers(**section["answers"])
    lines = (_line(Line(*row)) for row in rows)
    return Listed(tuple(lines), _number(section["own_total"]), answers.given(), tuple(map(_text, section["notes"])))


def _traits(section: Any) -> Traits:
    columns = {}
    for heading, cells in section.items():
        is_words = any(isinstance(cell, str) for cell in cells.values())
        read = {name: cell and _text(cell) if is_words else _number(cell) for name, cell in cells.items()}
        columns[heading] = pd.Series(read, dtype=object if is_words else float).where(pd.notna)
    return Traits(pd.DataFrame(columns), [])


def _logo(uri: Any) -> Logo:
    """It is checked as an upload is."""
    return read_logo(base64.b64decode(uri.partition(",")[2], validate=True))
