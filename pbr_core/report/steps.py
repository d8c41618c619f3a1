"""The story: each step a title, one sentence, a chart or a table, and its small print.

With a history it is the client's proposal, and the method's story may follow as an appendix. Without, it is that alone.
"""

from dataclasses import dataclass

from pbr_core.advice.projection.advice import Advice, advise
from pbr_core.data.screening import as_history
from pbr_core.errors import PBRError
from pbr_core.lab.story import closing_steps, simulated_steps
from pbr_core.lab.story.findings import Findings, find, starting_weights
from pbr_core.lab.story.investor_steps import under_one_limit
from pbr_core.lab.story.lay_words import LayWords
from pbr_core.lab.story.ledger import Ledger
from pbr_core.lab.story.slide import Step
from pbr_core.problem.extension import completed
from pbr_core.problem.risk import cvar
from pbr_core.report.brief import Brief
from pbr_core.report.proposal_steps import no_proposal, proposal_steps
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress, stage
from pbr_core.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Story:
    """As far as the proposal, which is quick to make. With no history, that is no step at all."""

    scenario: Scenario
    brief: Brief | None = None  # if there is a portfolio for the history
    proposal: tuple[Step, ...] = ()

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.proposal

    def step(self, name: str) -> Step | None:
        return next((step for step in self.steps if step.name == name), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class WholeStory(Story):
    findings: Findings
    ledger: Ledger
    of_the_method: tuple[Step, ...]

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.proposal + self.of_the_method


def reports_the_method(scenario: Scenario) -> bool:
    return scenario.appendix or scenario.history is None


def tell(scenario: Scenario, cache: Cache = NO_CACHE, progress: Progress | None = None) -> Story:
    """All that its report has."""
    story = Story(scenario)
    if scenario.history is not None:
        as_history(scenario.sample)  # data that makes no portfolio is refused
        try:
            story = propose_to(scenario, advise(scenario))
        except PBRError as error:
            story = Story(scenario, proposal=(no_proposal(error.message),))
    return with_method(story, find(scenario, cache, stage(progress, 0.1, 1))) if reports_the_method(scenario) else story


def propose_to(scenario: Scenario, advice: Advice | None) -> Story:
    if advice is None:
        return Story(scenario)
    brief = Brief(scenario, advice)
    return Story(scenario, brief, tuple(proposal_steps(brief)))


def with_method(story: Story, found: Findings) -> WholeStory:
    """Where nothing can be simulated, one step says so in place of the simulated ones."""
    scenario, evidence = story.scenario, found.evidence
    lay = LayWords(found.simulated.but(currency=scenario.symbol, size=scenario.invested))
    if scenario.history is None:
        loss = scenario.market.cvar(starting_weights(scenario), scenario.beta)
    else:
        loss = float(cvar(-completed(scenario.sample.returns).to_numpy() @ starting_weights(scenario), scenario.beta))
    ledger = Ledger.of(lay, loss, evidence.experiment if evidence else None)
    steps = [] if story.proposal else [simulated_steps.bad_period(ledger, found)]
    if evidence is None:
        steps.append(simulated_steps.dead_end(lay, found))
    else:
        steps += [*simulated_steps.from_promise_to_worth(ledger, found, evidence), *under_one_limit(ledger, found)]
    if found.markets is not None:
        steps += [closing_steps.calm_and_crashes(found), closing_steps.real_history(ledger, found)]
        steps += closing_steps.promises(found)
    return WholeStory(scenario, story.brief, story.proposal, findings=found, ledger=ledger, of_the_method=tuple(steps))
