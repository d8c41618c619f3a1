"""What to know of a method's answer."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from pbr_core.advice.assessment import now_words
from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.level_words import if_the_past_goes_on, short_percent
from pbr_core.arrays import Floats
from pbr_core.data.dead_assets import is_cash
from pbr_core.errors import Note, as_note
from pbr_core.methods.method import Method
from pbr_core.problem.goal import Return
from pbr_core.problem.rates import DAYS, Span, rate
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.solvers import sparse
from pbr_core.text import decimals, opening, percent, plural

SLOW_ASSETS = 300
NEARLY_ALL = 0.9
WILD_LEVERAGE = 20.0  # a larger Σ|w| earns a note


def limit_notes(fit: Fit) -> list[str]:
    if fit.loss_limit == math.inf:
        return []
    if not fit.method.meets_target:
        return [f"This method ignores the loss limit of {percent(fit.loss_limit)}. It promises {percent(fit.cvar)}."]
    if not fit.solutions.details["binds"].item():
        cause = (
            "The loss limit does not bind: this is the most return that the limits on weights and turnover allow. It "
            f"puts {percent(fit.weights.max(), 0)} in {fit.weights.idxmax()}."
        )
        return [Note(cause, "To spread that, lower the loss limit or cap each asset.")]
    if fit.method.states_cvar_to_expect:
        return [f"Its promise is kept below the limit of {percent(fit.loss_limit)}, as a sample hides some risk."]
    return ["The loss limit is held on this method's own promise, which it will tend to break."]


def over_now_notes(fit: Fit, found: Assessment) -> list[str]:
    if not (fit.method.meets_target and fit.is_over_now(found)):
        return []
    cause = f"Today’s CVaR is {percent(found.cvar_now)}, over your limit of {percent(fit.loss_limit)}"
    if fit.mandate.limits_now:
        return [Note(f"{cause}.", "Ask for that much less.", level="warning")]
    return [Note(f"{cause}, which is on the long run.", "Limit today’s risk too.", level="warning")]


def which_risk_is_limited(fit: Fit) -> list[str]:
    if fit.loss_limit == math.inf or fit.mandate.recency.why_not:
        return []
    if fit.mandate.limits_now:
        return ["The loss limit is on both today’s risk and the long run’s."]
    return ["The loss limit is on the long-run risk. Today’s can be far higher."]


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
    mandate, periods, free = fit.mandate, fit.mandate.asked.periods, fit.better_without_target
    notes = [*([Note(reasons, kind="vote")] if (reasons := fit.reasons) else []), *fit.method_notes]
    notes += mandate_notes(fit.method, mandate.at(None), fit.solutions.weights, "portfolio")
    if isinstance(mandate.goal, Return) and not fit.method.meets_target:
        notes.append(f"This method ignores the target. Its mean in this sample is {rate(fit.mean, periods)}.")
    if fit.minimum_is_spare:
        notes.append(
            f"The minimum return does not bind: the portfolio of least risk already earns {rate(fit.mean, periods)}."
        )
    if mandate.goal.holding and fit.method.meets_target and fit.target - fit.mean > 1e-6 * abs(fit.mean):
        notes.append(
            f"The limits do not allow the holding's return. This is the most that they do, {rate(fit.mean, periods)}."
        )
    notes += which_risk_is_limited(fit) + limit_notes(fit) + belief_notes(fit) + selection_notes(fit.method, mandate)
    notes += if_the_past_goes_on(fit) * with_past
    largest = fit.weights.idxmax()
    returns = fit.sample(with_estimates=True)[largest].to_numpy()
    if not (mandate.has_goal or fit.is_relative) and fit.weights[largest] > NEARLY_ALL and is_cash(largest, returns):
        steady = "hardly moves" if np.ptp(returns) else "never changes"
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


def for_a_client(notes: Iterable[str]) -> list[str]:
    """Without the method's inner workings."""
    return [note for note in notes if as_note(note).kind != "vote"]


