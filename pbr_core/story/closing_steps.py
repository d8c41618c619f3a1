"""Steps 7 to 9: calm markets beside crashes, real history, and the decision."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.data.row_dates import row_name
from pbr_core.errors import PBRError
from pbr_core.figures.style import Figure
from pbr_core.methods.outside import BENCHMARK_STYLES, HOLDING_LABEL
from pbr_core.scenarios.scenario import Scenario
from pbr_core.story.charts.bars import SumBar, groups_figure, positions_figure, sums_figure
from pbr_core.story.findings import Findings
from pbr_core.story.lay_terms import Terms, joined, largest_of, lay_name, opening, shortened
from pbr_core.story.ledger import Ledger
from pbr_core.story.slide import OWN, REAL, Step
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.allocation.uncertainty import Allocation
from pbr_core.studies.backtest.track_record import TrackRecord
from pbr_core.studies.simulation.scores import estimate
from pbr_core.studies.trading.judging import LEVEL
from pbr_core.studies.trading.proposal import FIRM, TRADE, Proposal, agreement_in
from pbr_core.text import listing, percent, plural
from pbr_core.wording import backtest_words, setting_notes, trade_words
from pbr_core.wording.allocation_words import NOT_HELD
from pbr_core.wording.fit_words import require_solved

MOST_EPISODES, MOST_POSITIONS = 4, 10
NOTHING_TO_AVOID = 1e-9  # a smaller regret is the solver's rounding


def calm_and_crashes(found: Findings) -> Step:
    """In shares of the plain optimiser's avoidable loss: these are other markets, so money would not add up."""
    name, title, (plain, ours, rival) = "markets", "Calm markets, and crashes", found.cast
    if not isinstance(found.markets, tuple):
        return Step(
            name,
            title,
            "These two markets cannot be compared under this mandate.",
            found.markets.cause if found.markets else "",
            None,
        )
    runs, places = found.markets, ("in calm markets", "in crashes")
    regrets = pd.DataFrame(
        [{m: estimate(run.clouds[m].regret, run.compared).value for m in found.cast} for run in runs]
    )
    if not (regrets[plain] > NOTHING_TO_AVOID).all():
        return Step(name, title, "The limits leave the methods nothing to choose in these two markets.", "", None)
    table = regrets.div(regrets[plain], axis=0).set_axis(["Calm markets", "Crashes"])
    methods = [runs[0].method(m) for m in found.cast]
    who, other = lay_name(methods[1]), lay_name(methods[2])
    signs = [run.difference(plain, rival).sign for run in runs]
    if signs[0] == signs[1]:
        record = f"{('ties with', 'beats', 'loses to')[signs[0]]} the plain optimiser in both"
    else:
        verbs = [("ties with", "beats", "loses to")[sign] for sign in signs]
        record = f"{verbs[0]} the plain optimiser {places[0]}, and {verbs[1]} it in crashes"
    calm, crash = (f"{percent(abs(1 - part), 0)} {'better' if part < 1 else 'worse'}" for part in table[ours])
    beaten = [
        f"{opening(place)}, {listing(lay_name(run.method(m)) for m in better)} {'do' if better[1:] else 'does'} "
        f"better than {who}."
        for run, place in zip(runs, places, strict=True)
        if (better := [m for m in (plain, rival) if run.difference(m, ours).sign < 0])
    ]
    finding = joined(*beaten) or f"Neither rival clearly beats {who} in either market."
    design, left_out = runs[0].design, sum(int((~run.compared).sum()) for run in runs)
    return Step(
        name,
        "Each rival wins one market and loses the other" if signs[0] * signs[1] < 0 else title,
        shortened(
            f"{opening(other)} {record}; {who} does {calm} than it in calm markets, and {crash} in crashes.",
            f"{opening(other)} {record}; {who} does {calm}, then {crash}.",
        ),
        joined(
            finding,
            "Nobody knows beforehand which market will come.",
            f"Both are modelled on US stocks, with {plural(design.n, 'day')} of data, no return target and "
            f"{runs[0].trials:,} and {runs[1].trials:,} samples. In the second, a crash hits three assets in ten hard.",
            f"{plural(left_out, 'sample')} had no answer, and are left out." * bool(left_out),
        ),
        groups_figure(table, methods, "Avoidable loss"),
        finding=finding,
    )


