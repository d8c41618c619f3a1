"""The years ahead and the years behind, in sentences and tables."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR, Context
from typing import Any

import pandas as pd

from pbr_core.advice.assessment import level_words, now_words
from pbr_core.advice.projection.advice import Advice
from pbr_core.advice.projection.fan import BAD, SAFE, Fan, Horizon
from pbr_core.advice.projection.past import Stretch
from pbr_core.advice.projection.prospect import Prospect
from pbr_core.advice.trading.trade_words import gives_up, verdict_line
from pbr_core.data.row_dates import row_name
from pbr_core.money import Money
from pbr_core.text import as_typed, listing, percent, plural

USUAL = "The usual forecast"
OUTCOMES = {
    0.05: "poor (1 in 20 ends lower)",
    0.25: "1 in 4 ends lower",
    0.5: "middle",
    0.75: "1 in 4 ends higher",
    0.95: "good (1 in 20 ends higher)",
}
BAD_YEAR = "A bad year (1 in 20) loses at least"
EXPECTED = "Expected return a year"
HINDSIGHT = "This is hindsight: weights chosen from this same history have already seen these falls."


def chance(share: float) -> str:
    """Nothing rarer than 1 in 20 is claimed."""
    return "under 5%" if share < BAD else "over 95%" if share > 1 - BAD else percent(share, 0)


def bad_year(fan: Fan, money: Money) -> str:
    """To follow its subject."""
    amount = money.money(abs(fan.bad_year), 2)
    words = f"loses {amount} or more" if fan.bad_year > 0 else f"gains {amount} or less"
    return f"{words} after inflation" if fan.horizon.real else words


def payments(horizon: Horizon, money: Money) -> str:
    """A clause that opens with a comma, or nothing."""
    if not horizon.payments.any():
        return ""
    stages = {first: amount for first, amount in horizon.stages.items() if first <= horizon.years}
    parts = []
    for (first, amount), after in zip(stages.items(), [*list(stages)[1:], None], strict=True):
        years = f"each year from year {first}" if first > 1 else "each year"
        if after is not None:
            years = f"at the end of year {first}" if after == first + 1 else f"each year from {first} to {after - 1}"
        parts += [f"{money.amount(abs(amount), 6)} {'paid in' if amount > 0 else 'drawn'} {years}"] * bool(amount)
    return f", with {listing(parts)}, rising with inflation" if horizon.real else f", with a fixed {listing(parts)}"


def after_what(horizon: Horizon) -> str:
    return f"before tax, and after a fee of {as_typed(horizon.fee)} a year" if horizon.fee else "before tax and fees"


def in_which_money(horizon: Horizon) -> str:
    return "in today’s money" if horizon.real else "before inflation"


def assumed(prospect: Prospect, horizon: Horizon) -> str:
    return level_words.assumed(
        prospect.beliefs, prospect.mean, prospect.interest(horizon), horizon.real, horizon.inflation is None
    )


def lasting(fan: Fan) -> str:
    """A clause, for a plan that draws."""
    chances = fan.chance_below(0)
    words = f"the chance that the money lasts {plural(fan.horizon.years, 'year')} is {chance(1 - chances.iloc[-1])}"
    return words + (
        f", and 1 time in 20 it is gone by year {(chances >= BAD).idxmax()}" if chances.iloc[-1] >= BAD else ""
    )


def safe_drawing(fan: Fan, money: Money) -> str:
    """Rounded down, so that it is as safe as it says."""
    return money.amount(float(Context(2, ROUND_FLOOR).create_decimal(fan.safe_flow(SAFE))))


def how_much(fan: Fan, money: Money) -> str:
    first = fan.horizon.drawn_from
    when = f" from year {first}" if first > 1 else ""
    return f"For a chance of {1 - SAFE:.0%}, draw up to {safe_drawing(fan, money)} a year{when}."


def headline(fan: Fan, money: Money, label: str) -> str:
    horizon, year = fan.horizon, f"One year in 20 {bad_year(fan, money)}."
    if horizon.draws:
        return f"In {label.lower()}{payments(horizon, money)}, {lasting(fan)}. {how_much(fan, money)} {year}"
    poor, middle, good = (money.amount(fan.quantiles[level].iloc[-1], 2) for level in (0.05, 0.5, 0.95))
    return (
        f"In {label.lower()}, {money.amount(horizon.size)} becomes about {middle} {in_which_money(horizon)} after "
        f"{plural(horizon.years, 'year')}{payments(horizon, money)} (9 times in 10, {poor} to {good}). {year}"
    )


def chart_key(prospects: Sequence[Prospect], horizon: Horizon) -> str:
    key = "The solid line is the middle outcome. The darker band holds half of them, and the paler nine in ten."
    if len(prospects) > 1:
        key += f" Dashes mark the middle and that wider range for {prospects[1].label.lower()}, on the same paths."
    return key + " The best outcomes may leave the top of the chart." * horizon.draws


def advice_notes(advice: Advice, money: Money) -> list[str]:
    """What is compared with what."""
    proposal = advice.proposal
    if not advice.has_holding:
        note = "You have given no holding, so equal weights stand for one."
    elif advice.offered is None:
        note = f"{verdict_line(proposal)}."
    else:
        cost = f"{money.money(proposal.whole_cost, 2)} for its trades{' and their tax' * bool(proposal.tax)}"
        note = (
            f"{verdict_line(proposal)}. {advice.offered.label} starts after paying {cost}. {gives_up(proposal, money)}"
        )
    return [note.rstrip(), *other_means(advice)]


def other_means(advice: Advice) -> list[str]:
    if advice.proposal.fit.mandate.forecasts_by_prior or not advice.held.beliefs.prior_years:
        return []
    return ["Your target is set on past returns, which are mostly luck. Do not count on it."]


def figures(fan: Fan, mean: float, money: Money, wanted: float | None) -> dict[str, str]:
    """`mean` is a year's. `wanted` is the sum to end above: by default, what was put in."""
    horizon, last = fan.horizon, fan.quantiles.iloc[-1]
    rows = {
        EXPECTED: percent(mean, 1),
        BAD_YEAR: money.money(fan.bad_year, 2) if fan.bad_year > 0 else "nothing",
    }
    for level, name in ((0.05, "poor (1 in 20)"), (0.5, "middle"), (0.95, "good (1 in 20)")):
        rows[f"After {plural(horizon.years, 'year')}: {name}"] = money.amount(last[level], 2)
    return rows | chances(fan, money, wanted)


