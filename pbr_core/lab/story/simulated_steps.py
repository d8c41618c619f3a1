"""The method's story at one return: what a bad period costs, what is avoidable, and what the method avoids."""

import numpy as np

from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.lab.story import words
from pbr_core.lab.story.charts import losses as charts
from pbr_core.lab.story.charts.bars import SumBar, sums_figure
from pbr_core.lab.story.charts.clouds import MOST_DOTS, building_figure, dial_figure
from pbr_core.lab.story.evidence import Evidence, tightening
from pbr_core.lab.story.findings import Findings, starting_weights
from pbr_core.lab.story.lay_words import LayWords, joined, shortened
from pbr_core.lab.story.ledger import Ledger
from pbr_core.lab.story.slide import Step
from pbr_core.markets.catalogue import MODELS
from pbr_core.markets.crash import Mixture
from pbr_core.markets.long_run import long_run
from pbr_core.methods.method import lay_label, lay_name
from pbr_core.methods.registry import PLUS
from pbr_core.problem.risk import value_at_risk
from pbr_core.text import plural, share

SAMPLE_BINS, MANY_ROWS = 35, 1000  # a sample of fewer rows gets those few bins
LEAST_CHANGE = 0.005  # in a cloud's width: less would round to 0%
LEAST_HEAP = 0.01  # the share of a sample's rows that, if tied, stand out from their bin


def bad_period(ledger: Ledger, found: Findings) -> Step:
    """In a built-in market."""
    lay = ledger.lay
    scenario, period, market = lay.scenario, lay.period, lay.scenario.market
    weights = starting_weights(scenario)
    loss, returns = market.cvar(weights, scenario.beta), long_run(market, weights, scenario.seed + 1)
    what = f"Spread {lay.portfolio} evenly over {plural(len(weights), 'asset')}, and"
    if scenario.held is not None:
        what = f"You hold {lay.portfolio} in {plural(int(np.count_nonzero(weights)), 'asset')}, and"
    crashes = ", with crashes added" if MODELS[scenario.model].crashes and scenario.q > 0 else ""
    return Step(
        "bad-period",
        f"What a bad {period} costs",
        shortened(
            f"{what} a bad {period}, meaning {lay.worst}, brings {ledger.loss(loss)} on average.",
            f"{what} {lay.worst} bring {ledger.loss(loss)} on average.",
        ),
        f"This is a simulated market, modelled on {scenario.source_in_words}{crashes}. Because it is simulated we know "
        f"the truth, and can check any promise against it. The question is whether {lay_name(found.method)} picks a "
        "safer mix than the usual ways do.",
        charts.outcomes_figure(
            ledger,
            returns,
            charts.reach(market.mean(weights), [loss]),
            [(f"Average bad {period}", loss)],
            _bins(returns),
            _crashes(lay, weights),
        ),
    )


def _bins(returns: Floats) -> int:
    return SAMPLE_BINS * (1 + (len(returns) >= MANY_ROWS))


def _crashes(lay: LayWords, weights: Floats) -> charts.Mark | None:
    market = lay.scenario.market
    return (
        ("Crashes<br>start here", -float(weights @ market.level)) if isinstance(market, Mixture) and market.q else None
    )


def dead_end(lay: LayWords, found: Findings) -> Step:
    experiment, stops = found.experiment, found.markets is None
    why: str
    if isinstance(experiment, PBRError):
        sentence, why = "No simulation can be made of this history, so we turn to other evidence.", experiment.message
    else:
        why = words.unsolved(lay, experiment)
        sentence = (
            f"Given {lay.sample} of data on {plural(len(experiment.design.market.assets), 'asset')}, not one of "
            f"{experiment.trials:,} simulated {lay.histories} gave every method an answer, so there is nothing to "
            "compare."
        )
    return Step("no-portfolio", "Here the story stops" if stops else "What cannot be simulated", sentence, why, None)


