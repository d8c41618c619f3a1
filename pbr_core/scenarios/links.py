"""A scenario as the query of a URL."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

from pbr_core import checks
from pbr_core.client.selection import Selection
from pbr_core.errors import PBRError
from pbr_core.scenarios.data_reference import DataReference, reference_to
from pbr_core.scenarios.migration import RETIRED, VERSION, opened_settings, upgraded
from pbr_core.scenarios.rules import GRIDS, SETTINGS
from pbr_core.scenarios.scenario import Scenario

_TEXT = ("model", "penalty", "currency", "client", "title", "firm", "priced_at", "deposit_account")
_LISTS = ("targets", "rivals", "picked", "backtested")
# An address ends up in the browser's history and in the log of any proxy.
PRIVATE = {
    "holding": "holding",
    "prices": "holding’s prices",
    "size": "portfolio’s size",
    "deposit": "new money or withdrawal",
    "deposit_account": "account that it goes into",
    "untaxed": "untaxed accounts",
    "flow": "yearly payment",
    "wanted": "sum to end above",
    "client": "client’s name",
    "firm": "firm’s name",
    "title": "report’s title",
    "assumptions": "table of market assumptions",
}


@dataclass(frozen=True)
class Opened:
    scenario: Scenario
    complaints: list[str]  # each names a value that gave way to its default
    missing: DataReference | None = None  # data that it was made on, which the visitor must supply
    withheld: tuple[str, ...] = ()  # the private settings that it had, and that its link leaves out


def to_query(scenario: Scenario, missing: DataReference | None = None, *, private: bool = False) -> dict[str, str]:
    """Only what differs from the defaults. Uploaded data is named, never included; so are the `private` settings."""
    query = {name: _spell(name, value) for name, value in scenario.settings().items()}
    if not private and (withheld := [name for name in PRIVATE if name in query]):
        query = {name: text for name, text in query.items() if name not in PRIVATE} | {"withheld": ",".join(withheld)}
    reference = missing or reference_to(scenario)
    if reference is not None and reference.example:
        query["example"] = reference.example
    elif reference is not None:
        query |= {"data": reference.fingerprint, "data_name": reference.name}
    return {"v": str(VERSION), **query}


def link(scenario: Scenario, page: str = "") -> str:
    """A relative link that opens the scenario on a page; the Frontier page by default."""
    return f"./{page}?{urlencode(to_query(scenario))}"


def from_query(query: Mapping[str, str]) -> Opened:
    """A bad value is named and replaced by its default. Parameters that are not ours are left alone."""
    has_settings = any(name in (*SETTINGS, *RETIRED, "example", "data") for name in query)
    version = query.get("v", "1" if has_settings else str(VERSION))
    if version not in map(str, range(1, VERSION + 1)):
        raise PBRError(
            f"This link is of version {checks.shown(version)}, and this PBR Lab reads up to version {VERSION}.",
            "Upgrade PBR Lab to open it.",
        )
    settings = {name: _read(name, text) for name, text in query.items() if name in SETTINGS + RETIRED}
    scenario, complaints = opened_settings(settings, int(version))
    missing = None
    if "example" in query or "data" in query:
        reference = DataReference(query.get("data", "")[:64], query.get("data_name", "")[:200], query.get("example"))
        for selection in dict.fromkeys((scenario.selection, Selection())):
            try:
                scenario = reference.attach(replace(scenario, selection=selection))
            except PBRError as error:
                if str(error) not in complaints:
                    complaints.append(str(error))
            else:
                missing = reference if scenario.history is None else None
                break
    if scenario.history is None and missing is None:
        if scenario.model == "resampled":
            complaints.append("model is resampled, but the link names no data.")
            scenario = replace(scenario, model=Scenario().model)
        if scenario.selection != Selection():
            complaints.append("selection chooses from data, but the link names none.")
            scenario = replace(scenario, selection=Selection())
    withheld = tuple(name for name in PRIVATE if name in query.get("withheld", "").split(",") and name not in query)
    return Opened(upgraded(scenario, int(version), missing is not None), complaints, missing, withheld)


def _spell(name: str, value: Any) -> str:
    if isinstance(value, str) and name != "risk_free" and _read(name, value) == value:
        return value  # any other is quoted: an asset's name may look like a number
    if name in _LISTS:
        return ",".join(map(str, value))
    return "none" if value is None else json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def _read(name: str, text: str) -> Any:
    """The value as JSON would hold it; the text itself if it is nothing else, for the rule to refuse."""
    if name in _TEXT or (name == "targets" and text in GRIDS):
        return text
    if text.lower() == "none" and name != "rivals":
        return None
    if name in _LISTS:
        return [_read("", part) for part in text.split(",") if part]
    for parse in (json.loads, float):
        try:
            return parse(text)
        except (ValueError, RecursionError):
            continue
    return text
