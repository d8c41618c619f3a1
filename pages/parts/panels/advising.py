"""The visitor's proposal. It is worked out once, for all the pages that show it."""

from dataclasses import replace

from pages.parts.components.progress import Progress
from pages.parts.session import state
from pbr_core.scenarios.advising import book_of, fit_of
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.projection.advice import Advice
from pbr_core.studies.trading.proposal import Proposal
from pbr_core.studies.trading.proposing import propose


def proposal(now: Scenario) -> Proposal:
    """Size and costs change no weight, so a new one refits little. Raises PBRError if there is no portfolio."""
    with Progress("Judging on unseen rows") as progress:
        return propose(replace(fit_of(now), cache=state.CACHE), book_of(now), progress)


def advice(now: Scenario) -> Advice:
    return Advice(proposal(now))
