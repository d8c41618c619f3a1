"""Where a scenario's settings do less, or other, than the user would think. Every page and the report say the same."""

from pbr_core.markets import MODELS
from pbr_core.markets.market_base import NoLeastRisk
from pbr_core.problem.rates import needless_target, periods_of
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.scenarios.holding_limits import HoldingLimits
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.simulation.runs import design_of
from pbr_core.studies.simulation.trials import Design

SAME_RISK = 1e-6  # CVaRs closer than this share differ by the solver's tolerance


def crash_notes(scenario: Scenario) -> list[str]:
    idle = MODELS[scenario.model].crashes and scenario.q == 0
    return ["With a crash probability (q) of 0 there are no crashes, so the crash rate (λ) does nothing."] * idle


def limit_notes(scenario: Scenario) -> list[str]:
    limits, assets = scenario.limits, scenario.asset_names
    in_force = limits.only(assets) != HoldingLimits()
    return [f"Limits, set on the Your data page: {limits.describe(assets)}."] * in_force + limits.idle_notes(assets)


def idle_target_notes(scenario: Scenario) -> list[str]:
    if scenario.annual_target is None or scenario.target is not None:
        return []
    return [
        f"Your target of {100 * scenario.annual_target:.10g}% a year is not in force, because this data does not show "
        "how long a period is. On the Your data page, set “Period” under “Choose assets and dates”."
    ]


def low_target_notes(scenario: Scenario, design: Design, cache: Cache = NO_CACHE) -> list[str]:
    """If a target of the design is below the true return of least risk."""
    if design.targets is None:
        return []
    try:
        free = design_of(scenario.without_target(), cache, one_target=True).frontier
    except NoLeastRisk:
        return []
    target, cvar = design.frontier.means[0], design.frontier.cvar[0]
    if target >= free.means[0] or cvar - free.cvar[0] <= SAME_RISK * abs(cvar):
        return []
    periods = periods_of(scenario.target) if len(design.targets) == 1 else None
    return [needless_target(target, free.means[0], cvar, free.cvar[0], periods, "At best in this market")]
