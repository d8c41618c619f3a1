"""The report's first page: what to do, what it costs, what a bad year looks like, and what that rests on."""

from dataclasses import dataclass

import pandas as pd

from pbr_core.advice.assessment import now_words
from pbr_core.advice.projection import year_words
from pbr_core.advice.projection.fan import Horizon
from pbr_core.advice.trading import trade_words
from pbr_core.lab.story import words
from pbr_core.lab.story.lay_words import joined
from pbr_core.lab.story.slide import Step
from pbr_core.methods.method import lay_name
from pbr_core.report import proposal_steps
from pbr_core.report.brief import Brief
from pbr_core.report.steps import Story, WholeStory
from pbr_core.scenarios import setting_notes


@dataclass(frozen=True, eq=False)
class FirstPage:
    title: str
    sentence: str
    tables: dict[str, pd.DataFrame]  # by caption
    evidence: dict[str, str]  # by its kind
    caveats: list[str]
    key: str
    assumed: str = ""  # to stand under the first table
    pictured: Step | None = None  # the step whose chart stands here, and not in its own place


def first_page(story: Story) -> FirstPage:
    if story.brief is not None:
        return _of_the_proposal(story, story.brief)
    if story.proposal:
        refusal = story.proposal[0]
        return FirstPage(refusal.title, refusal.sentence, {}, {}, [refusal.small_print], "")
    assert isinstance(story, WholeStory)
    return _of_the_method(story)


def _of_the_proposal(story: Story, brief: Brief) -> FirstPage:
    scenario, advice, lay = story.scenario, brief.advice, brief.lay
    lead, orders = story.proposal[1], story.proposal[-1]
    tables, sentences, caveats = {"": brief.table()}, [lead.sentence], []
    if not advice.is_to_act:
        sentences = [orders.sentence, story.proposal[0].sentence]
        if advice.offered is not None:
            sentences.append("The table has the alternative that we tested, for comparison.")
    elif advice.offered is not None:
        sentences.append(proposal_steps.cost_and_effect(brief))
        if advice.has_holding and advice.proposal.past_return_change < 0:
            sentences.append(trade_words.gives_up(advice.proposal, lay))
        caveats = [joined(*proposal_steps.doubts(brief))]
    is_said = not advice.is_to_act and now_words.differs(advice.proposal.before)
    if not is_said and (now := trade_words.risk_now(advice.proposal, lay)):
        sentences.insert(1, now)
    if brief.fans and scenario.plan.payments.any():
        sentences.append(story.proposal[3].sentence)
    if orders.table is not None:
        sentences.append(f"Step {len(story.proposal)} lists {'the orders' if advice.has_holding else 'what to buy'}.")
    dates = scenario.sample.returns.index
    caveats += [
        joined(
            f"The history runs from {year_words.dates(dates[0], dates[-1])}.", *year_words.level_of_returns(advice.held)
        ),
        f"The mandate: {scenario.goal_in_words}; {scenario.limits_in_words}.",
        joined(*now_words.now_notes(advice.proposal.before, lay.period), lead.finding),
        *trade_words.deposit_notes(advice.proposal),
        *setting_notes.data_notes(scenario),
        *setting_notes.idle_notes(scenario),
    ]
    horizon = Horizon.of(scenario)
    key = (
        f"Sums are for {lay.portfolio}{year_words.payments(horizon, lay)}. The years ahead are "
        f"{year_words.after_what(horizon)}. A bad {lay.period} is the average of {lay.worst}. Figures from the past "
        "are hindsight."
    )
    return FirstPage(lead.title, " ".join(sentences), tables, {}, caveats, key, brief.assumed, lead)


def _of_the_method(story: WholeStory) -> FirstPage:
    found, lay, evidence = story.findings, story.ledger.lay, {}
    worth, investor = story.step("worth"), story.step("investor")
    if worth is not None and found.evidence is not None:
        rival = words.against_rival(story.ledger, found.evidence.experiment, found.cast)
        evidence[f"At the same return, simulated with {lay.sample} of data"] = rival
    if limit := story.step("limit"):
        evidence["Under the same loss limit"] = joined(limit.sentence, limit.finding)
    if markets := story.step("markets"):
        evidence["Simulated, calm and crashes"] = joined(markets.sentence, markets.finding)
    if (replay := story.step("history")) and found.replayed and found.replayed.history:
        evidence[f"Replayed, on {found.replayed.history.name}"] = joined(replay.sentence, replay.finding)
    caveats = [
        "No portfolio is proposed: this report compares methods on built-in data, not on your assets.",
        *setting_notes.idle_notes(story.scenario),
    ]
    key = (
        f"Sums are rounded, and are for {lay.portfolio}. A bad {lay.period} is the average of {lay.worst}. "
        "The plain optimiser takes its data at face value, and Markowitz is the classic method; this report follows "
        f"{lay_name(found.method)}. A loss is avoidable if the best possible portfolio would not have had it."
    )
    tables = {} if investor is None or investor.table is None else {"Under the same loss limit": investor.table}
    lead = worth or story.steps[-1]
    return FirstPage(lead.title, lead.sentence, tables, evidence, caveats, key)
