"""What a forecast of returns assumes, in one line; and what the past would have had it say."""

from pbr_core.advice.assessment.assessment import Assessment
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.interest import USUAL_INFLATION, Interest
from pbr_core.errors import Note
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.rates import DAYS, rate
from pbr_core.text import percent

WORTH_SAYING = 0.0025  # a change in the rate on cash


def short_percent(fraction: float) -> str:
    return percent(fraction, 1).replace(".0%", "%")


def assumed(
    beliefs: Beliefs, expected: float, interest: Interest | None = None, real: bool = False, is_implied: bool = False
) -> str:
    """Of an `expected` return per period. `interest` is that of the years ahead, whose inflation
    `is_implied` unless the user gave it."""
    year = beliefs.periods or DAYS
    mean, cash = round(year * expected, 3), round(year * beliefs.todays_rate, 3)
    if beliefs.prior_years:
        parts = [
            f"cash {short_percent(cash)}",
            f"{'plus' if mean >= cash else 'minus'} {short_percent(abs(mean - cash))} for risk",
        ]
        if interest is not None and abs(interest.lasting_rate - interest.rate) > WORTH_SAYING:
            why = "" if real else f", given {short_percent(interest.inflation)} inflation"
            parts[0] += f" (moving toward {short_percent(interest.lasting_rate)}{why})"
        if beliefs.own or beliefs.views:
            parts[1] += " with your own figures"
    else:
        parts = [f"{'your own' if beliefs.own or beliefs.views else 'the history’s'} {short_percent(mean)}"]
    if interest is not None and real:
        parts.append(f"less {short_percent(interest.inflation)} inflation")
        if is_implied and interest.inflation > USUAL_INFLATION:
            parts[-1] += ", which so high a rate implies"
    money = "" if interest is None else " Sums ahead are in today’s money." if real else " Sums are before inflation."
    return f"Assumed, per year: {', '.join(parts)}.{money}"


def assumed_for(fit: Fit, found: Assessment) -> list[str]:
    """Nothing for a target on the history's means, nor against a benchmark."""
    if not fit.mandate.forecasts_by_prior or fit.is_relative:
        return []
    return [assumed(found.beliefs or Beliefs(), found.mean)]


def origin_of_rate(beliefs: Beliefs) -> list[str]:
    if not beliefs.prior_years or beliefs.rate is not None or beliefs.stated_rate is not None or beliefs.cash_is_added:
        return []
    return [Note("The history has no cash to tell today’s rate, so a usual one is taken.", "Give yours if it differs.")]


def if_the_past_goes_on(fit: Fit) -> list[str]:
    """Where the holding's return is kept on the strength of other means than the history's."""
    beliefs, holding = fit.mandate.expected, fit.mandate.asked.holding
    if beliefs is None or holding is None:
        return []
    ours, held = (rate(fit.assess(each).past_mean, beliefs.periods) for each in (fit.weights, holding))
    whose = "equal weights" if len(set(holding)) == 1 else "the holding"
    return [] if ours == held else [f"If the past goes on, these weights earn {ours}, against {held} for {whose}."]
