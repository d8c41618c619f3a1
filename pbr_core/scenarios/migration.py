"""The format of links and files, and how older ones keep their meaning."""

from typing import Any

from pbr_core.mandate.beliefs import SHRUNK
from pbr_core.scenarios.scenario import Scenario

VERSION = 4
RETIRED = ("limits", "at_least", "backtest_plus")  # settings that only older formats have
_DEFAULTS_OF_2 = {"at_least": True, "backtest_plus": True, "keep_gaps": True}
_DEFAULTS_OF_1 = dict.fromkeys(_DEFAULTS_OF_2, False) | {"method": "pbr", "whose": "pbr-tuned"}
_BACKTESTED_IN_2 = ["empirical", "pbr", "markowitz", "pbr-tuned", "equal-weights"]
# Where each of the older story's nine steps is now. The ninth was the decision.
_STEPS_ALONE, _STEPS_AFTER_A_PROPOSAL = (1, 2, 3, 4, 5, 6, 9, 10, 10), (1, 7, 8, 9, 10, 11, 14, 15, 2)


def opened_settings(settings: dict[str, Any], version: int) -> tuple[Scenario, list[str]]:
    """The scenario that a link or a file of this format means, and what is wrong with its values."""
    if version >= 3:  # format 3 had a word of its own for the shrunk means of format 2
        averaged = {key: SHRUNK for key in ("expected", "annual_expected") if settings.get(key) == "averaged"}
        return Scenario().with_settings(settings | averaged)
    defaults = _DEFAULTS_OF_2 if version == 2 else _DEFAULTS_OF_1
    old: dict[str, Any] = defaults | settings
    complaints = []
    for name in _DEFAULTS_OF_2:
        if not isinstance(old[name], bool):
            complaints.append(f"{name} must be true or false.")
            old[name] = defaults[name]
    renamed = {"expected": "annual_expected"}
    if old["at_least"]:
        renamed |= {"target": "min_return", "annual_target": "annual_min_return"}
    new = {renamed.get(name, name): value for name, value in old.items() if name not in RETIRED}
    has_minimum = any(new.get(name) is not None for name in ("min_return", "annual_min_return"))
    if has_minimum and new.get("annual_expected") != SHRUNK:
        new["prior_years"] = 0  # it was set on the history's means
    if isinstance(limits := old.get("limits", {}), dict):
        new["bounds"] = {name: value for name, value in limits.items() if name in ("low", "high", "assets")}
        new |= {name: value for name, value in limits.items() if name not in new["bounds"]}
    else:
        complaints.append('limits must be an object, such as {"low": 0}.')
    new |= {"extend": False, "rate_is_asset": not isinstance(new.get("risk_free"), int | float)}
    scenario, more = Scenario().with_settings(new)
    backtested = [*_BACKTESTED_IN_2, *(["pbr-plus"] if old["backtest_plus"] else []), *scenario.rivals]
    return scenario.but(backtested=tuple(dict.fromkeys(backtested))), complaints + more


def upgraded(scenario: Scenario, version: int, data_is_missing: bool) -> Scenario:
    """Format 1 kept a target typed per year as one per period. Only its own data can turn that back."""
    if version < 3 and scenario.step <= len(_STEPS_ALONE):
        steps = _STEPS_AFTER_A_PROPOSAL if data_is_missing or scenario.history else _STEPS_ALONE
        scenario = scenario.but(step=steps[scenario.step - 1])
    return scenario if version > 1 or data_is_missing else with_yearly_rates(scenario)


def with_yearly_rates(scenario: Scenario) -> Scenario:
    return scenario.but(mandate=scenario.mandate.per_year(scenario.periods_per_year))
