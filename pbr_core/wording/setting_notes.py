"""Where a scenario's settings do less, or other, than the user would think. Every page and the report say the same."""

from pbr_core.markets.catalogue import MODELS
from pbr_core.markets.known_law import Frontier
from pbr_core.problem.rates import rate
from pbr_core.scenarios.holding_limits import HoldingLimits
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.simulation.trials import Design
from pbr_core.text import decimals, percent

NEEDLESS_TARGET = "The target makes the portfolio’s promise worse on both counts."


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


def low_target_notes(design: Design, free: Frontier | None) -> list[str]:
    """`free` is from `better_without_target`."""
    if free is None:
        return []
    figures = design.frontier.means[0], free.means[0], design.frontier.cvar[0], free.cvar[0]
    return [needless_target(*figures, design.mandate.periods, "At best in this market")]


def needless_target(
    target: float, free_mean: float, cvar: float, free_cvar: float, periods: float | None, where: str
) -> str:
    """A target is an equality, so one below the return of least risk is paid for twice."""
    digits = decimals(cvar, [free_cvar])
    return (
        f"{NEEDLESS_TARGET} {where}, a target of {rate(target, periods)} has a CVaR of {percent(cvar, digits)}. "
        f"Without a target, the portfolio earns {rate(free_mean, periods)} with {percent(free_cvar, digits)}. "
        "A target is met exactly, not at least: drop it or raise it, and compare."
    )
