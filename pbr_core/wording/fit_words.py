"""Why a method has no answer, and what to know of the answer that it has."""

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.methods.method import Method, check_rows, too_few_rows
from pbr_core.methods.task import Task
from pbr_core.problem.inputs import is_wide, unit_notes, why_singular
from pbr_core.problem.mandate import Mandate
from pbr_core.problem.rates import rate, why_unreachable
from pbr_core.problem.status import FAILURES, WAY_ROUND, Status
from pbr_core.solvers.programs import Solutions
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.text import decimals, percent, plural
from pbr_core.wording.setting_notes import needless_target

BREAKS_LIMITS = "and breaks them"
WILD_LEVERAGE = 20.0  # a larger Σ|w| earns a note


def require_solved(fit: Fit) -> Fit:
    """Raises PBRError, with the cause and the way out, unless it has weights."""
    check_rows(fit.task.n, fit.task.p, [fit.method], fit.task.mandate)
    if fit.status in FAILURES:
        raise PBRError(why_unsolved(fit.status, fit.task, cause_in(fit.solutions, (0, 0))))
    return fit


def cause_in(solutions: Solutions, place: tuple[int, int]) -> str:
    """What a method itself has to say of a failure, if anything."""
    return solutions.details["cause"][place] if "cause" in solutions.details else ""


def why_unsolved(status: Status, task: Task, cause: str = "") -> str:
    """For a task of one sample, which may allow more to be said than the status does."""
    mandate = task.mandate
    if status == Status.SINGULAR and np.ptp(task.returns[0], axis=1).all():
        return too_few_rows(task.n, task.p) if is_wide(task.n, task.p) else f"{why_singular(task.frame())} {WAY_ROUND}"
    if status == Status.SINGULAR:  # an asset is constant
        return why_singular(task.frame())
    if status == Status.UNREACHABLE and mandate.limits is not None and mandate.targets is not None:
        return why_unreachable(mandate.targets[0], mandate.limits.reach(task.estimates.mean[0]), mandate.periods)
    if status == Status.UNBOUNDED:
        cause = f"{task.n} rows of {task.p} assets"
    return f"There is no portfolio: {failure(status, cause)}"


def failure(status: Status, cause: str = "") -> str:
    """To follow a colon."""
    way_round = f" {WAY_ROUND}" * (status in (Status.UNBOUNDED, Status.SINGULAR))
    return f"{status.cause} ({status.label}{f': {cause}' if cause else ''}). {status.remedy}{way_round}"


def mandate_notes(method: Method, mandate: Mandate, weights: Floats, case: str) -> list[str]:
    """Where a method is not held to the mandate. `weights` are (…, p), and `case` is what to call each."""
    notes, held = [], weights[np.isfinite(weights).all(axis=-1)]
    if mandate.targets is not None and not method.meets_target:
        notes.append(f"{method.label} ignores the return target.")
    if mandate.limits is not None and not method.meets_limits and len(held):
        broken = int(mandate.limits.broken_by(held).sum())
        where = f" in {broken:,} of {plural(len(held), case)}" * (len(held) > 1)
        outcome = BREAKS_LIMITS + where if broken else "though it stays within them here"
        notes.append(f"{method.label} is not held to the limits, {outcome}.")
    return notes


def fit_notes(fit: Fit) -> list[str]:
    task, periods, free = fit.task, fit.task.mandate.periods, fit.better_without_target
    notes = [*filter(None, [fit.reasons]), *fit.method.notes(task, fit.solutions), *unit_notes(task.frame())]
    notes += mandate_notes(fit.method, task.mandate.at(None), fit.solutions.weights, "portfolio")
    if task.targets is not None and not fit.method.meets_target:
        notes.append(f"This method ignores the target. Its mean in this sample is {rate(fit.mean, periods)}.")
    if free is not None:
        notes.append(needless_target(fit.mean, free.mean, fit.cvar, free.cvar, periods, "In this sample"))
    if (gross := fit.weights.abs().sum()) > WILD_LEVERAGE:
        notes.append(
            f"The long and short positions add up to {gross:,.0f} times the capital. Two assets may be nearly "
            "duplicates, the sample too short, or the target too high. Limit the weights or the leverage."
        )
    return notes


def promise(method: Method, mean: float, value_at_risk: float, cvar: float, period: str = "period") -> str:
    digits = decimals(cvar)
    return (
        f"{method.label}, in this sample, per {period}: mean {percent(mean, 3)}, VaR {percent(value_at_risk, digits)}, "
        f"CVaR {percent(cvar, digits)}. Expect worse out of sample."
    )


def weights_table(weights: pd.Series) -> pd.DataFrame:
    return weights.sort_values(ascending=False, kind="stable").map(percent).to_frame("Weight")
