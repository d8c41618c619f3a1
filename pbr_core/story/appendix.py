"""What follows the story in a report: the scorecards, the weights, the backtest and the assumptions."""

from dataclasses import dataclass, field

import pandas as pd

from pbr_core.data.row_dates import row_name
from pbr_core.errors import PBRError
from pbr_core.figures.backtest_charts import growth_figure
from pbr_core.figures.style import POPULATION_LABEL, Figure
from pbr_core.markets.catalogue import MODELS
from pbr_core.methods.registry import PAPER_METHODS, get_method
from pbr_core.methods.task import make_task
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios.scenario import Scenario
from pbr_core.story.steps import Story
from pbr_core.studies.allocation.fitting import Fit
from pbr_core.studies.backtest.track_record import TrackRecord
from pbr_core.studies.simulation.experiment import Experiment
from pbr_core.studies.simulation.runs import has_one_target, run_scenario
from pbr_core.text import percent, plural
from pbr_core.wording import backtest_words, experiment_words, setting_notes
from pbr_core.wording.allocation_words import NOT_HELD
from pbr_core.wording.backtest_tables import differences_table, summary_key, summary_table
from pbr_core.wording.fit_words import fit_notes, require_solved
from pbr_core.wording.lay_terms import Terms
from pbr_core.wording.tuning_words import dials_in_words


@dataclass(frozen=True, eq=False)
class Section:
    """Every string is literal text. `key` is its anchor, and names its charts' downloads."""

    key: str
    title: str
    lead: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # by caption
    charts: dict[str, Figure] = field(default_factory=dict)  # by caption
    notes: list[str] = field(default_factory=list)


def scorecards(story: Story, cache: Cache) -> list[Section]:
    """At the story's target, then over the Frontier page's range of targets if that differs."""
    scenario = story.scenario
    lead = (
        f"The figures behind the story. Empirical is the plain optimiser, and CVaR is the loss on an average bad "
        f"{scenario.period}, as a share of the portfolio."
    )
    sections = [_scorecard("scorecard", "Scorecard", lead, story.experiment, scenario.period)]
    if has_one_target(scenario):
        return sections
    title = "Scorecard with no return target" if scenario.targets == "none" else "Scorecard over a range of targets"
    try:
        wide = run_scenario(scenario, cache)
    except PBRError as error:
        return [*sections, Section("frontier", title, f"This could not be worked out. {error}")]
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
        notes.append("Below the floor counts the cases in which r₁ could not be met, so that PBR took Markowitz.")
    return Section(key, title, lead, {"": experiment_words.scorecard(experiment)}, notes=notes)


def _fit_weights(story: Story) -> tuple[pd.DataFrame, list[str]]:
    """Assets by methods, and notes: fitted on the whole history, or else on the story's sample."""
    scenario = story.scenario
    if scenario.history is not None:
        frame = scenario.history.returns
    elif story.evidence is not None:
        frame = pd.DataFrame(story.evidence.sample.T, columns=list(scenario.market.assets))
    else:
        return pd.DataFrame(), []
    task = make_task(frame, scenario.mandate if scenario.history is None else scenario.own_mandate())
    columns, notes = {}, list[str]()
    for name in PAPER_METHODS:
        try:
            fit = require_solved(Fit(task, get_method(name, scenario.dials)))
        except PBRError as error:
            notes.append(f"{get_method(name).label} has no portfolio. {error}")
        else:
            columns[name] = fit.weights
            notes += fit_notes(fit)
    return pd.DataFrame(columns), notes


def weights(story: Story) -> Section:
    scenario, terms, (fitted, notes) = story.scenario, Terms(story.scenario), _fit_weights(story)
    if fitted.empty:
        return Section("weights", "Weights", "No portfolio could be fitted.", notes=notes)
    table = fitted.map(percent).rename(columns=lambda name: get_method(name).label)
    if scenario.history is None:
        lead = (
            f"Fitted on the simulated {terms.history} of steps 2 and 3. They are an example, not a portfolio to hold."
        )
        table[POPULATION_LABEL] = [percent(w) for w in story.experiment.design.frontier.weights[0]]
    else:
        lead = f"Fitted on all {plural(len(scenario.history.returns), scenario.period)} of {scenario.history.name}."
    if "pbr" in fitted:
        table[f"PBR, of {terms.portfolio}"] = fitted["pbr"].map(terms.in_full)
        table = table.iloc[(-fitted["pbr"]).argsort(kind="stable")]
    if (fitted < -NOT_HELD).any(axis=None):
        lead += " A negative weight is a short sale."
    return Section("weights", "Weights", lead, {"": table}, notes=notes)


