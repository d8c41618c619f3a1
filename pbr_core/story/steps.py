"""The six steps: each a title, one sentence, one chart and its small print."""

from dataclasses import dataclass

import numpy as np

from pbr_core.figures import story_charts as charts
from pbr_core.figures.story_clouds import MOST_DOTS, building_figure, dial_figure
from pbr_core.figures.style import Figure
from pbr_core.markets.catalogue import MODELS
from pbr_core.markets.long_run import long_run
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress
from pbr_core.scenarios.scenario import Scenario
from pbr_core.studies.simulation.experiment import Experiment
from pbr_core.studies.simulation.runs import better_without_target
from pbr_core.studies.story.evidence import Evidence, gather, run_story_experiment, tightening
from pbr_core.text import percent, plural, share
from pbr_core.wording import story_words
from pbr_core.wording.lay_terms import Terms

SAMPLE_BINS = 35
LEAST_CHANGE = 0.005  # in a cloud's width: less would round to 0%


@dataclass(frozen=True, eq=False)
class Step:
    name: str  # of its chart's downloads
    title: str
    sentence: str
    small_print: str
    figure: Figure | None


@dataclass(frozen=True, eq=False)
class Story:
    """Where no sample can be solved there is no evidence, and the second step, which says so, is the last."""

    scenario: Scenario
    experiment: Experiment
    evidence: Evidence | None
    steps: tuple[Step, ...]


def tell(scenario: Scenario, cache: Cache = NO_CACHE, progress: Progress | None = None) -> Story:
    """Raises PBRError if the scenario has no market, or a target that no portfolio can meet."""
    terms, experiment = Terms(scenario), run_story_experiment(scenario, cache, progress)
    if not experiment.compares_the_papers_methods:
        return Story(scenario, experiment, None, (_bad_period(terms), _dead_end(terms, experiment)))
    evidence = gather(scenario, experiment, cache, progress)
    steps = (
        _bad_period(terms),
        *_promise_and_delivery(terms, evidence, bool(better_without_target(scenario, experiment.design, cache))),
        _other_histories(terms, evidence),
        _dial(terms, evidence),
        _worth(terms, evidence),
    )
    return Story(scenario, experiment, evidence, steps)


def _bad_period(terms: Terms) -> Step:
    scenario, period, market = terms.scenario, terms.period, terms.scenario.market
    weights = np.full(len(market.assets), 1 / len(market.assets))
    cvar = market.cvar(weights, scenario.beta)
    source = "ten US stocks" if scenario.history is None else scenario.history.name
    crashes = ", with crashes added" * (MODELS[scenario.model].crashes and scenario.q > 0)
    return Step(
        "bad-period",
        f"What a bad {period} costs",
        f"Spread {terms.portfolio} evenly over {plural(len(weights), 'asset')}, and a bad {period}, meaning "
        f"{terms.worst}, brings {terms.loss(cvar)} on average.",
        f"This is a simulated market, modelled on {source}{crashes}. Because it is simulated we know the truth, "
        "and can check any promise against it.",
        charts.outcomes_figure(
            terms,
            long_run(market, weights, scenario.seed + 1),
            charts.reach(market.mean(weights), [cvar]),
            [(f"Average bad {period}", cvar)],
        ),
    )


def _dead_end(terms: Terms, experiment: Experiment) -> Step:
    return Step(
        "no-portfolio",
        "Here the story stops",
        f"Given {terms.sample} of data on {plural(len(experiment.design.market.assets), 'asset')}, not one of "
        f"{experiment.trials:,} simulated {terms.histories} gave every method an answer, so there is nothing to "
        "compare.",
        story_words.unsolved(terms, experiment, advise=True),
        None,
    )


