"""The client's proposal, in six steps: what is held, what is proposed, both behind and ahead, the cost, the orders."""

import math

import numpy as np
import pandas as pd

from pbr_core.advice.assessment import now_words
from pbr_core.advice.assessment.allocation_words import NOT_HELD
from pbr_core.advice.assessment.shares_chart import shares_figure
from pbr_core.advice.backtest.episodes import worst_falls
from pbr_core.advice.projection import year_words
from pbr_core.advice.projection.fan import Horizon
from pbr_core.advice.projection.fan_chart import fan_figure
from pbr_core.advice.projection.past import changes_over
from pbr_core.advice.trading import order_words, trade_words
from pbr_core.advice.trading.saving import SAVING_LEVEL
from pbr_core.lab.story.charts.bars import Group, SumBar, groups_figure, mixes_figure, sums_figure
from pbr_core.lab.story.lay_words import joined, shortened
from pbr_core.lab.story.slide import AHEAD, OWN, Step
from pbr_core.methods.method import lay_name
from pbr_core.report.brief import Brief
from pbr_core.scenarios import setting_notes
from pbr_core.text import listing, opening, percent, plural

MOST_CRISES, MOST_POSITIONS = 4, 10


def proposal_steps(brief: Brief) -> list[Step]:
    return [step(brief) for step in (_holding, _proposal, _crises, _years_ahead, _cost, _orders)]


def no_proposal(why: str) -> Step:
    return Step("proposal", "There is no proposal", "No portfolio was found within this mandate.", why, None, OWN)


def _holding(brief: Brief) -> Step:
    advice, lay, scenario = brief.advice, brief.lay, brief.scenario
    held, assets = advice.held, plural(int(np.count_nonzero(advice.held.weights)), "asset")
    title, what = "What you hold, and what it risks", f"You hold {lay.portfolio} in {assets}"
    if scenario.deposit:
        what = f"{'With your new money' if scenario.deposit > 0 else 'After your withdrawal'}, y{what[1:]}"
    if not advice.has_holding:
        title, what = "The simplest mix, and what it risks", f"Spread {lay.portfolio} evenly over {assets}"
    risk, worst = f"{brief.bad_period} loses {brief.bad_periods[0]}", ""
    if brief.fans:
        risk = f"one year in 20 {brief.bad_year(held)}"
        worst = f"The portfolio’s worst twelve months brought {year_words.worst_year(held.past.worst_year)}."
    found, source = advice.proposal.before, advice.proposal.book.assets
    sentence, year = f"{what}, and {risk}.", ""
    if now_words.differs(found):
        losses = f"{brief.bad_periods_now[0]}, against {brief.bad_periods[0]} in the long run"
        sentence = f"{what}; {brief.as_of}, {brief.bad_period} loses {losses}."
        year = f"{opening(risk)}." if brief.fans else ""
    return Step(
        "holding",
        title,
        sentence,
        joined(
            year,
            f"The portfolio’s expected return is {brief.expected(held)} a {lay.year}.",
            f"{opening(brief.bad_period)}, meaning {lay.worst}, loses {brief.bad_periods[0]}{brief.and_now}.",
            *now_words.now_notes(found, lay.period),
            worst,
            now_words.source_of_risk(found, source),
            *trade_words.deposit_notes(advice.proposal),
            *(setting_notes.unmatched_notes(scenario.held) if scenario.held else ["No holding of yours was given."]),
        ),
        shares_figure(found, source),
        OWN,
    )


def what_to_do(brief: Brief) -> str:
    """A clause."""
    advice, lay, proposal = brief.advice, brief.lay, brief.advice.proposal
    if not advice.is_to_act:
        return "Keep what you hold" if advice.has_holding else "Keep to equal weights"
    if not advice.has_holding:
        return f"Buy {(abs(proposal.weights) >= NOT_HELD).sum()} of the {plural(len(proposal.weights), 'asset')}"
    money = proposal.orders.by_account / lay.size
    sums = {"sell": -money[money < 0].sum(), "buy": money[money > 0].sum()}
    return opening(
        listing(
            f"{verb} {lay.money(total, 3 if brief.scenario.deposit else 2)}" for verb, total in sums.items() if total
        )
    )