def real_history(ledger: Ledger, found: Findings) -> Step:
    record, replayed, ours = found.replay, found.replayed, found.method.name
    name, title, who = "history", "Real history, walking forward", lay_name(found.method)
    if not isinstance(record, TrackRecord) or replayed is None or replayed.history is None:
        return Step(
            name,
            title,
            "This history cannot be replayed.",
            record.cause if isinstance(record, PBRError) else "",
            None,
            REAL,
        )
    summary, plan, windows = record.summary(), record.plan, len(record.turnover)
    failing = summary["unsolved"] > backtest_words.MOST_UNSOLVED * windows
    if ours not in record.comparable or failing[ours] or record.tail_rows < 1:
        why = joined(backtest_words.verdict(record, ours))
        return Step(name, title, f"The replay cannot judge {who}.", why, None, REAL, why)
    others = [m for m in record.comparable if m != ours and not failing[m]]
    names, gaps = {m.name: lay_name(m) for m in plan.methods}, record.differences(ours)
    clear = {m: int(gaps["cvar_low"][m] > 0) - int(gaps["cvar_high"][m] < 0) for m in others}
    if clear.get("empirical"):
        title = f"On real history, {who} had {'milder' if clear['empirical'] > 0 else 'worse'} bad {plan.period}s"
    terms = Terms(replace(replayed, n=len(record.scored)))
    losses = {m: ledger.money(summary["cvar"][m]) for m in (ours, *others)}
    relations = [
        f"{words} {listing(names[m] for m in others if clear[m] == sign)}"
        for sign, words in ((1, "clearly less than"), (-1, "clearly more than"), (0, "too close to tell from"))
        if sign in clear.values()
    ]
    year = "year" if plan.periods_per_year else plan.period
    growth = listing(
        f"{names[m]} {percent(summary['growth'][m], backtest_words.growth_decimals(record))}" for m in losses
    )
    lead = f"Over {terms.sample}, seeing only the past, {who} lost {losses[ours]} per bad {plan.period}"
    rest = [f"{names[m]} {losses[m]}" for m in others]
    falls = record.episodes().head(MOST_EPISODES).sort_values("start")
    finding = joined(
        f"That is {'; '.join(relations)}." * bool(relations and record.long_enough),
        "That is too short a record to tell the methods apart." * (not record.long_enough),
        _in_the_falls(falls, ours) if len(falls) > 1 and "empirical" in others else "",
        f"Growth a {year}, after costs: {growth}.",
        "This is not the proposal, which trades once: here each method trades again every "
        f"{plural(plan.step, plan.period)}." * (found.proposal is not None),
        *_gaps_in_the_record(record, names),
    )
    seen = "all earlier data" if plan.growing else f"only the {terms.span(plan.window).removeprefix('one ')} before"
    return Step(
        name,
        title,
        shortened(*(f"{'; '.join([lead, *filter(None, [listing(rest[:count])])])}." for count in (3, 2, 1))),
        joined(
            finding,
            f"{replayed.history.name}, {row_name(record.scored.index[0])} to {row_name(record.scored.index[-1])}; "
            f"each fit saw {seen}.",
            f"These are other assets, by the {plan.period}, so the sums are not those of the steps before."
            * (found.simulated.history is None),
            "That is less data than in the steps before, and the start is not scored, so the sums differ."
            * (found.simulated.history is not None),
        ),
        _episodes(record, falls, [m for m in names if m in losses]),
        REAL,
        finding,
    )


def _in_the_falls(falls: pd.DataFrame, ours: str) -> str:
    """By the whole percentages that the chart shows."""
    lead = (100 * falls[ours]).round() - (100 * falls["empirical"]).round()
    return (
        f"In the market’s {len(falls)} worst falls it did better than the plain optimiser in {(lead > 0).sum()}, and "
        f"worse in {(lead < 0).sum()}."
    )


def _gaps_in_the_record(record: TrackRecord, names: dict[str, str]) -> list[str]:
    unsolved, dates = record.summary()["unsolved"], plural(len(record.turnover), "date")
    ruined = [f"{opening(names[m])} lost everything." for m in names if record.records[m].holding.ruined_at is not None]
    missed = listing(f"{names[m]} at {unsolved[m]:,}" for m in names if unsolved[m])
    return ruined + [f"Of {dates}, some had no answer: {missed}."] * bool(missed)


def _episodes(record: TrackRecord, found: pd.DataFrame, names: list[str]) -> Figure | None:
    if found.empty:
        return None
    spans = list(zip(found["start"], found["end"], strict=True))
    labels = [f"{row_name(start)}<br>to {row_name(end)}" for start, end in spans]
    if isinstance(record.index, pd.DatetimeIndex):
        months = [f"{start:%b %Y} –<br>{end:%b %Y}" for start, end in spans]
        labels = months if len(set(months)) == len(months) else labels
    return groups_figure(found[names].set_axis(labels), [*map(record.plan.method, names)], "Return in the worst falls")


