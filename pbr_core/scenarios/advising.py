"""A scenario's proposal: the one that Trades, Years ahead, Present and the report all show."""

from dataclasses import replace

import numpy as np

from pbr_core.methods.registry import get_method
from pbr_core.problem.positions import Matched
from pbr_core.runtime.threads import Progress
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.allocation.refits import refits_of
from pbr_core.studies.projection.advice import Advice
from pbr_core.studies.trading.book import Book
from pbr_core.studies.trading.proposal import Proposal, propose


def fit_of(scenario: Scenario) -> Fit:
    """On its history, and not yet solved."""
    return Fit(scenario.task(), get_method(scenario.method, scenario.dials))


def book_of(scenario: Scenario) -> Book:
    """Of the holding; or of equal weights, which nobody has to trade out of."""
    if scenario.held is not None:
        return scenario.book(scenario.held)
    count = len(scenario.asset_names)
    return replace(scenario.book(Matched(np.full(count, 1 / count), 1.0, "")), is_real=False)


def proposal_of(scenario: Scenario, fit: Fit, progress: Progress | None = None) -> Proposal:
    """The fit must be solved. With no holding, its own weights stand."""
    if scenario.held is not None:
        return propose(fit, book_of(scenario), progress)
    return Proposal(fit, book_of(scenario), refits_of(fit.task, fit.method, progress))


def advice_on(scenario: Scenario, proposal: Proposal) -> Advice:
    return Advice(proposal, has_holding=scenario.held is not None)
