"""Where a scenario's settings do less, or other, than the user would think. Every page and the report say the same."""

from typing import Any

from pbr_core.advice.assessment.fit_words import needless_target
from pbr_core.client.case import Case
from pbr_core.errors import Note
from pbr_core.lab.simulation.trials import Design
from pbr_core.mandate.beliefs import Means
from pbr_core.mandate.goals import HOLDING, NOW
from pbr_core.mandate.mandate import NOT_SIMULATED
from pbr_core.mandate.views import StatedViews, in_force
from pbr_core.markets.catalogue import MODELS
from pbr_core.markets.known_law import Frontier
from pbr_core.markets.targets import GRID_SIZE
from pbr_core.problem.by_name import places_of
from pbr_core.problem.positions import unmatched_notes
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import as_typed, listing


def crash_notes(scenario: Scenario) -> list[str]:
    if MODELS[scenario.model].crashes and scenario.q == 0:
        return ["With a crash probability (q) of 0 there are no crashes, so the crash rate (λ) does nothing."]
    return []


def limit_notes(scenario: Scenario) -> list[str]:
    """The mandate's parts that a page of clouds has no controls for."""
    limited = scenario.mandate.in_words("limit", scenario.universe)
    notes = [f"Limits, set on the Your data page: {scenario.limits_in_words}."] if limited else []
    notes += unsimulated_notes(scenario)
    if scenario.targets != "limit":
        scenario = scenario.but(views=None)  # clouds at a return leave them out
    return notes + expected_notes(scenario) + idle_notes(scenario)


def unsimulated_notes(scenario: Scenario) -> list[str]:
    if scenario.mandate.stated().keys().isdisjoint(NOT_SIMULATED):
        return ["The simulations limit the long-run risk alone."] * (scenario.mandate.risk == NOW)
    return [
        "The simulations leave out any benchmark, with its goal and its bands, and limits on the number of positions."
    ]


def expected_notes(scenario: Scenario) -> list[str]:
    beliefs = scenario.mandate.in_words("belief", scenario.universe)
    return [f"{beliefs}."] if beliefs else []


def data_notes(scenario: Scenario) -> list[str]:
    return [] if scenario.history is None else scenario.doubts


def idle_notes(scenario: Scenario, in_backtest: bool = False) -> list[str]:
    """Whatever the user has set that this data leaves without effect."""
    assets, held, mandate, notes = scenario.asset_names, scenario.held, scenario.mandate, []
    idle = [name for name, _, _ in mandate.bounds.assets if name not in assets]
    idle += [f"the group {group.name}" for group in mandate.groups if set(group.members).isdisjoint(assets)]
    if idle:
        notes.append(f"Not in force, as the data lacks their assets: the limits on {listing(idle)}.")
    if mandate.benchmark and not scenario.benchmark_in_words:
        notes.append("Your benchmark is not used, as the data lacks it, or some of its rows or assets.")
    if mandate.has_bands and not (scenario.benchmark_in_words and isinstance(mandate.benchmark, tuple)):
        notes.append("Your bands are not in force, as they need a benchmark that is given as weights.")
    if scenario.account.holding and held is None:
        notes.append("Your holding is not used, as the data has none of its assets.")
    elif held is not None:
        notes += unmatched_notes(held)
    if mandate.risk == NOW and mandate.max_cvar is not None and scenario.universe.recency.why_not:
        notes.append("Your loss limit is on the long-run risk alone, as this data cannot tell today’s.")
    if held is None and mandate.max_turnover is not None and not in_backtest:
        notes.append("With no holding, the cap on turnover applies only in the backtest.")
    expected = mandate.expected if isinstance(mandate.expected, Means) else Means()
    lists: list[tuple[str, Any]] = [
        ("expected returns for those", expected),
        ("trading costs for those", scenario.account.costs),
    ]
    for which, named in lists + [(f"mix {label}", weights) for label, weights in scenario.replay.mixes]:
        places = places_of(dict(named), assets)
        if lacking := [name for name, place in zip(dict(named), places, strict=True) if place is None]:
            lacks = "has no current price for" if set(lacking) <= set(scenario.universe.stopped) else "lacks"
            notes.append(f"The data {lacks} {listing(lacking)}. Not in force: your {which}.")
    if lost := [view for view in mandate.views or () if view not in in_force(StatedViews([view]), scenario.universe)]:
        notes.append(
            f"Not in force, as the data lacks their assets or a period: your views that {listing(map(str, lost))}."
        )
    if expected and expected[0][1].yearly and not scenario.periods_per_year:
        notes.append("Your expected returns are not in force, as this data does not show how long a period is.")
    return notes


def stale_list_notes(case: Case) -> list[str]:
    """After newer prices."""
    account = case.account
    if not account.holding:
        return []
    if account.listed.counted and not account.prices:
        return ["The positions are valued at those prices."]
    when = f", of {account.priced_at}" if account.priced_at else ""
    return [Note(f"The positions keep the values in their list{when}.", "Give a newer list before you trade.")]


def idle_rate_notes(scenario: Scenario) -> list[str]:
    rate = scenario.mandate.risk_free
    if rate is None or scenario.risk_free_in_force is not None:
        return []
    why = f"lacks {rate}" if isinstance(rate, str) else "does not show how long a period is"
    return [f"Your risk-free rate is not used, as this data {why}."]


def idle_target_notes(scenario: Scenario) -> list[str]:
    if scenario.mandate.goal is None or scenario.target is not None:
        return []
    cause = f"Your target of {as_typed(scenario.mandate.goal.value)} a year is not used"
    remedy = "On the Your data page, set “Period” under “Choose assets and dates”."
    return [Note(f"{cause}, because this data does not show how long a period is.", remedy)]


def low_target_notes(design: Design, free: Frontier | None) -> list[str]:
    """`free` is from `better_without_target`."""
    if free is None:
        return []
    figures = design.frontier.means[0], free.means[0], design.frontier.cvar[0], free.cvar[0]
    return [needless_target(*figures, design.mandate.asked.periods, "At best in this market")]


def unlike_tune(scenario: Scenario) -> str:
    """What the Frontier page does otherwise."""
    kinds = {"none": "has no target", "limit": "has a loss limit"}
    aim = kinds.get(str(scenario.targets), f"averages over {GRID_SIZE} return targets")
    return "knows the means" if scenario.known_means else aim


def goal_labels(scenario: Scenario) -> dict[str, str]:
    whose = "your" if scenario.held else "equal weights’"
    return {
        "keep-return": f"Keep {whose} return",
        "keep-risk": f"Keep {whose} risk",
        "limit": "Type a loss limit",
        "return": "Least risk, or type a return",
    }


def goal_kind(scenario: Scenario) -> str:
    mandate = scenario.mandate
    if mandate.max_cvar is not None:
        return "keep-risk" if mandate.max_cvar == HOLDING else "limit"
    return "keep-return" if mandate.min_return == HOLDING else "return"


def typed_goal(scenario: Scenario) -> str:
    """The goal as a phrase, if the user gave a figure for it."""
    mandate = scenario.mandate
    if isinstance(mandate.max_cvar, float):
        return f"loss limit of {as_typed(mandate.max_cvar)} a {scenario.period}"
    if mandate.goal is None:
        return ""
    kind, span = "target" if mandate.target else "minimum return", "year" if mandate.goal.yearly else scenario.period
    return f"{kind} of {as_typed(mandate.goal.value)} a {span}"
