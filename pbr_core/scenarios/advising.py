"""A scenario's proposal: the one that Trades, Years ahead, Present and the report all show."""

from dataclasses import replace

import numpy as np

from pbr_core.methods.registry import get_method
from pbr_core.problem.positions import Matched
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.trading.book import Book


def fit_of(scenario: Scenario) -> Fit:
    """On its history, and not yet solved."""
    return Fit(scenario.task(), get_method(scenario.method, scenario.dials))


def book_of(scenario: Scenario) -> Book:
    """Of the holding; or of equal weights, which nobody has to trade out of."""
    if scenario.held is not None:
        return scenario.book(scenario.held)
    count = len(scenario.asset_names)
    return replace(scenario.book(Matched(np.full(count, 1 / count), 1.0, "")), is_real=False, has_holding=False)
