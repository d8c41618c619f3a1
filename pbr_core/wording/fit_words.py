"""Why a method has no answer, and what to know of the answer that it has."""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

from pbr_core.arrays import Floats
from pbr_core.data.dead_assets import is_cash
from pbr_core.errors import Note, PBRError
from pbr_core.methods.method import Method, check_rows, too_few_rows
from pbr_core.methods.task import Task
from pbr_core.problem.conflicts import why_cap_is_too_tight
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.inputs import is_wide, why_singular
from pbr_core.problem.limits import Conflict, Limits
from pbr_core.problem.rates import DAYS, rate, why_unreachable
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.status import FAILURES, UNMET, WAY_ROUND, Status
from pbr_core.solvers.programs import Solutions
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.text import decimals, percent, plural
from pbr_core.wording.level_words import if_the_past_goes_on, short_percent
from pbr_core.wording.setting_notes import needless_target

SLOW_ASSETS = 300
NEARLY_ALL = 0.9
WILD_LEVERAGE = 20.0  # a larger Σ|w| earns a note


def require_solved(fit: Fit) -> Fit:
    """Raises PBRError, with the cause and the way out, unless it has weights."""
    check_rows(fit.task.n, fit.task.p, [fit.method], fit.task.mandate)
    if fit.status == Status.OVER_LIMIT:
        raise PBRError(_why_over_the_limit(fit))
    if fit.status in FAILURES:
        raise PBRError(why_unsolved(fit.status, fit.task, cause_in(fit.solutions, (0, 0))))
    return fit


def _why_over_the_limit(fit: Fit) -> Note:
    limits, least = fit.task.cvar_limits, math.ceil(round(1e6 * fit.solutions.details["least"].item(), 6)) / 1e6
    assert limits is not None
    within, has_cash = fit.task.mandate.limits, (fit.task.mandate.expected or Beliefs()).cash is not None
    if within and within.holding:
        other_way = " or the cap on turnover"
    elif fit.task.mandate.has_small_change:
        other_way = ", or give Cash a limit of its own, so that your small change can be added to"
    else:
        other_way = "" if has_cash else ", or add cash to the assets"
    return Note(
        f"A loss limit of {percent(limits.item(), 4)} is out of reach: the least CVaR that {fit.method.in_prose} can "
        f"offer within the limits is {percent(least, 4)} ({least:g}).",
        f"Raise the loss limit{other_way}.",
        "unmet-goal",
    )


def limit_notes(fit: Fit) -> list[str]:
    if (limits := fit.task.cvar_limits) is None:
        return []
    if not fit.method.meets_target:
        return [f"This method ignores the loss limit of {percent(limits.item())}. It promises {percent(fit.cvar)}."]
    if not fit.solutions.details["binds"].item():
        cause = (
            "The loss limit does not bind: this is the most return that the limits on weights and turnover allow. It "
            f"puts {percent(fit.weights.max(), 0)} in {fit.weights.idxmax()}."
        )
        return [Note(cause, "To spread that, lower the loss limit or cap each asset.")]
    if fit.method.states_cvar_to_expect:
        return [f"Its promise is kept below the limit of {percent(limits.item())}, as a sample hides some risk."]
    return ["The loss limit is held on this method's own promise, which it will tend to break."]


def cause_in(solutions: Solutions, place: tuple[int, int]) -> str:
    """What a method itself has to say of a failure, if anything."""
    return solutions.details["cause"][place] if "cause" in solutions.details else ""


def why_unsolved(status: Status, task: Task, cause: str = "") -> str:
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


def mandate_notes(method: Method, mandate: ResolvedMandate, weights: Floats, case: str) -> list[str]:
    """Where a method is not held to the mandate. `weights` are (…, p), and `case` is what to call each."""
    notes, held = [], weights[np.isfinite(weights).all(axis=-1)]
    if mandate.has_goal and not method.meets_target:
        notes.append(f"{method.label} ignores the {mandate.goal.noun}.")
    if mandate.limits is not None and not method.meets_limits and len(held):
        broken = int(mandate.limits.broken_by(held).sum())
        where = f" in {broken:,} of {plural(len(held), case)}" if len(held) > 1 else ""
        lead = f"{method.label} is not held to the limits"
        if broken:
            notes.append(Note(f"{lead}, and breaks them{where}.", kind="broken-limits", level="warning"))
        else:
            notes.append(f"{lead}, though it stays within them here.")
    elif mandate.limits is not None and mandate.limits.max_assets < weights.shape[-1] and not method.meets_target:
        notes.append(
            f"{method.label} is held to {plural(int(mandate.limits.max_assets), 'asset')} too, chosen for the least "
            "risk."
        )
    return notes


def selection_notes(method: Method, mandate: ResolvedMandate) -> list[str]:
    if not mandate.needs_search or not method.meets_limits:
        return []
    return ["The assets to hold were found by a search, so a slightly better choice may exist."]


