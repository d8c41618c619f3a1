"""What a download was made from, as sheets of a workbook."""

from typing import Any

import pandas as pd

from pbr_core.advice.assessment.allocation_words import allocation_notes, as_sheet, interval_notes
from pbr_core.advice.assessment.assessment import LEVEL
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.uncertainty import Allocation
from pbr_core.data import History
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.setting_notes import data_notes, expected_notes, idle_notes

MOST_SAVED = 10**6  # returns in a download


def _rows_used(history: History) -> str:
    index = history.returns.index
    return f"{len(index):,}" + (f", from {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}" if history.date_range else "")


def mandate_rows(scenario: Scenario, fit: Fit) -> dict[str, Any]:
    """What a download was made from. Numbers are fractions per period."""
    history, dials, aim = scenario.history, scenario.dials, "Target" if scenario.mandate.target else "Minimum return"
    assert history is not None
    goal = scenario.mandate.goal
    return {
        "Data": history.name,
        "Fingerprint": history.fingerprint,
        "Credit": history.credit,
        "Found in the data": " ".join(data_notes(scenario)),
        "Period": scenario.period,
        "Rows": _rows_used(scenario.sample),
        "Method": fit.method.label,
        "Status": fit.status.label,
        "Tail level (beta)": scenario.beta,
        **({"r1": dials.r1, "t": dials.t, "r2": dials.r2} if fit.method.uses_dials else {}),
        "Penalty": fit.method.penalty.name if fit.method.takes_a_penalty else "",
        f"{aim} per year": goal.value if goal and goal.yearly and scenario.target is not None else None,
        f"{aim} per period": scenario.target,
        "Goal": scenario.goal_in_words,
        "Limits": scenario.limits_in_words,
        "Expected returns": " ".join(expected_notes(scenario)),
        "Not in force": " ".join(idle_notes(scenario)),
    }


def assumptions(allocation: Allocation, scenario: Scenario) -> pd.DataFrame:
    found = allocation.fit
    rows = mandate_rows(scenario, found) | {
        "Mean in the sample" if found.mandate.expected is None else "Expected return": found.mean,
        "CVaR promised": found.cvar,
        "CVaR to expect": allocation.assessment.cvar,
        "CVaR now": allocation.assessment.cvar_now,
        "Return to expect": allocation.assessment.mean_interval.estimate,
        "Intervals": f"{LEVEL:.0%} of {allocation.resamples - allocation.unsolved} resamples",
        "Notes": " ".join([*interval_notes(allocation), *allocation_notes(allocation)]),
    }
    return as_sheet(rows)


def workbook(allocation: Allocation, scenario: Scenario) -> dict[str, pd.DataFrame]:
    """By sheet: all that the figures are worked out from."""
    fit, real = allocation.fit, allocation.fit.sample()
    sheets = {"Weights": allocation.table.assign(expected=fit.means), "Assumptions": assumptions(allocation, scenario)}
    if real.size > MOST_SAVED:
        return sheets
    if real.isna().any(axis=None):
        return sheets | {"Returns with estimates": fit.sample(with_estimates=True), "Real returns": real}
    return sheets | {"Returns": real}