def chances(fan: Fan, money: Money, wanted: float | None) -> dict[str, str]:
    horizon, rows = fan.horizon, {}
    why = " (money in, less drawings)" if wanted is None and horizon.draws else ""
    wanted = horizon.put_in if wanted is None else wanted
    if wanted > 0:
        label = f"Chance of ending below {money.in_full(wanted / money.size)}{why}"
        rows[label] = chance(fan.chance_below(wanted).iloc[-1])
    if horizon.draws:
        rows["Chance that the money runs out"] = chance(fan.chance_below(0).iloc[-1])
        rows[f"Yearly drawing that lasts, {1 - SAFE:.0%} of the time"] = safe_drawing(fan, money)
    return rows


def ahead_table(
    fans: Sequence[tuple[Prospect, Fan]], money: Money, wanted: float | None, usual: Fan | None
) -> pd.DataFrame:
    """A column for each portfolio, and one for the usual fan of the first."""
    columns = {each.label: figures(fan, each.mean * each.per_year, money, wanted) for each, fan in fans}
    if usual is not None:
        first = fans[0][0]
        columns[USUAL] = figures(usual, first.past_mean * first.per_year, money, wanted)
    return pd.DataFrame(columns)


def usual_note(prospect: Prospect, ours: Fan, usual: Fan, money: Money) -> str:
    middle, theirs = (money.amount(fan.quantiles[0.5].iloc[-1], 2) for fan in (ours, usual))
    return (
        f"The usual forecast takes the history's return and risk as known. For {prospect.label.lower()} its middle "
        f"outcome is {theirs}, where ours is {middle}. It says that one year in 20 {bad_year(usual, money)}; allowing "
        f"for doubt, that year {bad_year(ours, money)}."
    )