def _promise_and_delivery(terms: Terms, evidence: Evidence, low_target: bool) -> tuple[Step, Step]:
    scenario, period, experiment = terms.scenario, terms.period, evidence.experiment
    cloud, place = experiment.clouds["empirical"], (evidence.typical, 0)
    weights, promised, true = cloud.weights[place], cloud.promised_cvar[place], cloud.true_cvar[place]
    ends, (year, per_year) = charts.reach(cloud.true_mean[place], [promised, true]), terms.year
    aim = "" if scenario.target is None else f" for a return of {percent(scenario.target * per_year, 1)} a {year}"
    count, broken = experiment.compared.sum(), (cloud.true_cvar > cloud.promised_cvar)[experiment.compared]
    needless = (
        " This target is worse on both counts than none: the safest mix of all earns more, with less risk." * low_target
    )
    promise = Step(
        "promise",
        "The optimiser’s promise",
        f"Given {terms.sample} of data, an optimiser finds the safest mix{aim}, and promises that an average "
        f"bad {period} will bring {terms.loss(promised)}.",
        f"These are the {plural(scenario.n, period)} that it saw. The example is picked by rule: of {count:,} "
        f"simulated {terms.histories}, it is the middle one by how far the promise is missed.{needless}",
        charts.outcomes_figure(terms, weights @ evidence.sample, ends, [("Promised", promised)], SAMPLE_BINS),
    )
    if terms.money(true) == terms.money(promised):
        against = "as promised"
    elif true < promised:
        against = "which is better than promised"
    elif promised > 0.1 * true > 0:  # a percentage of next to nothing would mislead
        against = f"about {percent(true / promised - 1, 0 if true > 1.02 * promised else 1)} more than promised"
    else:
        against = f"{terms.money(true - promised)} worse than promised"
    delivery = Step(
        "delivery",
        "What that portfolio really delivers",
        f"Held for the long run, its average bad {period} really brings {terms.loss(true)}, {against}.",
        f"An optimiser takes the luck in its data for a pattern. Its promise was too rosy in {broken.sum():,} of "
        f"the {count:,} {terms.histories}. This portfolio also promised a return of "
        f"{percent(cloud.promised_mean[place] * per_year, 1)} a {year}, and earns "
        f"{percent(cloud.true_mean[place] * per_year, 1)}.",
        charts.outcomes_figure(
            terms,
            long_run(scenario.market, weights, scenario.seed + 1),
            ends,
            [("Promised", promised), ("Real", true)],
        ),
    )
    return promise, delivery


def _other_histories(terms: Terms, evidence: Evidence) -> Step:
    experiment = evidence.experiment
    low, high = map(
        terms.money, np.quantile(experiment.clouds["empirical"].true_cvar[experiment.compared], [0.05, 0.95])
    )
    best = terms.money(experiment.design.frontier.cvar[0])
    outcome = (
        f"a bad {terms.period} costs {low} almost every time"
        if low == high
        else f"nine times in ten a bad {terms.period} costs anything from {low} to {high}"
    )
    star = "the safest mix there is" if terms.scenario.target is None else "the safest that truly meets the target"
    count = int(experiment.compared.sum())
    drawn = f"The charts draw {MOST_DOTS} of the {count:,}; the figures cover all. " * (count > MOST_DOTS)
    return Step(
        "cloud",
        f"Other {terms.histories} that might have been",
        f"Give the optimiser another {terms.history} from the same market and it picks again: {outcome}.",
        f"Each dot is the portfolio picked from one {terms.history}; up and to the left is better. The star is "
        f"{star}, at {best}. {drawn}{story_words.unsolved(terms, experiment)}".strip(),
        building_figure(terms, evidence),
    )


def _dial(terms: Terms, evidence: Evidence) -> Step:
    experiment = evidence.experiment
    summary, effect = experiment.summary(), tightening(experiment).sign

    def change(column: str) -> str:
        before, after = summary[column][["empirical", "pbr"]]
        if not before > 0 or abs(after / before - 1) < LEAST_CHANGE:
            return "no narrower"
        return f"{share(abs(after / before - 1))} {'narrower' if after < before else 'wider'}"

    outcome = (
        f"the cloud is {change('sd_cvar')} in risk and {change('sd_mean')} in return"
        if effect
        else "it makes no clear difference to the size of the cloud"
    )
    return Step(
        "dial",
        {
            -1: "Turn the dial, and the cloud tightens",
            0: "Turn the dial: here it does not clearly tighten",
            1: "Turn the dial: here the cloud widens",
        }[effect],
        f"PBR is a dial that makes the optimiser avoid bets that rest on thin evidence; at our setting {outcome}.",
        f"PBR is short for performance-based regularization. Our setting is the scenario’s own: if it was "
        f"picked with hindsight, it flatters PBR. {story_words.where_markowitz(terms, experiment)}".strip(),
        dial_figure(terms, evidence),
    )


def _worth(terms: Terms, evidence: Evidence) -> Step:
    return Step(
        "worth",
        "What that is worth, and where it does not help",
        story_words.sentence(terms, evidence),
        story_words.small_print(terms, evidence),
        charts.worth_figure(terms, evidence.experiment),
    )
