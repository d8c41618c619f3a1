"""The story: each step a title, one sentence, one chart and its small print."""

from dataclasses import dataclass, replace

from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress
from pbr_core.scenarios.scenario import Scenario
from pbr_core.story import closing_steps, simulated_steps
from pbr_core.story.findings import Findings, find
from pbr_core.story.lay_terms import Terms
from pbr_core.story.ledger import Ledger
from pbr_core.story.slide import Step
from pbr_core.story.starting_point import starting_point


@dataclass(frozen=True, eq=False)
class Story:
    scenario: Scenario
    findings: Findings
    ledger: Ledger
    steps: tuple[Step, ...]

    def step(self, name: str) -> Step | None:
        return next((step for step in self.steps if step.name == name), None)


def tell(scenario: Scenario, cache: Cache = NO_CACHE, progress: Progress | None = None) -> Story:
    return narrate(scenario, find(scenario, cache, progress))


def narrate(scenario: Scenario, found: Findings) -> Story:
    """Where nothing can be simulated, one step says so in place of steps 2 to 6."""
    held, evidence = scenario.held, found.evidence
    if held is not None and found.proposal is not None:
        found = replace(found, proposal=replace(found.proposal, book=scenario.book(held)))
    terms = Terms(replace(found.simulated, currency=scenario.currency, size=scenario.size * (held.part if held else 1)))
    start = starting_point(scenario, simulated=evidence is not None)
    ledger = Ledger.of(terms, start.cvar, evidence.experiment if evidence else None)
    steps = [simulated_steps.bad_period(ledger, start, found)]
    if evidence is None:
        steps.append(simulated_steps.dead_end(terms, found))
    else:
        steps += simulated_steps.from_promise_to_worth(ledger, found, evidence)
    if found.markets is not None:
        steps += [closing_steps.calm_and_crashes(found), closing_steps.real_history(ledger, found)]
    if found.fit is not None:
        steps.append(closing_steps.decision(ledger, scenario, found, found.fit))
    return Story(scenario, found, ledger, tuple(steps))