def from_promise_to_worth(ledger: Ledger, found: Findings, evidence: Evidence) -> list[Step]:
    return [
        *_promise_and_delivery(ledger, evidence, found.needless_target),
        _other_histories(ledger, evidence),
        _dial(ledger, found, evidence),
        _worth(ledger, found, evidence),
    ]


def _promise_and_delivery(ledger: Ledger, evidence: Evidence, low_target: bool) -> tuple[Step, Step]:
    lay = ledger.lay
    scenario, period, experiment = lay.scenario, lay.period, evidence.experiment
    cloud, place = experiment.clouds["empirical"], (evidence.typical, 0)
    weights, promised, true = cloud.weights[place], cloud.promised_cvar[place], cloud.true_cvar[place]
    ends, year = charts.reach(cloud.true_mean[place], [promised, true]), lay.year
    aim = f" for {year.percent(scenario.target or 0)} a {year}"
    count, broken = experiment.compared.sum(), (cloud.true_cvar > cloud.promised_cvar)[experiment.compared]
    seen = weights @ evidence.sample
    edge = float(value_at_risk(-seen, scenario.beta))
    tied = int(np.isclose(-seen, edge, rtol=1e-6, atol=1e-12).sum())
    heap = (f"It fitted {tied} {period}s<br>to this one loss", edge) if tied > max(2, LEAST_HEAP * len(seen)) else None
    finds = f"Given {lay.sample} of data, a plain optimiser finds the safest mix{aim}, and promises"
    promise = Step(
        "promise",
        "The optimiser’s promise",
        shortened(
            f"{finds} that an average bad {period} will bring {ledger.loss(promised)}.",
            f"{finds} {ledger.loss(promised)} per bad {period}.",
        ),
        joined(
            ""
            if scenario.history is None
            else "These simulations test the method, in a market modelled on your history.",
            f"These are the {plural(scenario.n, period)} that it saw. The example is picked by rule: of {count:,} "
            f"simulated {lay.histories}, it is the middle one by how far the promise is missed.",
            "This target is worse on both counts than none: the safest mix of all earns more, with less risk."
            if low_target
            else "",
        ),
        charts.outcomes_figure(ledger, seen, ends, [("Promised", promised)], _bins(seen), heap),
    )
    missed = ledger.gap(true, promised)
    against = (
        f"{ledger.money(abs(missed))} {'worse' if missed > 0 else 'better'} than promised" if missed else "as promised"
    )
    delivery = Step(
        "delivery",
        "What that portfolio really delivers",
        f"Held for the long run, its average bad {period} really brings {ledger.loss(true)}, {against}.",
        f"An optimiser can take the luck in its data for a pattern. Its promise was too rosy in {broken.sum():,} of "
        f"the {count:,} {lay.histories}. This portfolio also promised a return of "
        f"{year.percent(cloud.promised_mean[place])} a {year}, and earns "
        f"{year.percent(cloud.true_mean[place])}.",
        charts.outcomes_figure(
            ledger,
            long_run(scenario.market, weights, scenario.seed + 1),
            ends,
            [("Promised", promised), ("Real", true)],
            70 if scenario.model != "resampled" else _bins(seen),
            _crashes(lay, weights),
        ),
    )
    return promise, delivery


