"""Why a method has no answer, and the way out."""

import math
from contextlib import suppress

import numpy as np

from pbr_core.advice.assessment.fitting import Fit
from pbr_core.errors import Note, PBRError
from pbr_core.methods.method import check_rows, too_few_rows
from pbr_core.methods.task import Task
from pbr_core.problem.conflicts import why_cap_is_too_tight
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.inputs import is_wide, why_singular
from pbr_core.problem.limits import Conflict, Limits
from pbr_core.problem.rates import rate, why_unreachable
from pbr_core.problem.status import FAILURES, UNMET, WAY_ROUND, Status
from pbr_core.solvers.programs import Solutions
from pbr_core.text import percent, plural


def require_solved(fit: Fit) -> Fit:
    """Raises PBRError, with the cause and the way out, unless it has weights."""
    check_rows(fit.task.n, fit.task.p, [fit.method], fit.mandate)
    if fit.status == Status.OVER_LIMIT:
        raise PBRError(_why_over_the_limit(fit))
    if fit.status in FAILURES:
        raise PBRError(why_unsolved(fit.status, fit.task, cause_in(fit.solutions, (0, 0))))
    return fit


def _why_over_the_limit(fit: Fit) -> Note:
    least = math.ceil(round(1e6 * fit.solutions.details["least"].item(), 6)) / 1e6
    within, has_cash = fit.mandate.limits, (fit.mandate.expected or Beliefs()).cash is not None
    if within and within.holding:
        other_way = " or the cap on turnover"
    elif fit.mandate.has_small_change:
        other_way = ", or give Cash a limit of its own, so that your small change can be added to"
    else:
        other_way = "" if has_cash else ", or add cash to the assets"
    return Note(
        f"A loss limit of {percent(fit.loss_limit, 4)} is out of reach: the least CVaR that {fit.method.in_prose} can "
        f"offer {'both now and in the long run' if fit.mandate.limits_now else 'within the limits'} is "
        f"{percent(least, 4)} ({least:g}).",
        f"Raise the loss limit{other_way}.",
        "unmet-goal",
    )


def cause_in(solutions: Solutions, place: tuple[int, int]) -> str:
    """What a method itself has to say of a failure, if anything."""
    return solutions.details["cause"][place] if "cause" in solutions.details else ""


def why_unsolved(status: Status, task: Task, cause: str) -> str:
    """For a task of one sample, which may allow more to be said than the status does."""
    mandate = task.mandate
    if status == Status.SINGULAR and (np.ptp(task.returns[0], axis=1) == 0).sum() < 2:
        if is_wide(task.n, task.p):
            return too_few_rows(task.n, task.p)
        singular = why_singular(task.frame())
        return Note(singular.cause, f"{singular.remedy} {WAY_ROUND}")
    if status == Status.SINGULAR:
        return why_singular(task.frame())
    if status == Status.UNREACHABLE and mandate.limits is not None and (why := _why_out_of_reach(task, mandate.limits)):
        return why
    if status == Status.NO_SELECTION and mandate.limits is not None and mandate.limits.holding is not None:
        return _why_no_selection(mandate.limits)
    if status == Status.UNBOUNDED:
        cause = f"{task.n} rows of {task.p} assets"
    return failure("There is no portfolio", status, cause)


def _why_no_selection(limits: Limits) -> Note:
    """Under a cap on turnover. The smallest positions must go, and their money must go somewhere."""
    held = np.array(limits.holding)
    smallest = held[np.argsort(-np.abs(held))][int(min(limits.max_assets, len(held))) :]
    if (least := np.abs(smallest).sum() + abs(smallest.sum())) > limits.max_turnover:
        cause = (
            f"Going down to {plural(int(limits.max_assets), 'asset')} takes a turnover of at least "
            f"{percent(least, 1)}, and the cap is {percent(limits.max_turnover, 1)}."
        )
        return Note(cause, "Raise the cap, or allow more assets.")
    return Note(
        failure("There is no portfolio", Status.NO_SELECTION).cause,
        "Raise the cap on turnover, or allow more assets or smaller positions.",
    )


def _why_out_of_reach(task: Task, limits: Limits) -> str:
    """Blames the cap on turnover wherever a higher one would do."""
    mandate, means = task.mandate, task.estimates.mean[0]
    try:
        reach = limits.uncapped().reach(means)
    except Conflict:
        return Note(f"The limits cannot be met with only these {task.p} assets.", "Loosen them, or start later.")
    if limits.holding is not None:
        fault = "The holding breaks the limits"
        if task.targets is not None and limits.broken_by(np.array(limits.holding)):
            fault += ", counting the return that you ask for"
        elif task.targets is not None:
            own, asked = (rate(mean, mandate.asked.periods) for mean in (means @ limits.holding, task.target_range[0]))
            fault = (
                f"The holding earns {own}, against your {'minimum' if mandate.asked.at_least else 'target'} of {asked}"
            )
        with suppress(Conflict):
            return why_cap_is_too_tight(limits, limits.nearest(means, *task.target_range), fault)
    if task.targets is None:
        return ""
    return why_unreachable(task.target_range[0], reach, mandate.asked.periods, mandate.asked.at_least)


def failure(lead: str, status: Status, cause: str = "") -> Note:
    said = f"{lead}: {status.cause} ({status.label}{f': {cause}' if cause else ''})."
    return Note(said, status.way_out, "unmet-goal" if status in UNMET else "other")