def month(label: Any) -> str:
    return f"{label:%b %Y}" if isinstance(label, pd.Timestamp) else row_name(label)


def dates(start: Any, end: Any) -> str:
    return " to ".join(dict.fromkeys((month(start), month(end))))


def worst_year(stretch: Stretch) -> str:
    return f"{percent(stretch.change, 0)} ({dates(stretch.start, stretch.end)})"


def falls_table(prospect: Prospect, money: Money) -> pd.DataFrame:
    """From a peak to the lowest point after it."""
    falls = prospect.past.falls
    columns = {
        "Fall": [percent(change, 1) for change in falls["change"]],
        "In money": [money.money(change) for change in falls["change"]],
        "Recovered": ["not yet" if pd.isna(date) else month(date) for date in falls["recovered"]],
    }
    spans = [f"{row_name(start)} to {row_name(end)}" for start, end in zip(falls["start"], falls["end"], strict=True)]
    return pd.DataFrame(columns, spans)


def worst_years(prospects: Sequence[Prospect]) -> str:
    each = listing(f"{worst_year(each.past.worst_year)} for {each.label.lower()}" for each in prospects)
    return f"The worst twelve months brought {each}."


def assumptions(prospect: Prospect, horizon: Horizon) -> list[str]:
    rows, beliefs = len(prospect.returns), prospect.beliefs
    if beliefs.prior_years:
        trust = percent(beliefs.trust(rows), 0)
        source = f"The pay for risk leans {trust} on the past, and otherwise on what such risk is usually paid"
    else:
        source = "Expected returns are the history's own, which flatters weights that were chosen on it"
    if beliefs.own or beliefs.views:
        source = "Expected returns follow your own figures, where you gave them"
    notes = [
        f"{horizon.paths:,} paths reshuffle {plural(round(rows / prospect.per_year), 'year')} of history, and allow "
        f"for doubt about its return and its risk. {source}.",
        f"The weights are kept as they are. Sums are {in_which_money(horizon)}, {after_what(horizon)}, and "
        "payments fall at each year's end. The expected return is the first year's, before inflation and fees. Swings "
        "make wealth grow more slowly than its average return.",
    ]
    return notes + level_of_returns(prospect) + estimated_past(prospect)


def answer(prospect: Prospect, fan: Fan, money: Money) -> str:
    return " ".join([headline(fan, money, prospect.label), *first_year(prospect), *_too_late(fan.horizon)])


def _too_late(horizon: Horizon) -> list[str]:
    late = [str(first) for first, amount in horizon.stages.items() if first > horizon.years and amount]
    return [f"The payments from year {listing(late)} come after the last year, and so are left out."] * bool(late)


def first_year(prospect: Prospect) -> list[str]:
    if not now_words.differs(prospect) or prospect.as_of is None:
        return []
    how = "high" if prospect.storminess > 1 else "low"
    return [f"The first year starts from the {how} risk of {month(prospect.as_of)}."]


def level_of_returns(prospect: Prospect) -> list[str]:
    if prospect.beliefs.prior_years or prospect.beliefs.own:
        return level_words.origin_of_rate(prospect.beliefs)
    return ["The overall level of returns is that of this history. If its years were good, every figure is too rosy."]


def estimated_past(prospect: Prospect) -> list[str]:
    if not prospect.is_extended:
        return []
    return ["The early past of some assets is estimated, so falls from before they listed are estimates too."]
