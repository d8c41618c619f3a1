"""The report's first page: the decision, its figures, the evidence and the cautions."""

from dataclasses import dataclass

import pandas as pd

from pbr_core.story import words
from pbr_core.story.lay_terms import joined, largest_of, lay_name
from pbr_core.story.steps import Story
from pbr_core.studies.trading.proposal import TRADE
from pbr_core.text import percent
from pbr_core.wording import setting_notes
from pbr_core.wording.allocation_words import NOT_HELD

MOST_LINES = 6


@dataclass(frozen=True, eq=False)
class FirstPage:
    title: str
    sentence: str
    tables: dict[str, pd.DataFrame]  # by caption
    evidence: dict[str, str]  # by its kind
    cautions: list[str]
    key: str


def first_page(story: Story) -> FirstPage:
    scenario, found, terms = story.scenario, story.findings, story.ledger.terms
    decision, worth = story.step("decision"), story.step("worth")
    lead, evidence = decision or worth or story.steps[-1], {}
    if worth is not None and found.evidence is not None:
        rival = words.against_rival(story.ledger, found.evidence.experiment, found.cast)
        own = f"{worth.title}. {worth.sentence}" if decision else ""
        evidence[f"Against other methods, simulated with {terms.sample} of data"] = joined(own, rival)
    if markets := story.step("markets"):
        evidence["Simulated, calm and crashes"] = joined(markets.sentence, markets.finding)
    if (replay := story.step("history")) and found.replayed and found.replayed.history:
        evidence[f"Replayed, on {found.replayed.history.name}"] = joined(replay.sentence, replay.finding)
    cautions = [
        "Every figure assumes a future like the past. Risk moves from year to year, and returns are far less sure "
        "than risks."
        if decision
        else "No portfolio is proposed: this report compares methods on built-in data, not on your assets.",
        *setting_notes.data_notes(scenario),
        *setting_notes.idle_notes(scenario),
    ]
    if decision:
        cautions.insert(0, f"The mandate: {scenario.goal_in_words}; {scenario.limits_in_words}.")
        cautions.insert(1, decision.finding)
    key = (
        f"Sums are for {terms.portfolio}. A bad {terms.period} is {terms.worst}, on average. The plain optimiser takes "
        f"its data at face value, and Markowitz is the classic method; this report follows {lay_name(found.method)}. "
        "A loss is avoidable if the best possible portfolio would not have had it."
    )
    return FirstPage(lead.title, lead.sentence, _tables(story), evidence, cautions, key)


def _tables(story: Story) -> dict[str, pd.DataFrame]:
    found, ledger, terms = story.findings, story.ledger, story.ledger.terms
    if found.fit is None or found.allocation is None:
        return {}
    if (proposal := found.proposal) is None:
        weights = found.fit.weights[found.fit.weights.abs() >= NOT_HELD]
        top = weights.loc[weights.abs().nlargest(MOST_LINES).index]
        table = pd.DataFrame({"Weight": top.map(percent), "Amount": top.map(terms.in_full)})
        return {largest_of(len(top), len(weights), "positions"): table}
    if not proposal.turnover or proposal.is_out_of_bounds:
        return {}
    year, per_year = terms.year
    means = (proposal.holding_mean, proposal.fit.mean)
    rows = {
        f"Loss on a bad {terms.period}": [*ledger.before_and_after(proposal.holding_cvar, proposal.saving.gain)],
        f"Expected return a {year}": [percent(mean * per_year, 1 if per_year > 1 else 3) for mean in means],
    }
    tables = {"": pd.DataFrame.from_dict(rows, orient="index", columns=["Your holding", "After the trades"])}
    if proposal.verdict == TRADE:
        changes = pd.Series(proposal.changes, found.fit.weights.index)
        top = changes.loc[changes[changes != 0].abs().nlargest(MOST_LINES).index]
        columns = {
            "Trade": [f"{'Buy' if change > 0 else 'Sell'} {terms.in_full(abs(change))}" for change in top],
            "Now": (found.fit.weights - changes)[top.index].map(percent),
            "After": found.fit.weights[top.index].map(percent),
        }
        tables[largest_of(len(top), int((changes != 0).sum()), "trades")] = pd.DataFrame(columns, top.index)
    return tables
