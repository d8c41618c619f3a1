"""One portfolio from the user's history, with how sure its weights and its CVaR are."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pbr_core.api.solving import Portfolio, fit_portfolio, make_task
from pbr_core.arrays import Floats
from pbr_core.data.history import History
from pbr_core.errors import PBRError
from pbr_core.methods import get_method
from pbr_core.methods.method import Dials, Task
from pbr_core.problem.inputs import as_returns
from pbr_core.problem.risk import cvar_shares
from pbr_core.runtime.threads import Progress, collect
from pbr_core.scenarios.scenario import Scenario
from pbr_core.solvers.programs import Samples
from pbr_core.studies.allocation.honest import HonestCvar, honest_cvar
from pbr_core.text import decimals, percent, plural

LEVEL = 0.9
RESAMPLES = (30, 200)  # fewest and most
WORK = 1e9  # resamples × rows × assets² that a page can wait for
# Resamples are seeded a batch at a time, so a change to the size of a batch would change every interval.
BATCH_VALUES, MOST_IN_BATCH = 2**19, 25
THIN_TAIL = 10  # rows: with fewer, the CVaR's interval is too narrow
NOT_HELD = 5e-5  # a smaller weight is shown as 0.00%


@dataclass(frozen=True, eq=False)
class Allocation:
    method: str
    portfolio: Portfolio
    table: pd.DataFrame  # by asset: weight, low, high, cvar_share
    resamples: int
    unsolved: int  # resamples with no answer, which the intervals leave out
    honest: HonestCvar | None
    notes: tuple[str, ...]


def allocate(scenario: Scenario, progress: Progress | None = None) -> Allocation:
    if scenario.history is None:
        raise PBRError("There is no history to fit. Load one on the Your data page.")
    frame, method = as_returns(scenario.history.returns), scenario.method
    task = make_task(frame, scenario.target, scenario.beta, scenario.resolved_limits)
    portfolio = fit_portfolio(frame, task, method, scenario.dials)
    draws = bootstrap_weights(task, method, scenario.dials, scenario.seed, progress)
    solved = draws[np.isfinite(draws[:, 0])]
    low, high = np.full((2, frame.shape[1]), np.nan)
    if len(solved) >= len(draws) / 2:
        low, high = np.quantile(solved, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    weights = portfolio.weights.to_numpy()
    shares = cvar_shares(frame.to_numpy(), weights, scenario.beta) / (portfolio.cvar or np.nan)
    table = pd.DataFrame({"weight": weights, "low": low, "high": high, "cvar_share": shares}, frame.columns)
    notes, honest = list(portfolio.notes), None
    try:
        honest = honest_cvar(task, method, scenario.dials, LEVEL)
    except PBRError as error:
        notes.append(str(error))
    if honest is not None and honest.tail_rows < THIN_TAIL:
        notes.append(f"The tail holds only {honest.tail_rows:.3g} rows, so the CVaR's interval is too narrow.")
    if honest is not None and honest.failed:
        notes.append(f"{honest.failed} of the {honest.refits} refits behind the honest CVaR had no answer.")
    unsolved = len(draws) - len(solved)
    if unsolved:
        outcome = "the intervals leave them out" if np.isfinite(low[0]) else "too many to give intervals"
        notes.append(f"{unsolved} of {len(draws)} resamples had no answer: {outcome}.")
    return Allocation(method, portfolio, table.rename_axis("asset"), len(draws), unsolved, honest, tuple(notes))


def bootstrap_weights(task: Task, method: str, dials: Dials, seed: int, progress: Progress | None = None) -> Floats:
    """(resamples, p): the weights refitted on rows drawn with replacement. NaN where there is no answer."""
    returns, n, p = task.samples.returns[0], task.samples.n, task.samples.p
    count = int(np.clip(WORK / (n * p * p), *RESAMPLES))
    size = int(np.clip(BATCH_VALUES // (n * p), 1, MOST_IN_BATCH))

    def refit(start: int) -> Floats:
        rows = np.random.default_rng([seed, start]).integers(n, size=(min(size, count - start), n))
        samples = Samples(np.ascontiguousarray(returns[:, rows].transpose(1, 0, 2)), task.samples.limits)
        return get_method(method).fit(replace(task, samples=samples), dials).weights[:, 0]

    return np.concatenate(collect(refit, range(0, count, size), progress))


def describe(allocation: Allocation, scenario: Scenario) -> str:
    """What to hold, and what to expect of it."""
    weights, honest = allocation.portfolio.weights, allocation.honest
    held = f"holds {int((weights.abs() >= NOT_HELD).sum())} of your {plural(len(weights), 'asset')}"
    who = get_method(allocation.method).label
    who += ", which equals Markowitz here," if allocation.portfolio.status == "below-floor" else ""
    digits = decimals(allocation.portfolio.cvar)
    opening = (
        f"{who} {held}, with most in {weights.idxmax()} ({percent(weights.max(), 0)}). In the worst "
        f"{100 * (1 - scenario.beta):.3g}% of {scenario.period}s it promises an average loss of "
        f"{percent(allocation.portfolio.cvar, digits)}"
    )
    if honest is None:
        return f"{opening}; expect worse."
    expect, low, high = (percent(figure, digits) for figure in (honest.estimate, honest.low, honest.high))
    return f"{opening}; expect {'no less' if honest.unseen < honest.promised else expect} (probably {low} to {high})."


def origin_of_forecast(honest: HonestCvar) -> str:
    """Where the CVaR to expect comes from."""
    if honest.unseen >= honest.promised:
        return "The CVaR to expect comes from rows that the optimiser did not see. It assumes a future like the past."
    digits = decimals(honest.promised, [honest.unseen] * (honest.promised - honest.unseen > 1e-9))
    return (
        f"The CVaR to expect is the promise itself. Rows that the optimiser did not see gave no more "
        f"({percent(honest.unseen, digits)}), and a lower figure would be luck. It assumes a future like the past."
    )


def _rows_used(history: History) -> str:
    index = history.returns.index
    return f"{len(index):,}" + (f", from {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}" if history.date_range else "")


def assumptions(allocation: Allocation, scenario: Scenario) -> pd.DataFrame:
    """What a downloaded portfolio was made from. Numbers are fractions per period."""
    history, found, dials = scenario.history, allocation.portfolio, scenario.dials
    rows = {
        "Data": history.name if history else "",
        "Fingerprint": history.fingerprint if history else "",
        "Credit": history.credit if history else "",
        "Period": scenario.period,
        "Rows": "" if history is None else _rows_used(history),
        "Method": get_method(allocation.method).label,
        "Status": found.status,
        "Tail level (beta)": scenario.beta,
        **({"r1": dials.r1, "t": dials.t, "r2": dials.r2} if get_method(allocation.method).uses_dials else {}),
        "Target per year": scenario.annual_target if scenario.target is not None else None,
        "Target per period": scenario.target,
        "Limits": scenario.limits.describe(scenario.asset_names),
        "Mean in the sample": found.mean,
        "CVaR promised": found.cvar,
        "CVaR to expect": allocation.honest.estimate if allocation.honest else None,
        "Intervals": f"{LEVEL:.0%} of {allocation.resamples - allocation.unsolved} resamples",
        "Notes": " ".join([*([origin_of_forecast(allocation.honest)] if allocation.honest else []), *allocation.notes]),
    }
    given = {item: value for item, value in rows.items() if value not in (None, "")}
    return pd.DataFrame({"value": pd.Series(given)}).rename_axis("item")