def decision(ledger: Ledger, scenario: Scenario, found: Findings, fit: Fit) -> Step:
    try:
        require_solved(fit)
    except PBRError as error:
        sentence = f"{opening(lay_name(found.method))} finds no portfolio within this mandate."
        return Step("decision", "There is no proposal", sentence, error.message, None, OWN)
    idle = setting_notes.idle_notes(scenario)
    assert found.allocation is not None
    step = (
        _holdings(ledger, found.allocation)
        if found.proposal is None
        else _trades(ledger, found.proposal, found.allocation)
    )
    finding = joined(step.finding, *fit.method.notes(fit.settled, fit.solutions))
    return replace(step, small_print=joined(finding, step.small_print, *idle), finding=finding)


def _largest(terms: Terms, amounts: pd.Series, names: tuple[str, str], noun: str) -> Figure:
    amounts = amounts[amounts.abs() >= NOT_HELD] if (amounts.abs() >= NOT_HELD).any() else amounts[amounts != 0]
    shown = amounts.loc[amounts.abs().nlargest(MOST_POSITIONS).index]
    return positions_figure(terms, shown, names, largest_of(len(shown), len(amounts), noun))


def _trades(ledger: Ledger, proposal: Proposal, allocation: Allocation) -> Step:
    terms, saving, fit, title = ledger.terms, proposal.saving, proposal.fit, trade_words.verdict_line(proposal)
    now = proposal.holding_cvar
    if not proposal.turnover:
        sentence = f"Keep what you hold, whose bad {terms.period} has brought {ledger.loss(now)}."
        chart = _largest(terms, fit.weights, ("Hold", "Short"), "positions")
        return Step("decision", title, sentence, trade_words.FLATTERED, chart, OWN)
    if proposal.is_out_of_bounds:
        sentence = f"{opening(lay_name(fit.method))} is not held to your limits, so its trades are not proposed."
        held = pd.Series(proposal.book.holding, fit.weights.index)
        return Step("decision", title, sentence, "", _largest(terms, held, ("Hold", "Short"), "positions"), OWN)
    after, (said_now, said_after) = now - saving.gain, ledger.before_and_after(now, saving.gain)
    how = saving.why_not or (
        f"That would take your holding’s bad {terms.period} from {said_now} to {said_after}. It is "
        "measured against your holding, not the plain optimiser, on real stretches that were left out of the fit. "
        f"“Probably” is a {LEVEL:.0%} range."
    )
    if proposal.verdict == TRADE or saving.why_not:
        chart = _largest(terms, pd.Series(proposal.changes, fit.weights.index), ("Buy", "Sell"), "trades")
    else:
        bars = [
            SumBar(HOLDING_LABEL, BENCHMARK_STYLES[0][0], now, said_now),
            SumBar("After the trades", fit.method.colour, after, said_after, (now - saving.high, now - saving.low)),
        ]
        chart = sums_figure(terms, bars, f"Loss on a bad {terms.period}", f"Probably ({LEVEL:.0%})")
    shares = agreement_in(allocation.draws, fit, proposal.book.holding).shares
    trades = plural(int(np.count_nonzero(proposal.changes)), "trade")
    firm = f"Of the {trades}, {np.sum(shares >= FIRM)} would go the same way on {FIRM:.0%} of reshuffled histories."
    sentence = trade_words.consequences(proposal, terms)
    noise = "Past returns are a far weaker guide than past risks." * (fit.task.mandate.expected is None)
    return Step("decision", title, sentence, joined(how, noise, trade_words.FLATTERED), chart, OWN, firm)


def _holdings(ledger: Ledger, allocation: Allocation) -> Step:
    fit, risk, mean = allocation.fit, allocation.honest, allocation.mean
    terms, who, (year, per_year) = ledger.terms, lay_name(fit.method), ledger.terms.year
    holds = f"{opening(who)} holds {int(np.sum(fit.weights.abs() >= NOT_HELD))} of the {plural(fit.task.p, 'asset')}"
    promise = f"Fitted on all {plural(fit.task.n, terms.period)}, where it promises {ledger.loss(fit.cvar)}."
    if risk is not None and mean is not None:
        low, high = (terms.money(end, 2) for end in (risk.low, risk.high))
        sentence = (
            f"{holds}; expect a bad {terms.period} to bring {ledger.loss(risk.estimate)} (probably {low} to {high})."
        )
        returns = [percent(x * per_year, 1 if per_year > 1 else 3) for x in (mean.estimate, mean.low, mean.high)]
        how = (
            "What to expect comes from real stretches that were left out of the fit; so does a return of "
            f"{returns[0]} a "
            f"{year} ({returns[1]} to {returns[2]}). These {risk.level:.0%} ranges are for the long run: a single year "
            "often falls outside."
        )
    else:
        sentence, how = f"{holds}, but its promise cannot be checked on this history.", allocation.why_not_honest
    chart = _largest(terms, fit.weights, ("Hold", "Sell short"), "positions")
    return Step("decision", f"What {who} would hold", sentence, joined(promise, how), chart, OWN)