def backtest(result: TrackRecord, against: str) -> Section:
    plan = result.plan
    against = against if against in plan.names else plan.names[0]
    window = f"{'all the data' if plan.growing else 'the ' + plural(plan.window, plan.period)} before"
    how = (
        f"From {row_name(result.index[0])} to {row_name(result.index[-1])}, each method was refitted every "
        f"{plural(plan.step, plan.period)} on {window}, and paid {percent(plan.cost)} on each purchase and sale. "
        "This is a replay of the past, not a record of real trades."
    )
    tables = {"": summary_table(result)}
    if len(result.records) > 1:
        tables[f"Differences from {get_method(against).label}, with 95% intervals"] = differences_table(result, against)
    charts = {"Growth": growth_figure(result, 320)}
    return Section(
        "backtest",
        "Backtest",
        backtest_words.verdict(result),
        tables,
        charts,
        [how, summary_key(result), *backtest_words.notes(result)],
    )


def assumptions(scenario: Scenario) -> dict[str, str]:
    terms, model, period = Terms(scenario), MODELS[scenario.model], scenario.period
    market = f"{model.label}. {model.about}"
    if scenario.market.lam is not None:
        market += f" {model.lam_label}: {scenario.market.lam:g}."
    if model.crashes:
        market += f" Chance of a crash: {100 * scenario.q:.3g}% a {period}."
    target = " ".join(["None: each method seeks the least risk.", *setting_notes.idle_target_notes(scenario)])
    if scenario.target is not None:
        target = f"{percent(scenario.target, 3)} a {period}."
        target = f"{percent(scenario.annual_target)} a year, or {target}" if scenario.annual_target else target
    market, limits = (
        " ".join([market, *setting_notes.crash_notes(scenario)]),
        scenario.limits.describe(scenario.asset_names),
    )
    year, per_year = terms.year
    return {
        "Data": _data(scenario),
        "Market": f"{market} Each {period} is independent of the others, and the market never changes.",
        "Samples": f"{scenario.trials:,} of {plural(scenario.n, period)} each, from seed {scenario.seed}.",
        f"A bad {period}": f"The average over {terms.worst}: CVaR at {100 * scenario.beta:.4g}%.",
        "Return target": target,
        "Limits": f"In force: {limits}." if scenario.mandate.limits else "None, so short sales are allowed.",
        "The dial": f"{dials_in_words(scenario.dials)}. A setting chosen after seeing these results flatters PBR.",
        "Money": f"Shares of {terms.portfolio}, before tax. Only a backtest counts trading costs."
        + (f" A {year}’s return is {per_year:g} times a {period}’s mean." if per_year != 1 else ""),
        "Worth in data": "The samples are lengthened until the plain optimiser’s regret falls to PBR’s. Ranges "
        "that allow for chance are 95% intervals, and cover only the noise of the simulation.",
        "Method": "N. El Karoui, A. E. B. Lim and G.-Y. Vahn, “Performance-based regularization in mean-CVaR "
        "portfolio optimization”, arXiv:1111.2091.",
    }


def _data(scenario: Scenario) -> str:
    history = scenario.history
    if history is None:
        return (
            "The means and covariances of ten US stocks’ daily log returns in 2009 and 2010, from skfolio’s "
            "S&P 500 data set."
            + (" Assets beyond the tenth are synthetic." if scenario.assets > 10 else "")
            + (f" The first {scenario.assets} are used." if scenario.assets < 10 else "")
        )
    (rows, assets), index = history.returns.shape, history.returns.index
    dates = f", {row_name(index[0])} to {row_name(index[-1])}" if history.date_range else ""
    return (
        f"{history.name}: {plural(rows, history.period)} of {plural(assets, 'asset')}{dates} "
        f"(fingerprint {history.fingerprint}). {history.credit}"
    ).strip()
