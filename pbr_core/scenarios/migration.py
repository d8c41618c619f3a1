"""The format of links and files, and how the older one keeps its meaning."""

from dataclasses import replace

from pbr_core.scenarios.rules import ANNUAL_RANGE
from pbr_core.scenarios.scenario import Scenario

VERSION = 2


def defaults_of(version: int) -> Scenario:
    """What a link or a file of this format means by the settings that it leaves out."""
    if version > 1:
        return Scenario()
    return Scenario(method="pbr", whose="pbr-tuned", backtest_plus=False, at_least=False, keep_gaps=False)


def upgraded(scenario: Scenario, version: int, data_is_missing: bool) -> Scenario:
    """Format 1 kept a target typed per year as one per period. Only its own data can turn that back."""
    return scenario if version > 1 or data_is_missing else with_yearly_target(scenario)


def with_yearly_target(scenario: Scenario) -> Scenario:
    """The same target, stated per year if a year's length is known."""
    if scenario.target is None or scenario.annual_target is not None or not scenario.periods_per_year:
        return scenario
    annual = float(f"{scenario.target * scenario.periods_per_year:.15g}")  # as typed, without the division's rounding
    return replace(scenario, annual_target=annual) if ANNUAL_RANGE[0] <= annual <= ANNUAL_RANGE[1] else scenario