def needless_target(
    target: float, free_mean: float, cvar: float, free_cvar: float, periods: float | None, where: str
) -> str:
    """A target is an equality, so one below the return of least risk is paid for twice."""
    digits = decimals(cvar, [free_cvar])
    return Note(
        "The target makes the portfolio’s promise worse on both counts. "
        f"{where}, a target of {rate(target, periods)} has a CVaR of {percent(cvar, digits)}. "
        f"Without a target, the portfolio earns {rate(free_mean, periods)} with {percent(free_cvar, digits)}. "
        "A target is met exactly, not at least.",
        "Drop it or raise it, and compare.",
        "needless-target",
        "warning",
    )


def belief_notes(fit: Fit) -> list[str]:
    beliefs, count, said = fit.mandate.expected, len(fit.means), []
    if beliefs is None:
        return []
    if given := sum(mean is not None for mean in beliefs.own):
        rest = "" if beliefs.prior_years else ", and the sample's for the rest"
        which = f" for {given} of the {count} assets{rest}" if given < count else ""
        said.append(f"The means are yours{which}.")
    if beliefs.prior_years:
        trust = beliefs.trust(fit.rows)
        said.append(
            f"{'The others are' if given else 'Expected returns are'} the rate on cash, "
            f"{short_percent(beliefs.todays_rate * (beliefs.periods or DAYS))} a year, plus a premium: "
            f"{percent(trust, 0)} that of the past, and {percent(1 - trust, 0)} what each asset's risk is usually paid."
        )
        if beliefs.periods is None:
            said.append("The period is unknown, so rows are taken for days.")
    if beliefs.views:
        said.append(f"They allow for your {plural(len(beliefs.views), 'view')}.")
    idle = " With no target, that changes no weight." if not fit.mandate.has_goal else ""
    return [Note(f"{' '.join(said)} Risks are still the history's.{idle}", kind="beliefs")]


def means_table(fit: Fit, span: Span) -> pd.DataFrame:
    return fit.means_to_expect().set_axis(["Past return", "In use", "Give or take"], axis=1).map(span.percent)


def short_sales_note(fit: Fit) -> str:
    """To be said before the wait."""
    count = len(fit.means)
    if count < SLOW_ASSETS or sparse.suits(count, fit.mandate.limits):
        return ""
    return f"With short sales, all {count:,} assets are held, and a fit can take minutes. Long-only is far quicker."


def promise(fit: Fit, span: Span, found: Assessment | None = None) -> str:
    """`found` assesses its weights on rows in order of time, unless its own are so."""
    found = found or fit.assess(fit.weights)
    period, per_year = span.period, span.per_year
    digits, yearly = decimals(fit.cvar), f" ({rate(fit.mean, per_year)})" if per_year else ""
    mean = "mean" if fit.mandate.expected is None else "expected return"
    against = tracking = ""
    if fit.is_relative:
        against = " and against the benchmark"
        tracking = f" Tracking error {percent(fit.tracking_error(per_year))} a {span}."
        if fit.mandate.forecasts_by_prior and not fit.mandate.is_shrunk:
            tracking += f" The lead to expect is {rate(fit.assess(fit.weights).mean, per_year)}."
    if now_words.differs(found):
        weather = opening(now_words.weather(found, period))
        tracking += f" {weather}: its CVaR for the coming month is {percent(found.cvar_now, digits)}."
    return (
        f"{fit.method.label}, in this sample{against}, per {period}: {mean} {percent(fit.mean, 3)}{yearly}, VaR "
        f"{percent(fit.tails.value_at_risk.item(), digits)}, CVaR {percent(fit.cvar, digits)}.{tracking} "
        "Expect worse out of sample."
    )


def weights_table(weights: pd.Series) -> pd.DataFrame:
    return weights.sort_values(ascending=False, kind="stable").map(percent).to_frame("Weight")
