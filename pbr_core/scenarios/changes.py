"""A change of data: which settings must change with it, how to say so, and how to take it back."""

from typing import Any

from pbr_core.data.history import History
from pbr_core.mandate.goals import HOLDING
from pbr_core.markets.catalogue import MODELS
from pbr_core.methods.dials import PAPER_R1
from pbr_core.scenarios.migration import with_yearly_rates
from pbr_core.scenarios.scenario import WORKING_T, Scenario
from pbr_core.text import listing, percent

PER_PERIOD = ("window", "rebalance", "mean_tolerance", "cvar_tolerance")  # they suit one period only
_DATA = ("history", "example", "selection")


def with_history(scenario: Scenario, history: History | None, example: str | None = None) -> Scenario:
    """Change the data, and with it each setting that would not suit the new data. None is the built-in stocks."""
    old = scenario.history
    changes: dict[str, Any] = {"history": history, "example": example, "picked": None}
    is_other = history is None or old is None or history.name != old.name
    if is_other:  # an older scenario's way was for its own data
        changes |= {"extend": True, "keep_gaps": True}
    if history is not None and old is None:
        changes |= {"model": "resampled", "lam": None, "assumptions": None}
        if (scenario.r1, scenario.t, scenario.r2) == (PAPER_R1, None, 1.0):
            changes["t"] = WORKING_T  # the paper's r₁ is below the floor of almost any long history
    if history is None:
        scenario = scenario.but(mandate=scenario.mandate.without(*scenario.mandate.stated("limit")))
    if history is None and scenario.model == "resampled":
        changes |= {"model": Scenario().model, "lam": None}
    same_rows = history is not None and old is not None and history.fingerprint == old.fingerprint
    if (history.period if history else "day") != scenario.period and not same_rows:
        scenario = with_yearly_rates(scenario)
        changes |= dict.fromkeys((*PER_PERIOD, *scenario.mandate.tied_to_period()))
    if not isinstance(scenario.targets, str) and not same_rows:
        changes["targets"] = "auto"
    new = scenario.but(**changes)
    if history is None and new.mandate.aim == HOLDING:
        new = new.without_target()
    advised = new.mandate.for_advice()
    if history is not None and (is_other or scenario.mandate.aim is not None):
        new = new.but(min_return=advised.min_return)
    if history is not None and old is None:
        new = new.but(bounds=advised.bounds)
    if history is not None and old is not None:
        new = new.but(account=new.account.repriced(scenario.rows.last_prices, new.rows.last_prices))
    return with_yearly_rates(new)


def settings_lost(before: Scenario, after: Scenario) -> list[str]:
    """A sentence on the user's own settings that a change has reset, if there are any."""
    chose_market = before.model not in (Scenario().model, "resampled")
    lost = {
        "model": f"the {MODELS[before.model].label} market" if chose_market else "",
        "assumptions": "your table of market assumptions",
        "lam": f"λ = {before.lam or 0:g}" if before.lam is not None else "",
        "targets": "your own range of targets" if not isinstance(before.targets, str) else "",
        "window": f"the backtest's window of {before.replay.window or 0:,} {before.period}s",
        "rebalance": f"its rebalancing every {before.replay.rebalance or 0:,} {before.period}s",
        "mean_tolerance": "the tolerance on the return",
        "cvar_tolerance": "the tolerance on the CVaR",
    }
    named = [words for name, words in lost.items() if words and before.values()[name] != after.values()[name]]
    if before.target is not None and after.mandate.goal is None:
        named.append(f"the target of {percent(before.target, 3)} per {before.period}")
    if before.mandate.expected and not after.mandate.expected:
        named.append("your expected returns")
    if before.mandate.views and not after.mandate.views:
        named.append("your views")
    if isinstance(before.mandate.max_cvar, float) and after.mandate.max_cvar is None:
        named.append(f"the loss limit of {percent(before.mandate.max_cvar)} per {before.period}")
    if before.mandate.has_own_limits and not after.mandate.stated("limit"):
        named.append(f"the limits ({before.mandate.limits_in_words()})")
    return [f"That also reset {listing(named, len(named))}."] if named else []


def undone(now: Scenario, before: Scenario, after: Scenario) -> Scenario:
    """Take back the step from `before` to `after`, but keep what the user has set since."""
    then, kept, current = before.values(), after.values(), now.values()
    back = {name: then[name] for name in then if name in _DATA or current[name] == kept[name]}
    if "model" not in back and (now.model != "resampled" or before.history is not None):
        back.pop("lam", None)  # λ belongs to its model
    else:
        back |= {"model": before.model, "lam": now.lam if now.model == before.model == after.model else before.lam}
    if now.period != before.period:
        back |= {name: then[name] for name in (*PER_PERIOD, *now.mandate.tied_to_period())}
    return now.but(**back)
