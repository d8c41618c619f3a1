"""What follows the story in a report: weights, backtest, scorecards and assumptions."""

from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from pbr_core.advice.assessment.allocation_words import NOT_HELD
from pbr_core.advice.assessment.assessment import LEVEL
from pbr_core.advice.assessment.failures import require_solved
from pbr_core.advice.assessment.fit_words import belief_notes, fit_notes
from pbr_core.advice.assessment.fitting import fit_of
from pbr_core.advice.assessment.uncertainty import allocate
from pbr_core.advice.backtest import backtest_words
from pbr_core.advice.backtest.backtest_charts import growth_figure
from pbr_core.advice.backtest.backtest_tables import (
    EPISODES_KEY,
    costs_in_words,
    differences_table,
    episodes_table,
    summary_key,
    summary_table,
)
from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.advice.projection import year_words
from pbr_core.advice.projection.fan import Horizon
from pbr_core.data import History
from pbr_core.data.row_dates import row_name
from pbr_core.errors import PBRError, as_note, introduced
from pbr_core.figures.style import POPULATION_LABEL, Figure
from pbr_core.lab.simulation import experiment_words
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.lab.story.lay_words import LayWords, joined
from pbr_core.lab.tuning.tuning_words import dials_in_words
from pbr_core.markets.catalogue import MODELS
from pbr_core.methods.registry import PAPER_METHODS, get_method
from pbr_core.problem.rates import rate
from pbr_core.report.steps import Story, WholeStory
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios import setting_notes
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import opening, percent, plural


@dataclass(frozen=True, eq=False)
class Section:
    """Every string is literal text. `key` is its anchor, and names its charts' downloads."""

    key: str
    title: str
    lead: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # by caption
    charts: dict[str, Figure] = field(default_factory=dict)  # by caption
    notes: list[str] = field(default_factory=list)


def scorecards(story: WholeStory, cache: Cache) -> list[Section]:
    """At the story's target, then with no history over the Frontier page's range of targets if that differs."""
    scenario, experiment = replace(story.scenario, known_means=False), story.findings.experiment
    if isinstance(experiment, PBRError):
        return []
    lead = (
        "The figures behind the simulations at one return. Empirical is the plain optimiser, regret is the avoidable "
        "loss, and CVaR is "
        f"the loss on an average bad {scenario.period}, as a share of the portfolio."
    )
    sections = [_scorecard("scorecard", "Scorecard", lead, experiment, scenario.period)]
    if scenario.has_one_target or scenario.history is not None:  # its samples would not be of that history's length
        return sections
    aims = {"none": "with no return target", "limit": "within a loss limit"}
    title = f"Scorecard {aims.get(str(scenario.targets), 'over a range of targets')}"
    try:
        wide = run_setup(scenario.setup, cache)
    except PBRError as error:
        return [*sections, Section("frontier", title, f"This could not be worked out. {error.cause}")]
    lead, targets = experiment_words.headline(wide, scenario.period), wide.design.targets
    if targets is not None:
        lead = (
            f"Return targets run from {percent(targets[0], 3)} to {percent(targets[-1], 3)} a {scenario.period}. {lead}"
        )
    return [*sections, _scorecard("frontier", title, lead, wide, scenario.period)]


def _scorecard(key: str, title: str, lead: str, experiment: Experiment, period: str) -> Section:
    notes = [
        experiment_words.scorecard_key(experiment, period),
        *experiment_words.unsolved_notes(experiment),
        *experiment_words.method_notes(experiment),
    ]
    if key == "scorecard" and experiment.share_below_floor:
        safest = experiment.dials.penalty.safest
        notes.append(f"Below the floor counts the cases in which r₁ could not be met, so that PBR took {safest}.")
    return Section(key, title, lead, {"": experiment_words.scorecard(experiment)}, notes=notes)