def _other_histories(ledger: Ledger, evidence: Evidence) -> Step:
    lay, experiment = ledger.lay, evidence.experiment
    losses, count = experiment.clouds["empirical"].true_cvar[experiment.compared], int(experiment.compared.sum())
    low, high = map(ledger.money, np.quantile(losses, [0.05, 0.95]))
    avoidable = ledger.avoidable_by(experiment, "empirical")
    best, regret = experiment.design.frontier.cvar[0], experiment.clouds["empirical"].regret[experiment.compared]
    charge = ledger.rounded(regret.mean() - (losses.mean() - best))
    average = ledger.rounded(best) + avoidable - charge  # it takes up the rounding
    missed = (
        f" {'plus' if charge > 0 else 'less'} {ledger.money(abs(charge))} for "
        f"{'missed' if charge > 0 else 'extra'} return"
    )
    sums = (
        f"averages {ledger.money(average)}{missed if charge else ''}; the best possible is "
        f"{ledger.money(best)}{' in all' if charge else ''}, so {ledger.money(avoidable)} is avoidable."
    )
    star = "the safest that truly meets the target"
    if experiment.design.mandate.limits is not None:
        star = f"{star} within the limits ({lay.scenario.limits_in_words})"
    return Step(
        "cloud",
        f"Other {lay.histories} that might have been",
        shortened(
            f"That was one {lay.history} of {count:,}: over all of them the real loss {sums}",
            f"Over {count:,} {lay.histories} the loss {sums}",
        ),
        joined(
            f"Each dot is the portfolio picked from one {lay.history}; up and to the left is better. The star is "
            f"{star}, which nobody can find from data.",
            f"Nine dots in ten lie between {low} and {high}." if low != high else "",
            "Return is charged at the extra loss that it takes to earn it." if charge else "",
            f"The charts draw {MOST_DOTS} of the {count:,}; the figures cover all." if count > MOST_DOTS else "",
            words.unsolved(lay, experiment),
        ),
        building_figure(lay, evidence),
    )


def _dial(ledger: Ledger, found: Findings, evidence: Evidence) -> Step:
    lay, experiment = ledger.lay, evidence.experiment
    summary, effect = experiment.summary(), tightening(experiment).sign

    def change(column: str) -> str:
        before, after = summary[column][["empirical", "pbr"]]
        if not before > 0 or abs(after / before - 1) < LEAST_CHANGE:
            return "no narrower"
        return f"{share(abs(after / before - 1))} {'narrower' if after < before else 'wider'}"

    before, after = (ledger.money(ledger.avoidable_by(experiment, name)) for name in ("empirical", "pbr"))
    outcome = {
        1: f"cuts the avoidable {before} to {after}",
        0: f"makes no clear change to the avoidable {before}",
        -1: f"raises the avoidable {before} to {after}",
    }[experiment.difference("empirical", "pbr").sign * (before != after)]
    label = experiment.method("pbr").label
    sequel = "The setting is ours: if it was picked with hindsight, it flatters PBR."
    if found.method.name == PLUS:
        sequel = "Someone must choose this setting. PBR+, next, chooses its own from the data."
    return Step(
        "dial",
        {
            -1: "Turn the dial, and the cloud tightens",
            0: "Turn the dial: here it does not clearly tighten",
            1: "Turn the dial: here the cloud widens",
        }[effect],
        f"{label} is a dial that makes the optimiser avoid bets on thin evidence; our setting {outcome}.",
        joined(
            "PBR is short for performance-based regularization.",
            f"The cloud is {change('sd_cvar')} in risk and {change('sd_mean')} in return." if effect else "",
            words.where_markowitz(lay, experiment),
            sequel,
        ),
        dial_figure(ledger, evidence),
    )


def _worth(ledger: Ledger, found: Findings, evidence: Evidence) -> Step:
    lay, experiment, bars = ledger.lay, evidence.experiment, []
    for method in map(experiment.method, found.cast):
        regret = experiment.regret(method.name)
        bars.append(SumBar(lay_label(method), method.colour, regret.value, ledger.money(regret.value), regret.interval))
    still = "This compares optimisers on reshuffled data, not the proposal with your holding."
    return Step(
        "worth",
        words.worth_title(ledger, experiment, found.cast),
        words.worth_sentence(ledger, experiment, found.cast),
        joined(words.worth_small_print(ledger, evidence, found.cast), still * (lay.scenario.history is not None)),
        sums_figure(lay, bars, f"Avoidable loss on a bad {lay.period}", "Allowing for chance (95%)"),
    )