def _proposal(brief: Brief) -> Step:
    advice, scenario, proposal = brief.advice, brief.scenario, brief.advice.proposal
    held, offered, fit = advice.held, advice.offered, proposal.fit
    title = trade_words.verdict_line(proposal) if advice.has_holding else "What we propose"
    small_print = [f"The mandate: {scenario.goal_in_words}; {scenario.limits_in_words}."]
    if offered is None:
        outcome = "nothing within your mandate would do better"
        if proposal.is_out_of_bounds:
            outcome = f"{lay_name(fit.method)} is not held to your limits, so its portfolio is not proposed"
    elif not advice.is_to_act:
        outcome = "the alternative that we tested is shown only for comparison"
    elif fit.is_relative:
        errors = (each.tracking_error(scenario.periods_per_year) for each in (proposal.before, proposal.after))
        before, after = (percent(error, 1) for error in errors)
        outcome = (
            f"expect it to stray from the benchmark by {after} a {brief.lay.year}, against {before} for "
            f"{held.label.lower()}"
        )
    elif brief.fans and all(fan.bad_year > 0 for fan in brief.fans.values()):
        before, after = (brief.lay.money(brief.fans[each].bad_year, 2) for each in (held, offered))
        outcome = f"the loss in a bad year (1 in 20) goes from at least {before} to at least {after}"
        if before == after:
            outcome = f"the loss in a bad year (1 in 20) stays at {after} or more"
        if not advice.has_holding:
            outcome = f"a bad year (1 in 20) then loses at least {after}, against {before} for equal weights"
        outcome += ", after inflation" * scenario.plan.real
    elif brief.fans:
        outcome = f"one year in 20 then {brief.bad_year(offered)}, where {held.label.lower()} {brief.bad_year(held)}"
    else:
        outcome = f"the loss on {brief.bad_period} goes from {' to '.join(brief.bad_periods)}"
    if offered is not None:
        returns = listing(f"{brief.expected(each)} for {each.label.lower()}" for each in advice.prospects)
        past = " against ".join(brief.past(each) for each in advice.prospects)
        hindsight = f"if the past goes on, {past}. That is hindsight, which favours weights chosen on that past"
        small_print.insert(0, f"The expected return a {brief.lay.year} is {returns}; {hindsight}.")
        small_print.append(f"{offered.label} was chosen by {lay_name(fit.method)}.")
    small_print.insert(0, trade_words.risk_now(proposal, brief.lay))
    finding = joined(*fit.method_notes, *year_words.other_means(advice))
    return Step(
        "proposal",
        title,
        f"{what_to_do(brief)}: {outcome}.",
        joined(*small_print, finding, *setting_notes.idle_notes(scenario)),
        mixes_figure(advice.side_by_side, proposal.book.assets, MOST_POSITIONS),
        OWN,
        finding,
    )


def _crises(brief: Brief) -> Step:
    held, offered = brief.advice.held, brief.advice.offered
    title, spans = "These very weights in past crises", worst_falls(held.reported, MOST_CRISES, apart=True)
    if not spans:
        return Step("crises", title, f"{held.label} never fell in this history.", "", None, OWN)
    prospects, falls = brief.advice.side_by_side, held.past.falls.head(len(spans))
    changes = pd.DataFrame({each.label: changes_over(spans, each.reported) for each in prospects})
    when = year_words.dates(falls["start"][0], falls["end"][0])
    sentence = f"In its deepest fall, {when}, {held.label.lower()} returned {percent(changes[held.label][0], 0)}"
    notes = []
    if offered is not None:
        sentence += f", and {offered.label.lower()} would have returned {percent(changes[offered.label][0], 0)}"
        lead = (100 * changes[offered.label]).round() - (100 * changes[held.label]).round()
        notes.append(
            f"In these {plural(len(spans), 'fall')} of {held.label.lower()}, {offered.label.lower()} did better in "
            f"{(lead > 0).sum()}, and worse in {(lead < 0).sum()}."
        )
        for own in offered.past.falls.head(1).itertuples():
            if percent(own.change, 0) != percent(changes[offered.label].min(), 0):
                notes.append(
                    f"Its own deepest fall was {percent(own.change, 0)} ({year_words.dates(own.start, own.end)})."
                )
    if brief.fans:
        notes.append(year_words.worst_years(prospects))
    labels = [year_words.dates(fall.start, fall.end).replace(" to ", "<br>to<br>") for fall in falls.itertuples()]
    labels = [label + "\u200b" * place for place, label in enumerate(labels)]  # two falls may share their months
    table = changes.set_axis(labels).iloc[np.argsort([first for first, _ in spans])]
    groups = [Group(each.label, each.label, each.colour) for each in prospects]
    small_print = joined(*notes, year_words.HINDSIGHT, *year_words.estimated_past(held))
    return Step("crises", title, f"{sentence}.", small_print, groups_figure(table, groups, "Return in the fall"), OWN)


def _years_ahead(brief: Brief) -> Step:
    lay, horizon, title = brief.lay, Horizon.of(brief.scenario), "The years ahead"
    if not brief.fans:
        return Step(
            "years-ahead", title, "This history cannot tell what a year may bring.", brief.why_no_years, None, AHEAD
        )
    first, fan = next(iter(brief.fans.items()))
    ends = {each.label.lower(): other.quantiles.iloc[-1] for each, other in brief.fans.items()}
    middle = listing(f"{lay.amount(end[0.5], 2)} for {label}" for label, end in ends.items())
    poor = " against ".join(lay.amount(end[0.05], 2) for end in ends.values())
    after = f"After {plural(horizon.years, 'year')}, {year_words.in_which_money(horizon)}"
    payments = year_words.payments(horizon, lay)
    usual = first.usual_fan(horizon) if brief.scenario.usual_fan else None
    chances = pd.DataFrame([year_words.chances(each, lay, brief.scenario.plan.wanted) for each in brief.fans.values()])
    sentence = shortened(
        f"{after}{payments}, the middle outcome is {middle}; a poor one, 1 in 20, is {poor}.",
        f"{after}{payments}: {middle} in the middle; if poor, {poor}.",
    )
    if horizon.draws:
        sentence = f"In {first.label.lower()}{payments}, {year_words.lasting(fan)}. {year_words.how_much(fan, lay)}"
    return Step(
        "years-ahead",
        title,
        sentence,
        joined(
            brief.assumed,
            *year_words.first_year(first),
            *(f"{name}: {' against '.join(row)}." for name, row in chances.items()),
            year_words.chart_key(list(brief.fans), horizon),
            "" if usual is None else year_words.usual_note(first, fan, usual, lay),
            f"These are simulations, {year_words.after_what(horizon)}.",
        ),
        fan_figure(list(brief.fans.items()), lay, usual, 320),
        AHEAD,
    )


