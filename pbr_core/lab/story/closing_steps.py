"""The last steps of the method's story: calm markets beside crashes, real history, and its promises."""

from dataclasses import replace

import pandas as pd

from pbr_core.advice.backtest import backtest_words, promise_words, time_machine_chart
from pbr_core.advice.backtest.time_machine import time_machine
from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.data.row_dates import row_name
from pbr_core.errors import PBRError
from pbr_core.lab.story.charts.bars import Group, SumBar, groups_figure, sums_figure
from pbr_core.lab.story.findings import Findings
from pbr_core.lab.story.lay_words import LayWords, joined, shortened
from pbr_core.lab.story.ledger import Ledger
from pbr_core.lab.story.slide import REAL, Step
from pbr_core.methods.method import lay_label, lay_name
from pbr_core.text import listing, opening, percent, plural

MOST_EPISODES = 4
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
    regrets = pd.DataFrame([{m: run.regret(m).value for m in found.cast} for run in runs])
    if not (regrets[plain] > NOTHING_TO_AVOID).all():
        return Step(name, title, "The limits leave the methods nothing to choose in these two markets.", "", None)
    table = regrets.div(regrets[plain], axis=0).set_axis(["Calm markets", "Crashes"])
    methods = [runs[0].method(m) for m in found.cast]
    who, other = lay_name(methods[1]), lay_name(methods[2])
    signs = [run.difference(plain, rival).sign for run in runs]
    verbs = [("ties with", "beats", "loses to")[sign] for sign in signs]
    where = "in both" if signs[0] == signs[1] else f"in calm markets, and {verbs[1]} it in crashes"
    calm, crash = (f"{percent(abs(1 - part), 0)} {'less' if part < 1 else 'more'}" for part in table[ours])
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
        f"At the same return, {who} has {calm} avoidable loss than the plain optimiser in calm markets, and "
        f"{crash} in crashes.",
        joined(
            f"{opening(other)} {verbs[0]} the plain optimiser {where}.",
            finding,
            "Nobody knows beforehand which market will come.",
            f"Both are modelled on US stocks, with {plural(design.n, 'day')} of data, one return target and "
            f"{runs[0].trials:,} and {runs[1].trials:,} samples. In the second, a crash hits three assets in ten hard.",
            f"{plural(left_out, 'sample')} had no answer, and are left out." if left_out else "",
        ),
        groups_figure(table, [Group(m.name, lay_label(m), m.colour) for m in methods], "Avoidable loss"),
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
        milder = "milder" if clear["empirical"] > 0 else "worse"
        title = f"On real history, {who} had {milder} bad {plan.period}s than the plain optimiser"
    lay = LayWords(replace(replayed, n=len(record.scored)))
    losses = {m: ledger.money(summary["cvar"][m]) for m in (ours, *others)}
    relations = [
        f"{words} {listing(names[m] for m in others if clear[m] == sign)}"
        for sign, words in ((1, "clearly less than"), (-1, "clearly more than"), (0, "about the same as"))
        if sign in clear.values()
    ]
    year = plan.span
    growth = listing(f"{names[m]} {percent(summary['growth'][m], year.decimals)}" for m in losses)
    lead = f"Over {lay.sample}, seeing only the past, {who} lost {losses[ours]} per bad {plan.period}"
    lead += "" if record.benchmark is None else " against the benchmark"
    rest = [f"{names[m]} {losses[m]}" for m in others]
    falls = record.episodes().head(MOST_EPISODES).sort_values("start")
    if found.simulated.history is None:
        not_the_proposal = ""
        other_sums = f"These are other assets, by the {plan.period}, so the sums are not those of the steps before."
    else:
        every = plural(plan.step, plan.period)
        not_the_proposal = f"This is not the proposal, which trades once: here each method trades again every {every}."
        other_sums = "The start is not scored, so the sums differ from those of the whole history."
    finding = joined(
        f"That is {'; '.join(relations)}." if relations and record.long_enough else "",
        "That is too short a record to tell the methods apart." if not record.long_enough else "",
        _in_the_falls(falls, ours) if len(falls) > 1 and "empirical" in others else "",
        f"Growth a {year}, after costs: {growth}.",
        not_the_proposal,
        *_gaps_in_the_record(record, names),
    )
    bars = [
        SumBar(lay_label(m), m.colour, summary["cvar"][m.name], losses[m.name])
        for m in plan.methods
        if m.name in losses
    ]
    seen = "all earlier data" if plan.growing else f"only {lay.span(plan.window)} of earlier data"
    return Step(
        name,
        title,
        shortened(*(f"{'; '.join([lead, *filter(None, [listing(rest[:count])])])}." for count in (3, 2, 1))),
        joined(
            finding,
            f"{replayed.history.name}, {row_name(record.scored.index[0])} to {row_name(record.scored.index[-1])}; "
            f"each fit saw {seen}. The goal: {replayed.goal_in_words}.",
            other_sums,
        ),
        sums_figure(ledger.lay, bars, f"Loss on a bad {plan.period}", ""),
        REAL,
        finding,
    )


def promises(found: Findings) -> list[Step]:
    """The time machine, if the replay allows one."""
    record, ours = found.replay, found.method.name
    if not isinstance(record, TrackRecord) or ours not in record.comparable:
        return []
    if (machine := time_machine(record, ours)) is None:
        return []
    sentence, finding = time_machine_chart.in_brief(machine), promise_words.in_brief(record, ours)
    small_print = joined(time_machine_chart.key(machine), finding)
    drawn = time_machine_chart.machine_figure(machine)
    return [Step("time-machine", "Go back in time: did the promise hold?", sentence, small_print, drawn, REAL, finding)]


def _in_the_falls(falls: pd.DataFrame, ours: str) -> str:
    """By whole percentages."""
    lead = (100 * falls[ours]).round() - (100 * falls["empirical"]).round()
    return (
        f"Over the whole of the market’s {len(falls)} worst falls, it did better than the plain optimiser in "
        f"{(lead > 0).sum()}, and worse in {(lead < 0).sum()}."
    )


def _gaps_in_the_record(record: TrackRecord, names: dict[str, str]) -> list[str]:
    unsolved, dates = record.summary()["unsolved"], plural(len(record.turnover), "date")
    ruined = [f"{opening(names[m])} lost everything." for m in names if record.records[m].holding.ruined_at is not None]
    missed = listing(f"{names[m]} at {unsolved[m]:,}" for m in names if unsolved[m])
    return ruined + ([f"Of {dates}, some had no answer: {missed}."] if missed else [])
