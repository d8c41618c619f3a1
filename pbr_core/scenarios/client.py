"""What in a scenario is one client's own, and so must not pass unasked to the next."""

from typing import Any

from pbr_core.problem.by_name import places_of
from pbr_core.problem.positions import Positions, is_money
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.scenario import Scenario

Settings = dict[str, Any]

# Each with the words for it. Those with none only go along with the holding.
PLAN = {"title": "title", "years": "years ahead", "flow": "yearly payment", "wanted": "sum to end above"}
SIZE = {"size": "size", "size_is_own": ""}
HOLDING = {"holding": "holding", "prices": "", "priced_at": "", "converted": "", "currency": ""}
WORDS = HOLDING | SIZE | PLAN


def in_doubt_after_history(before: Scenario, after: Scenario) -> Settings:
    """Nothing, if the new history is plainly the same client's: it has every asset of theirs that the old one had."""
    if after.history is None or (before.history is None and not before.mandate.holding):
        return {}
    held = [name for name, _ in before.mandate.holding if not is_money(name)] or before.asset_names
    had = [name for name, place in zip(held, places_of(held, before.asset_names), strict=True) if place is not None]
    had = had if before.history is not None else list(held)  # the built-in stocks only stood in for their data
    is_same = had and None not in places_of(had, after.history.all_assets or after.asset_names)
    return {} if is_same else _set_in(after, WORDS)


def in_doubt_after_list(before: Scenario, positions: Positions) -> Settings:
    """Nothing, for a first list. A list in weights has no size of its own to replace the last one's."""
    if not before.mandate.holding:
        return {}
    return _set_in(before, PLAN | (SIZE if positions.value is None else {}))


def without(scenario: Scenario, settings: Settings) -> Scenario:
    defaults = Scenario().values()
    return scenario.but(**{name: defaults[name] for name in settings})


def restored(scenario: Scenario, settings: Settings) -> Scenario:
    """With each of them that has not been set anew. A holding comes back whole, or not at all."""
    anew = _set_in(scenario, WORDS).keys() | (HOLDING.keys() if scenario.mandate.holding else set())
    return scenario.but(**{name: value for name, value in settings.items() if name not in anew})


def blank(scenario: Scenario) -> Scenario:
    """For a new client. Only the firm stays."""
    return Scenario(firm=scenario.firm)


def on_the_same_data(scenario: Scenario) -> Scenario:
    """For a new client whose history has just been loaded, and perhaps their list: no earlier term stays."""
    new = with_history(blank(scenario), scenario.history, scenario.example).but(selection=scenario.selection)
    return new.but(**_set_in(scenario, WORDS))


def _set_in(scenario: Scenario, names: dict[str, str]) -> Settings:
    values, defaults = scenario.values(), Scenario().values()
    return {name: values[name] for name in names if values[name] != defaults[name]}
