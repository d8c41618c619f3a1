"""Going from one client to the next: what stays, and when it is plain that it is the same one."""

from dataclasses import replace
from typing import Any

import numpy as np

from pbr_core.client.account import OF_THE_LIST, Account
from pbr_core.client.case import Case
from pbr_core.data import History
from pbr_core.data.reading.lists.answers import Answers
from pbr_core.errors import Note
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.links import PRIVATE
from pbr_core.scenarios.presets import OPENING
from pbr_core.scenarios.scenario import Scenario

SAME_RETURN = 1e-4  # a vendor's adjustment for a new dividend moves most earlier returns by less


def next_client(scenario: Scenario) -> Scenario:
    return OPENING.but(firm=scenario.firm, logo=scenario.logo)


def on_the_same_data(scenario: Scenario) -> Scenario:
    """The next client, with nothing of this one's but the history."""
    return with_history(next_client(scenario), scenario.history, scenario.example).but(selection=scenario.selection)


def has_own_settings(scenario: Scenario) -> bool:
    """Whether another client on the same data would differ in anything that tells of a person."""

    def personal(case: Case) -> tuple[Any, ...]:
        mandate = case.mandate.without("beta")
        return case.client, case.title, case.account, mandate, case.plan, case.traits, case.replay.mixes

    return personal(scenario) != personal(on_the_same_data(scenario))


def is_private(scenario: Scenario) -> bool:
    """Whether its case has anything that the address does not hold."""
    is_uploaded = scenario.history is not None and scenario.example is None
    return is_uploaded or scenario.traits is not None or not PRIVATE.keys().isdisjoint(scenario.but(firm="").settings())


def continues(old: History, new: History) -> bool:
    """Whether it is plainly a newer download: of the same assets, with the same returns on the dates that both have."""
    if set(old.returns) != set(new.returns) or old.period != new.period:
        return False
    gaps = (new.returns - old.returns).abs().dropna()
    return len(gaps) > 0 and bool(np.median(gaps, axis=0).max() < SAME_RETURN)


def as_same_client(last: Scenario, now: Scenario) -> Scenario:
    """The last client on the data that is loaded now, with whatever has been set since they were put aside."""
    theirs = last if last.history is now.history else with_history(last, now.history, now.example)
    values, fresh = now.values(), on_the_same_data(now).values()
    since = {name: value for name, value in values.items() if value != fresh[name]}
    if now.account.holding:
        since |= {name: values[name] for name in OF_THE_LIST}
        if not now.account.holds_the_same_as(last.account):
            since["deposit"] = now.account.deposit  # a newer list includes the last one
    return theirs.but(**since | {"selection": now.selection, "firm": now.firm, "logo": now.logo})


def lasting_answers(account: Account) -> Answers:
    """Those about their last list that hold for the next. The cash does not."""
    return replace(Answers(**account.listed.answers), cash=None)


def cash_left_behind(old: Account, new: Account) -> list[str]:
    notes: list[str] = []
    if (cash := old.listed.answers.get("cash")) and "cash" not in new.listed.answers:
        notes.append(
            Note(f"The cash of {cash:,.0f} that you gave with the last list is not in this one.", "Give it again.")
        )
    if old.deposit and not new.deposit and old.holding != new.holding:
        paid = f"{'new money' if old.deposit > 0 else 'withdrawal'} of {abs(old.deposit):,.0f}"
        notes.append(Note(f"This list is taken to include the {paid}.", "If it does not, give that again."))
    return notes