def cost_and_effect(brief: Brief) -> str:
    """A sentence, of what is offered."""
    advice, lay, saving = brief.advice, brief.lay, brief.advice.proposal.saving
    buying = "Buying it" if not advice.has_holding else "The trades" if advice.is_to_act else "The alternative"
    cost = f"{buying} would cost {brief.cost}"
    if advice.proposal.after.why_unchecked:
        return f"{cost}; what that saves cannot be checked on this history."
    effect = trade_words.effect(*saving, trade_words.period_saved_on(advice.proposal, lay), lay)
    if advice.proposal.book.taxed:
        return f"{buying} would {effect}, and cost {brief.cost}."
    return f"{cost}, and {effect}{'' if advice.has_holding else ', compared with equal weights'}."


def doubts(brief: Brief) -> list[str]:
    """How sure the effect is."""
    advice, lay, proposal = brief.advice, brief.lay, brief.advice.proposal
    assert advice.offered is not None
    gaps = advice.offered.returns - advice.held.returns
    apart = percent(float(gaps.std()) * math.sqrt(lay.year.periods), 1 if lay.year.per_year else 2)
    notes = [
        proposal.after.why_unchecked
        or f"The effect on {brief.bad_period} was measured on stretches of history that the optimiser had not seen; "
        f"“probably” is a {SAVING_LEVEL:.0%} range.",
        f"Returns are far less sure than risks. In a given {lay.year}, {advice.offered.label.lower()} may well end "
        f"{apart} ahead of {advice.held.label.lower()}, or as far behind.",
    ]
    if not advice.is_to_act:
        notes.insert(0, f"{trade_words.verdict_line(proposal)}.")
    is_worse = brief.fans and brief.fans[advice.offered].bad_year > max(brief.fans[advice.held].bad_year, 0)
    if is_worse and brief.bad_year(advice.offered) != brief.bad_year(advice.held):
        notes.append(f"A bad year looks worse for {advice.offered.label.lower()} than for {advice.held.label.lower()}.")
    if proposal.is_cut:
        notes.append("We tried a larger trade first, so this one’s saving may be a little overstated.")
    taxes = order_words.tax_notes(brief.scenario.account) or ["Tax on sales is not counted."]
    return notes + taxes * advice.has_holding


def _cost(brief: Brief) -> Step:
    advice, lay, title = brief.advice, brief.lay, "What it costs, and how sure we are"
    held, offered, saving, now = advice.held, advice.offered, advice.proposal.saving, advice.proposal.before.cvar
    bars = [SumBar(held.label, held.colour, now, brief.bad_periods[0])]
    sentence, small_print = "There is nothing to trade, so there is no cost.", ""
    if offered is not None:
        sentence, small_print = cost_and_effect(brief), joined(*doubts(brief))
        ends = (now - saving.high, now - saving.low)
        if not advice.proposal.after.why_unchecked:
            bars.append(SumBar(offered.label, offered.colour, advice.proposal.after.cvar, brief.bad_periods[1], ends))
    chart = sums_figure(lay, bars, f"Loss on {brief.bad_period}", f"Probably ({SAVING_LEVEL:.0%})")
    return Step("cost", title, sentence, small_print, chart, OWN)


def _orders(brief: Brief) -> Step:
    advice, lay, proposal = brief.advice, brief.lay, brief.advice.proposal
    if not advice.is_to_act:
        return Step("orders", "Hold", f"{what_to_do(brief)}: there are no orders to place.", "", None, OWN)
    if not advice.has_holding:
        weights = pd.Series(proposal.weights, proposal.book.assets).sort_values(ascending=False, kind="stable")
        weights = weights[weights.abs() >= NOT_HELD]
        table = pd.DataFrame({"Weight": weights.map(lambda x: percent(x, 1)), "Amount": weights.map(lay.in_full)})
        sentence = f"Put {lay.portfolio} into these {plural(len(table), 'asset')}."
        note = "A negative amount is a short sale." if (weights < 0).any() else ""
        return Step("orders", "What to buy", sentence, note, None, OWN, table=table)
    table = order_words.orders_table(proposal.orders, lay)
    notes = joined(*order_words.order_notes(proposal.orders, lay))
    sentence = f"{what_to_do(brief)}, in {plural(len(table), 'order')}."
    return Step("orders", "The orders", sentence, notes, None, OWN, table=table, apart_by="Order")