def _fit_weights(story: WholeStory) -> tuple[pd.DataFrame, list[str]]:
    """Assets by methods, and notes: fitted on the whole history, or else on the story's sample."""
    scenario = story.scenario
    case, evidence = scenario.without(), story.findings.evidence
    if scenario.history is None:
        if evidence is None:
            return pd.DataFrame(), []
        sample = History.from_returns(
            pd.DataFrame(evidence.sample.T, columns=list(scenario.market.assets)), scenario.period
        )
        case = case.but(history=sample, mandate=story.findings.simulated.as_in_the_paper)
    columns, notes, own = {}, list[str](), story.brief and story.brief.advice.proposal.fit
    for name in dict.fromkeys((*PAPER_METHODS, story.findings.method.name)):
        try:
            fit = require_solved(own if own and own.method.name == name else fit_of(case.but(method=name)))
        except PBRError as error:
            notes.append(f"{get_method(name).label} has no portfolio. {error.cause}")
        else:
            columns[name] = fit.weights
            own_notes = (note for note in fit_notes(fit) if as_note(note).kind not in ("beliefs", "vote"))
            notes += [introduced(f"{fit.method.label}: ", note) for note in own_notes]
    return pd.DataFrame(columns), list(dict.fromkeys(notes))


def weights(story: WholeStory) -> Section:
    scenario, lay, (fitted, notes) = story.scenario, story.ledger.lay, _fit_weights(story)
    if fitted.empty:
        return Section("weights", "Weights", "No portfolio could be fitted.", notes=notes)
    table = fitted.map(percent).rename(columns=lambda name: get_method(name).label)
    if scenario.history is None and (evidence := story.findings.evidence):
        lead = (
            f"Fitted on the simulated {lay.history} whose promise the story follows. They are an example, not a "
            "portfolio to hold."
        )
        table[POPULATION_LABEL] = [percent(w) for w in evidence.experiment.design.frontier.weights[0]]
    elif scenario.history is not None:
        lead = f"Fitted on all {plural(len(scenario.sample.returns), scenario.period)} of {scenario.history.name}."
    if story.brief is not None and (fit := story.brief.advice.proposal.fit).method.name in fitted:
        ends = allocate(fit, scenario.seed).table[["low", "high"]].map(partial(percent, digits=1))
        table[f"{fit.method.label}, {LEVEL:.0%} interval"] = ends["low"] + " to " + ends["high"]
        table = table.iloc[(-fit.weights).argsort(kind="stable")]
        lead += " Each is the whole way to a method's portfolio, before costs. Only the orders are advice."
    if (fitted < -NOT_HELD).any(axis=None):
        lead += " A negative weight is a short sale."
    return Section("weights", "Weights", lead, {"": table}, notes=notes)


def replay(story: WholeStory) -> Section:
    """The story's own, in place of a backtest of all the methods; or why there is none."""
    found = story.findings
    if not isinstance(found.replay, TrackRecord):
        why = found.replay.cause if found.replay else "The story stopped before it, as no portfolio could be fitted."
        return Section("backtest", "Backtest", f"There is no backtest. {why}")
    source = "This is the story’s replay. The backtest of all the methods was not run for this report."
    if story.scenario.history is None and found.replayed and (history := found.replayed.history):
        source = f"No history of yours was given, so this is of {history.name}, with no target. {history.credit}"
    return backtest(story, found.replay, source)


def backtest(story: Story, result: TrackRecord, *source: str) -> Section:
    plan, against = result.plan, backtest_words.rival(result, story.scenario.against)
    ours = story.findings.method.name if isinstance(story, WholeStory) else story.scenario.chosen_method.name
    window = f"{'all the data' if plan.growing else 'the ' + plural(plan.window, plan.period)} before"
    how = (
        f"From {row_name(result.index[0])} to {row_name(result.index[-1])}, each method was refitted every "
        f"{plural(plan.step, plan.period)} on {window}, and paid {costs_in_words(plan)} on each purchase and sale. "
        "This is a replay of the past, not a record of real trades."
    )
    tables, caption = {"": summary_table(result)}, f"Differences from {plan.method(against).label}, with 95% intervals"
    if len(result.records) > 1:
        tables[caption] = differences_table(result, against)
    if story.brief is None and len(episodes := episodes_table(result)):  # a proposal shows its own weights in them
        tables["The worst episodes"], source = episodes, (*source, EPISODES_KEY)
    lead = backtest_words.whole_verdict(result, ours if ours in plan.names else None)
    notes = [how, *source, summary_key(result), *backtest_words.notes(result)]
    return Section("backtest", "Backtest", lead, tables, {"Growth": growth_figure(result, 320)}, notes)