def fit_notes(fit: Fit, with_past: bool = True) -> list[str]:
    """A proposal speaks of the past for itself."""
    task, periods, free = fit.task, fit.task.mandate.asked.periods, fit.better_without_target
    notes = [*filter(None, [fit.reasons]), *fit.method.notes(fit.settled, fit.solutions)]
    notes += mandate_notes(fit.method, task.mandate.at(None), fit.solutions.weights, "portfolio")
    if task.targets is not None and not fit.method.meets_target:
        notes.append(f"This method ignores the target. Its mean in this sample is {rate(fit.mean, periods)}.")
    if fit.minimum_is_spare:
        notes.append(
            f"The minimum return does not bind: the portfolio of least risk already earns {rate(fit.mean, periods)}."
        )
    if task.goal.holding and fit.method.meets_target and task.target_range[0] - fit.mean > 1e-6 * abs(fit.mean):
        notes.append(
            f"The limits do not allow the holding's return. This is the most that they do, {rate(fit.mean, periods)}."
        )
    notes += limit_notes(fit) + belief_notes(task) + selection_notes(fit.method, task.mandate)
    notes += if_the_past_goes_on(task, fit.weights.to_numpy()) * with_past
    largest = fit.weights.idxmax()
    if (
        not task.mandate.has_goal
        and task.benchmark is None
        and fit.weights[largest] > NEARLY_ALL
        and is_cash(largest, task.frame()[largest].to_numpy())
    ):
        steady = "hardly moves" if np.ptp(task.frame()[largest]) else "never changes"
        cause = f"{largest} {steady}, so the least risk is to hold little else."
        notes.append(Note(cause, "Ask for a minimum return, or for the most return within a loss limit."))
    if free is not None:
        notes.append(needless_target(fit.mean, free.mean, fit.cvar, free.cvar, periods, "In this sample"))
    if (gross := fit.weights.abs().sum()) > WILD_LEVERAGE:
        cause = (
            f"The long and short positions add up to {gross:,.0f} times the capital. Two assets may be nearly "
            "duplicates, the sample too short, or the target too high."
        )
        notes.append(Note(cause, "Limit the weights or the leverage."))
    return notes


def belief_notes(task: Task) -> list[str]:
    beliefs, said = task.mandate.expected, []
    if beliefs is None:
        return []
    if given := sum(mean is not None for mean in beliefs.own):
        rest = "" if beliefs.prior_years else ", and the sample's for the rest"
        which = f" for {given} of the {task.p} assets{rest}" if given < task.p else ""
        said.append(f"The means are yours{which}.")
    if beliefs.prior_years:
        trust = beliefs.trust(task.n)
        said.append(
            f"{'The others are' if given else 'Expected returns are'} the rate on cash, "
            f"{short_percent(beliefs.todays_rate * (beliefs.periods or DAYS))} a year, plus a premium: "
            f"{percent(trust, 0)} that of the past, and {percent(1 - trust, 0)} what each asset's risk is usually paid."
        )
        if beliefs.periods is None:
            said.append("The period is unknown, so rows are taken for days.")
    if beliefs.views:
        said.append(f"They allow for your {plural(len(beliefs.views), 'view')}.")
    idle = " With no target, that changes no weight." if not task.mandate.has_goal else ""
    return [Note(f"{' '.join(said)} Risks are still the history's.{idle}", kind="beliefs")]


def means_table(task: Task, per_year: float | None) -> pd.DataFrame:
    """By asset: its past return, the one in use, and that one's standard error."""
    task = task.for_stated_returns()
    error = np.sqrt(np.diag(task.doubt).clip(0))
    past = task.returns[0].mean(axis=1, where=True if task.extension is None else ~task.extension.missing[0])
    columns = {"Past return": past, "In use": task.estimates.mean[0], "Give or take": error}
    return (pd.DataFrame(columns, task.assets) * (per_year or 1)).map(lambda x: percent(x, 1 if per_year else 3))


def short_sales_note(task: Task) -> str:
    """To be said before the wait."""
    if task.p < SLOW_ASSETS or task.is_sparse:
        return ""
    return f"With short sales, all {task.p:,} assets are held, and a fit can take minutes. Long-only is far quicker."


def promise(fit: Fit, period: str, per_year: float | None) -> str:
    digits, yearly = decimals(fit.cvar), f" ({rate(fit.mean, per_year)})" if per_year else ""
    mean = "mean" if fit.task.mandate.expected is None else "expected return"
    against = tracking = ""
    if fit.task.benchmark is not None:
        against = " and against the benchmark"
        tracking = f" Tracking error {percent(fit.tracking_error(per_year))} a {'year' if per_year else period}."
        if (stated := fit.task.for_stated_returns()) is not fit.task:
            lead = float(stated.estimates.mean[0] @ fit.weights)
            tracking += f" The lead to expect is {rate(lead, per_year)}."
    return (
        f"{fit.method.label}, in this sample{against}, per {period}: {mean} {percent(fit.mean, 3)}{yearly}, VaR "
        f"{percent(fit.tails.value_at_risk.item(), digits)}, CVaR {percent(fit.cvar, digits)}.{tracking} "
        "Expect worse out of sample."
    )


def weights_table(weights: pd.Series) -> pd.DataFrame:
    return weights.sort_values(ascending=False, kind="stable").map(percent).to_frame("Weight")


def choice_in_brief(fit: Fit) -> str:
    aim = fit.task.goal.aim + ("" if fit.task.benchmark is None else ", against the benchmark")
    return f"{fit.method.label} looks for {aim}, without trusting any one stretch of the past too much."
