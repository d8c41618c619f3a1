"""Two steps under one loss limit: who keeps it, and what each portfolio is like to live with."""

import pandas as pd

from pbr_core.errors import PBRError
from pbr_core.figures.style import MUTED
from pbr_core.lab.simulation.scores import estimate
from pbr_core.lab.story.charts.bars import SumBar, sums_figure
from pbr_core.lab.story.findings import Findings
from pbr_core.lab.story.lay_words import joined, shortened
from pbr_core.lab.story.ledger import Ledger
from pbr_core.lab.story.limit_test import BROKEN, LimitTest
from pbr_core.lab.story.slide import Step
from pbr_core.methods.method import lay_label, lay_name
from pbr_core.text import listing, opening, percent, plural, share

HONEST = (0.03, 0.08)  # the shares of years that pass for one in twenty


def under_one_limit(ledger: Ledger, found: Findings) -> list[Step]:
    if not isinstance(found.limit_test, LimitTest):
        why = found.limit_test.cause if isinstance(found.limit_test, PBRError) else ""
        return [Step("limit", "Under one loss limit", "The methods cannot be compared within this limit.", why, None)]
    return [_kept(ledger, found, found.limit_test), _to_live_with(ledger, found, found.limit_test)]


def _kept(ledger: Ledger, found: Findings, test: LimitTest) -> Step:
    lay, run, table, (plain, ours, rival) = ledger.lay, test.experiment, test.table, found.cast
    names, year = {name: lay_name(run.method(name)) for name in found.cast}, lay.year
    excess = table["cvar"] / test.limit - 1
    richer = [
        name
        for name in (plain, rival)
        if estimate(run.clouds[name].true_mean - run.clouds[ours].true_mean, run.compared).sign > 0
    ]
    over = round(excess[ours], 2) > 0 or ledger.gap(table["cvar"][ours], test.limit) > 0
    outcome = f"is {share(excess[ours])} over it" if over else "keeps it"
    title = f"Under one loss limit, {names[ours]} {outcome} on average"
    if richer:
        title += f", {'and' if over else 'but'} earns less"
    losses = {name: ledger.money(table["cvar"][name]) for name in found.cast}
    returns = listing(f"{names[name]} {year.percent(table['mean'][name])}" for name in (ours, plain, rival))
    broken = listing(f"{share(table['broken'][name])} for {names[name]}" for name in (ours, plain, rival))
    finding = f"The true return a {year}: {returns}."
    if lay.scenario.history is not None:
        finding += " In this market past returns are the truth, so they are not those that the proposal expects."
    if richer:
        finding += f" Here {names[ours]} loses on return, to {listing(names[name] for name in richer)}."
    left_out, told = int((~run.compared).sum()), f"Told to keep a bad {lay.period} to {ledger.money(test.limit)}"
    bars = [SumBar("The limit", MUTED, test.limit, ledger.money(test.limit))]
    for method in map(run.method, found.cast):
        risk = estimate(run.clouds[method.name].true_cvar, run.compared)
        bars.append(SumBar(lay_label(method), method.colour, risk.value, losses[method.name], risk.interval))
    return Step(
        "limit",
        title,
        shortened(
            f"{told}, {names[ours]} really loses {losses[ours]}, {names[plain]} {losses[plain]} and {names[rival]} "
            f"{losses[rival]}.",
            f"{told}, {names[ours]} loses {losses[ours]} and {names[plain]} {losses[plain]}.",
        ),
        joined(
            f"Each seeks the most return within the limit. The share of the {run.compared.sum():,} {lay.histories} "
            f"in which it is broken by over {BROKEN:.0%} is {broken}.",
            finding,
            f"In {left_out:,} of {run.trials:,}, some method had no answer; those are left out." if left_out else "",
        ),
        sums_figure(lay, bars, f"True loss on a bad {lay.period}", "Allowing for chance (95%)"),
        finding=finding,
    )


def _to_live_with(ledger: Ledger, found: Findings, test: LimitTest) -> Step:
    lay, run, table, (plain, ours, _) = ledger.lay, test.experiment, test.table, found.cast
    who, year = lay_name(run.method(ours)), lay.year
    rows = {
        f"Limit broken by over {BROKEN:.0%}": table["broken"].map(share),
        "In the largest position": table["largest"].map(lambda part: percent(part, 0)),
        "Traded when the data is renewed": table["turnover"].map(lambda part: percent(part, 0)),
        f"True return a {year}": table["mean"].map(year.percent),
    }
    forecasts = ""
    if test.later_years:
        rows["The “1 in 20” year came: usual forecast"] = table["usual_bad"].map(lambda part: percent(part, 1))
        rows["The “1 in 20” year came: our forecast"] = table["our_bad"].map(lambda part: percent(part, 1))
        forecasts = (
            "An honest forecast's bad year comes 5% of the time; each was checked on "
            f"{plural(test.later_years, 'new year')}. "
            "The usual one takes the data at face value, and ours allows for doubt."
        )
        if not HONEST[0] <= table["our_bad"][ours] <= HONEST[1]:
            forecasts += f" Here ours is too {'gloomy' if table['our_bad'][ours] < HONEST[0] else 'rosy'}."
    others = table.drop(ours)
    losses = {
        "keeping the limit": others["broken"].round(2).min() < round(table["broken"][ours], 2),
        "spreading the money": others["largest"].round(2).min() < round(table["largest"][ours], 2),
        "trading little": others["turnover"].round(2).min() < round(table["turnover"][ours], 2),
        "return": (others["mean"] * year.periods).round(3).max() > round(table["mean"][ours] * year.periods, 3),
    }
    lost = [what for what, loses in losses.items() if loses]
    finding = f"A rival beats {who} on {listing(lost)}." if lost else ""
    largest, traded = rows["In the largest position"], rows["Traded when the data is renewed"]
    return Step(
        "investor",
        "What each is like to live with",
        f"{opening(who)} puts {largest[ours]} in its largest position, and trades {traded[ours]} of the portfolio on "
        f"new data; the plain optimiser, {largest[plain]} and {traded[plain]}.",
        joined("All are under the same loss limit. Trading counts purchases plus sales.", finding, forecasts),
        None,
        finding=finding,
        table=pd.DataFrame(rows).T.rename(columns=lambda name: lay_label(run.method(name))),
    )