def assumptions(story: Story) -> dict[str, str]:
    scenario, lay = story.scenario, LayWords(story.scenario.but(size=story.scenario.invested))
    beliefs = belief_notes(story.brief.advice.proposal.fit) if story.brief else []
    method = story.findings.method if isinstance(story, WholeStory) else scenario.chosen_method
    per_year, period = lay.year.periods, scenario.period
    return {
        "Data": _data(scenario),
        f"A bad {period}": f"The average over {lay.worst}: CVaR at {100 * scenario.beta:.4g}%.",
        "Goal": joined(f"{opening(scenario.goal_in_words)}.", *setting_notes.idle_target_notes(scenario)),
        "Limits": f"In force: {scenario.limits_in_words}.",
        "Expected returns": " ".join(setting_notes.expected_notes(scenario) + beliefs) or "The means of the data.",
        **_years_ahead(story),
        "The method followed": f"{method.label}. {method.about}",
        "Money": f"Sums are for {lay.portfolio}. Only backtests and the trades count costs, and only the trades tax."
        + (f" A year’s return is {per_year:g} times a {period}’s mean." if per_year != 1 else ""),
        **(_of_the_simulations(story) if isinstance(story, WholeStory) else {}),
    }


def _of_the_simulations(story: WholeStory) -> dict[str, str]:
    scenario, simulated = story.scenario, story.findings.simulated
    model, period = MODELS[scenario.model], scenario.period
    market = f"{model.label}. {model.about}"
    if model.lam is not None:
        market += f" {model.lam_label}: {model.lam if scenario.lam is None else scenario.lam:g}."
    if model.crashes:
        market += f" Chance of a crash: {100 * scenario.q:.3g}% a {period}."
    samples = f"{simulated.trials:,} of {plural(simulated.n, period)} each, from seed {scenario.seed}."
    if simulated.target is not None:
        samples += (
            f" The simulations compare the methods at {rate(simulated.target, scenario.periods_per_year)}, on the "
            "data's own means."
        )
    runs = f"Bad {period}s come in runs (clustering {scenario.clustering:g})"
    if not scenario.clustering or scenario.model == "gaussian":
        runs = f"Each {period} is independent of the others"
    market = " ".join([market, *setting_notes.crash_notes(scenario), *setting_notes.unsimulated_notes(scenario)])
    return {
        "Market": f"{market} {runs}, and the market never changes.",
        "Samples": samples,
        "The dial": f"{dials_in_words(scenario.dials)}. A setting chosen after seeing these results flatters PBR.",
        "Worth in data": "The samples are lengthened until the plain optimiser’s regret falls to the method’s. Ranges "
        "that allow for chance are 95% intervals, and cover only the noise of the simulation.",
        "The paper": "N. El Karoui, A. E. B. Lim and G.-Y. Vahn, “Performance-based regularization in mean-CVaR "
        "portfolio optimization”, arXiv:1111.2091.",
    }


def _years_ahead(story: Story) -> dict[str, str]:
    if story.brief is None or not story.brief.fans:
        return {}
    how = year_words.assumptions(story.brief.advice.held, Horizon.of(story.scenario))
    return {"The years ahead": joined(story.brief.assumed, *how)}


def _data(scenario: Scenario) -> str:
    history = scenario.history
    if history is None and not scenario.has_built_in_stocks:
        return f"{plural(len(scenario.asset_names), 'asset')}, from {scenario.source_in_words}."
    if history is None:
        return (
            "The means and covariances of ten US stocks’ daily log returns in 2009 and 2010, from skfolio’s "
            "S&P 500 data set."
            + (" Assets beyond the tenth are synthetic." if scenario.assets > 10 else "")
            + (f" The first {scenario.assets} are used." if scenario.assets < 10 else "")
        )
    (rows, assets), index = scenario.sample.returns.shape, scenario.sample.returns.index
    assets -= scenario.universe.cash_is_added
    dates = f", {row_name(index[0])} to {row_name(index[-1])}" if history.date_range else ""
    return (
        f"{history.name}: {plural(rows, history.period)} of {plural(assets, 'asset')}{dates} "
        f"(fingerprint {history.fingerprint}). {history.credit}"
    ).strip()
