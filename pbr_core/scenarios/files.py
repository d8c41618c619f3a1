"""A scenario as a JSON file. Unlike a link, a file opens whole or not at all."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.data.history import History
from pbr_core.data.screening import without_dead_assets
from pbr_core.errors import PBRError, as_note
from pbr_core.scenarios import attachments
from pbr_core.scenarios.data_reference import DataReference, reference_to
from pbr_core.scenarios.links import Opened
from pbr_core.scenarios.migration import VERSION, opened_settings, upgraded
from pbr_core.scenarios.scenario import Scenario

FORMAT = "pbr-lab-scenario"
MOST_BYTES = 200_000_000


def save_scenario(scenario: Scenario, *, with_data: bool = True, missing: DataReference | None = None) -> bytes:
    if with_data and scenario.history is not None and scenario.history.has_gaps:
        scenario = scenario.but(history=_on_shared_rows(scenario.history))
    saved: dict[str, Any] = {"format": FORMAT, "version": VERSION, "settings": scenario.settings()}
    saved |= attachments.saved(scenario)
    reference, history = missing or reference_to(scenario), scenario.history
    if reference is not None:
        saved["data"] = {name: value for name, value in vars(reference).items() if value is not None}
    if not with_data or history is None or missing is not None:
        return json.dumps(saved, indent=2, ensure_ascii=False).encode(errors="replace") + b"\n"
    saved["data"] |= {
        "period": history.period,
        "periods_per_year": history.periods_per_year,
        "credit": history.credit,
        "assets": list(history.returns.columns),
        **_table_as_json(history.returns),
    }
    if history.with_gaps is not None:
        saved["data"]["with_gaps"] = _table_as_json(history.with_gaps) | {"assets": list(history.with_gaps.columns)}
    if history.last_prices is not None:
        saved["data"]["last_prices"] = {"date": history.last_prices.name, "prices": history.last_prices.to_dict()}
    return json.dumps(saved).encode() + b"\n"


def _on_shared_rows(history: History) -> History:
    """As it is read without `keep_gaps`, which is the form that a file holds. `with_gaps` keeps every row."""
    live = without_dead_assets(history)
    if (shared := live.returns.dropna()).empty:
        raise PBRError("A client's file needs some dates that all its assets share.", "Leave out an asset.")
    return replace(live, returns=shared, with_gaps=history.returns)


def _table_as_json(returns: pd.DataFrame) -> dict[str, Any]:
    index, values = returns.index, returns.to_numpy()
    dates = [date.isoformat() for date in index] if isinstance(index, pd.DatetimeIndex) else None
    return {"dates": dates, "returns": np.where(np.isnan(values), np.array(None), values).tolist()}


def _table_from(saved: Any, names: list[str]) -> pd.DataFrame:
    dates = None if saved["dates"] is None else pd.to_datetime(list(map(str, saved["dates"])), format="ISO8601")
    return pd.DataFrame(np.array(saved["returns"], dtype=float), dates, names)


def _prices_from(saved: Any) -> pd.Series:
    prices = {name: checks.number("A last price", price, 0, ends="(]") for name, price in dict(saved["prices"]).items()}
    return pd.Series(prices, name=saved["date"] and checks.text("The prices' date", saved["date"], 40))


def open_scenario(content: bytes) -> Opened:
    if len(content) > MOST_BYTES:
        raise PBRError(f"A scenario file may hold at most {MOST_BYTES // 10**6} MB.", "Save it without its data.")
    try:
        saved = json.loads(content)
    except (ValueError, RecursionError):
        if FORMAT.encode() in content[:200]:
            raise _damaged("It is not complete JSON.") from None
        saved = None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise PBRError(
            "This is not a PBR Lab scenario, or a client's file.",
            "Choose a file made with Save. Prices and returns go to the Your data page, or to --data.",
        )
    version = saved.get("version")
    if type(version) is int and version > VERSION:
        raise PBRError(
            f"This scenario was saved by a newer PBR Lab (format {checks.shown(version)}; this one reads up to "
            f"{VERSION}).",
            "Upgrade PBR Lab to open it.",
        )
    if type(version) is not int or version < 1 or not isinstance(saved.get("settings"), dict):
        raise _damaged("Its version or its settings are missing.")
    scenario, complaints = opened_settings(saved["settings"], version)
    if complaints and as_note(complaints[0]).kind == "not-loaded":
        raise PBRError(f"This scenario cannot be opened as it is. {complaints[0]}")
    if complaints:
        raise _damaged(complaints[0])
    try:
        scenario = attachments.opened(scenario, saved)
        reference, history = _read_data(saved.get("data"))
    except PBRError as error:
        raise _damaged(str(error)) from None
    opened = _with_data(scenario, reference, history)
    return replace(opened, scenario=upgraded(opened.scenario, version, opened.missing is not None))


def _with_data(scenario: Scenario, reference: DataReference | None, history: History | None) -> Opened:
    if reference is None:
        if scenario.model == "resampled":
            raise _damaged("Its market is resampled, but it names no data.")
        return Opened(scenario, [])
    if history is not None:
        return Opened(replace(scenario, history=history, example=reference.example), [])
    scenario = reference.attach(scenario)
    if scenario.history is None:
        return Opened(scenario, [], reference)
    same = scenario.history.is_named_by(reference.fingerprint)
    return Opened(scenario, [] if same else ["The example data has changed since this scenario was saved."])


def _read_data(data: Any) -> tuple[DataReference | None, History | None]:
    if data is None:
        return None, None
    if not isinstance(data, dict):
        raise PBRError("Its data section is not readable.")
    reference = DataReference(
        checks.text("The data's fingerprint", data.get("fingerprint"), 64),
        checks.text("The data's name", data.get("name"), 200),
        None if data.get("example") is None else checks.text("The example", data["example"], 64),
    )
    if "returns" not in data:
        return reference, None
    try:
        names = [checks.text("An asset's name", name, 10_000) for name in data["assets"]]
        frame = _table_from(data, names)
        with_gaps = None
        if "with_gaps" in data:
            every = [checks.text("An asset's name", name, 10_000) for name in data["with_gaps"].get("assets", names)]
            with_gaps = _table_from(data["with_gaps"], every)
        prices = _prices_from(data["last_prices"]) if "last_prices" in data else None
    except (KeyError, ValueError, TypeError, OverflowError, AttributeError):
        raise PBRError("Its table of returns is not readable.") from None
    period = checks.text("The period", data.get("period"), 20)
    credit = checks.text("The credit", data.get("credit"), 2000)
    history = History.from_returns(frame, period, name=reference.name, credit=credit)
    if history.fingerprint != reference.fingerprint:
        raise PBRError("Its returns do not match their fingerprint.")
    if with_gaps is not None:
        with_gaps = with_gaps.set_axis(History.from_returns(with_gaps.fillna(0.0), period).returns.index)
        if history.date_range is not None:  # formats 1 and 2 left out the return after a missing price
            with_gaps = with_gaps.fillna(history.returns)
    per_year = data.get("periods_per_year")
    per_year = None if per_year is None else checks.number("periods_per_year", per_year, 0, 1e8, "(]")
    return reference, _screened(replace(history, periods_per_year=per_year, with_gaps=with_gaps, last_prices=prices))


def _screened(saved: History) -> History:
    """A file holds no findings. An older one may hold dead assets, which would be proposed as safe."""
    whole = saved.returns if saved.with_gaps is None else saved.with_gaps
    mended = without_dead_assets(replace(saved, returns=whole))
    left_out = whole.shape[1] > saved.returns.shape[1]
    if left_out or mended.returns is whole or mended.returns.empty:
        mended = replace(saved, findings=mended.findings)
    return replace(mended, notes=[finding.message for finding in mended.findings], unmended=saved.fingerprint)


def _damaged(cause: str) -> PBRError:
    return PBRError(f"This scenario file is damaged. {cause} Correct it, or save the scenario again.")
