"""The report's first page: what to do, what it costs, what a bad year looks like, and what that rests on."""

from dataclasses import dataclass

import pandas as pd

from pbr_core.story import proposal_steps, words
from pbr_core.story.brief import Brief
from pbr_core.story.lay_terms import joined, lay_name
from pbr_core.story.steps import WholeStory
from pbr_core.text import plural
from pbr_core.wording import setting_notes, year_words

MOST_ORDERS = 12  # a longer list would leave the page


@dataclass(frozen=True, eq=False)
class FirstPage:
    title: str
    sentence: str
    tables: dict[str, pd.DataFrame]  # by caption
    evidence: dict[str, str]  # by its kind
    cautions: list[str]
    key: str


def first_page(story: WholeStory) -> FirstPage:
    if story.brief is not None:
        return _of_the_proposal(story, story.brief)
    if story.proposal:
        refusal = story.proposal[0]
        return FirstPage(refusal.title, refusal.sentence, {}, {}, [refusal.small_print], "")
    return _of_the_method(story)


def _of_the_proposal(story: WholeStory, brief: Brief) -> FirstPage:
    scenario, advice, terms = story.scenario, brief.advice, brief.terms
    lead, orders = story.proposal[1], story.proposal[-1]
    tables, sentence, cautions = {"": brief.table()}, lead.sentence, []
    if not advice.is_to_act:
        sentence = f"{orders.sentence} {story.proposal[0].sentence}"
    if advice.offered is not None:
        sentence += f" {proposal_steps.cost_and_effect(brief)}"
        cautions = [joined(*proposal_steps.doubts(brief))]
    if orders.table is not None and len(orders.table) <= MOST_ORDERS:
        tables[orders.title] = orders.table.drop(columns=["Shares now", "Shares after"], errors="ignore")
    elif orders.table is not None:
        sentence += f" Step {len(story.proposal)} lists the {plural(len(orders.table), 'order')}."
    cautions += [
        f"The mandate: {scenario.goal_in_words}; {scenario.limits_in_words}.",
        lead.finding,
        *setting_notes.data_notes(scenario),
        *setting_notes.idle_notes(scenario),
    ]
    key = (
        f"Sums are for {terms.portfolio}{year_words.payments(scenario.horizon, terms)}, before tax, fees and "
        f"inflation. A bad {terms.period} is "
        f"{terms.worst}, on average. Figures from the past are hindsight. The appendix tests the method against other "
        "optimisers, and says where it loses."
    )
    return FirstPage(lead.title, sentence, tables, {}, cautions, key)


def _of_the_method(story: WholeStory) -> FirstPage:
    found, terms, evidence = story.findings, story.ledger.terms, {}
    worth, investor = story.step("worth"), story.step("investor")
    if worth is not None and found.evidence is not None:
        rival = words.against_rival(story.ledger, found.evidence.experiment, found.cast)
        evidence[f"At the same return, simulated with {terms.sample} of data"] = rival
    if limit := story.step("limit"):
        evidence["Under the same loss limit"] = joined(limit.sentence, limit.finding)
    if markets := story.step("markets"):
        evidence["Simulated, calm and crashes"] = joined(markets.sentence, markets.finding)
    if (replay := story.step("history")) and found.replayed and found.replayed.history:
        evidence[f"Replayed, on {found.replayed.history.name}"] = joined(replay.sentence, replay.finding)
    cautions = [
        "No portfolio is proposed: this report compares methods on built-in data, not on your assets.",
        *setting_notes.idle_notes(story.scenario),
    ]
    key = (
        f"Sums are for {terms.portfolio}. A bad {terms.period} is {terms.worst}, on average. The plain optimiser takes "
        f"its data at face value, and Markowitz is the classic method; this report follows {lay_name(found.method)}. "
        "A loss is avoidable if the best possible portfolio would not have had it."
    )
    tables = {} if investor is None or investor.table is None else {"Under the same loss limit": investor.table}
    lead = worth or story.steps[-1]
    return FirstPage(lead.title, lead.sentence, tables, evidence, cautions, key)
