"""The story's numbers against the public library, and its words against what happened."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import pbr_core as pbr
from pbr_core.data import examples
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.lab.story import data_worth
from pbr_core.lab.story.lay_words import LayWords
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.methods.dials import Dials
from pbr_core.problem.rates import Rate
from pbr_core.report.steps import tell
from pbr_core.scenarios.scenario import Scenario

BASE = Scenario().but(trials=41, t=0.5, currency="£", size=2e6, method="pbr")
HOLDING = (("NoDur", 0.1), ("Durbl", 0.5), ("BusEq", 0.4))


@pytest.fixture(scope="module")
def story():
    return tell(BASE)


def even_return(market):
    """That of equal weights, or of the least risk if that is more."""
    return max(market.mean([0.1] * 10), market.frontier([None])["target"].iloc[0])


@pytest.fixture(scope="module")
def points():
    points = pbr.simulate(pbr.market(), t=0.5, trials=41, targets=[even_return(pbr.market())]).points
    return points.set_index(["method", "trial"]).sort_index()


def pounds(text):
    return [float(number.replace(",", "")) for number in re.findall(r"£([\d,]*\d(?:\.\d+)?)(?![\d\u00a0])", text)]


def words(story):
    return " ".join(f"{step.title} {step.sentence} {step.small_print}" for step in story.steps)


def test_a_bad_day_is_the_gaussian_cvar_of_equal_weights(story):
    market, w = pbr.market(), np.full(10, 0.1)
    cvar = np.sqrt(w @ market.true_covariance @ w) * stats.norm.pdf(stats.norm.ppf(0.95)) / 0.05 - market.mean(w)
    assert pounds(story.steps[0].sentence) == pytest.approx([2e6 * cvar], rel=5e-3)
    assert "£2\u00a0million" in story.steps[0].sentence


def test_the_example_is_the_sample_of_median_disappointment(story, points):
    empirical = points.loc["empirical"]
    missed = empirical.true_cvar - empirical.promised_cvar
    row = empirical[missed == missed.median()].iloc[0]
    assert pounds(story.steps[1].sentence) == pytest.approx([2e6 * row.promised_cvar], rel=5e-3)
    assert pounds(story.steps[2].sentence)[0] == pytest.approx(2e6 * row.true_cvar, rel=5e-3)
    refitted = pbr.solve(story.findings.evidence.sample.T, even_return(pbr.market()), "empirical")
    assert refitted.cvar == pytest.approx(row.promised_cvar)
    assert f"in {(missed > 0).sum()} of the 41 years" in story.steps[2].small_print


def test_the_methods_are_compared_at_one_return(story, points):
    regret, step = points.groupby("method")["regret"].mean(), story.step("worth")
    assert pounds(step.sentence) == pytest.approx(2e6 * regret[["empirical", "pbr", "markowitz"]].to_numpy(), abs=50)
    assert "same return" in step.title and "missed return" in step.sentence and "not a profit" in step.small_print


def test_under_one_limit_the_figures_are_the_librarys_and_a_lost_return_is_said():
    told, market = tell(BASE.but(method="pbr-plus")), pbr.market()
    limit, names = market.cvar([0.1] * 10), ["pbr-plus", "empirical", "markowitz"]
    due = pbr.simulate(market, trials=41, max_cvar=limit, methods=names)
    assert pounds(told.step("limit").sentence) == pytest.approx([2e6 * limit, *2e6 * due.summary().true_cvar], abs=100)
    table, weights = told.step("investor").table["Plain optimiser"], due.clouds["empirical"].weights[:, 0]
    assert table["In the largest position"] == f"{np.abs(weights).max(axis=1).mean():.0%}"
    assert table["Traded when the data is renewed"] == f"{np.abs(weights[1:] - weights[:-1]).sum() / 40:.0%}"
    usual, ours = (float(share[:-1]) for share in table.filter(like="1 in 20"))
    assert usual > 10 > ours and "earns less" in told.step("limit").title
    assert "beats PBR+ on return" in told.step("investor").small_print


@pytest.fixture(scope="module")
def own():
    history = examples.load("industries", start="1995")
    scenario = BASE.but(method="pbr-plus", model="resampled", history=history, trials=20, holding=HOLDING)
    return tell(scenario.but(bounds=Bounds(0.0), appendix=True))


@pytest.mark.parametrize(
    "changes", [{}, {"min_return": Rate(0.3, yearly=True)}, {"model": "mixture", "size": 3.7e5}, None]
)
def test_the_sums_add_up_from_step_to_step(changes, own):
    told = own if changes is None else tell(BASE.but(method="pbr-plus", **changes))
    steps = map(told.step, ("promise", "delivery", "cloud", "dial", "worth"))
    (promised,), (real, missed), average, (before, *_), worth = (pounds(step.sentence) for step in steps)
    title, sign = told.step("worth").title, -1 if " less £" in told.step("cloud").sentence else 1
    assert real - promised == missed
    *parts, best, avoidable = average
    assert parts[0] + sign * sum(parts[1:]) - best == avoidable == before == worth[0]
    assert pounds(title) == ([] if "no clear" in title else [abs(worth[0] - worth[1])])
    assert all("PBR+" in step.sentence for step in told.steps[-5:])


@pytest.mark.parametrize(
    "changes",
    [
        {"size": 8.76e11, "min_return": Rate(0.3, yearly=True), "beta": 0.97, "n": 400},
        {"size": 8.76e9, "method": "robust-markowitz", "model": "uneven-crash"},
        {"method": "equal-weights"},
        {"method": "markowitz"},
        {"method": "empirical"},
    ],
)
def test_eleven_steps_each_have_one_sentence_of_at_most_30_words(changes):
    steps = tell(BASE.but(trials=10, **changes)).steps
    assert len(steps) == 11
    for step in steps:
        assert len(step.sentence.split()) <= 30 and ". " not in step.sentence and step.small_print, step.sentence


def test_with_a_history_the_samples_are_as_long_as_it_is(own):
    assert own.findings.experiment.design.n == len(own.scenario.history.returns) == 267
    assert "22 years of data" in own.step("promise").sentence


def test_with_no_data_the_replay_is_of_the_industries(story):
    replay = pbr.backtest(
        examples.load("industries"),
        t=0.5,
        holding=[1 / 12] * 12,
        min_return="holding",
        methods=["pbr", "empirical", "markowitz", "equal-weights"],
    )
    assert pounds(story.step("history").sentence) == pytest.approx(2e6 * replay.summary().cvar[:4].to_numpy(), abs=50)
    assert story.step("history").figure["data"][0]["x"][1] == pytest.approx(2e6 * replay.summary().cvar.pbr)
    falls = replay.episodes().head(4)
    assert (
        f"plain optimiser in {(falls.pbr.round(2) > falls.empirical.round(2)).sum()}, and worse"
        in story.step("history").small_print
    )


def test_calm_and_crashes_are_shares_of_the_plain_optimisers_loss(story):
    for place, (model, trials) in enumerate([("gaussian", 41), ("uneven-crash", 205)]):
        regret = (
            pbr.simulate(law := pbr.market(model), t=0.5, trials=trials, targets=[even_return(law)]).summary().regret
        )
        drawn = [trace["y"][place] for trace in story.step("markets").figure["data"]]
        assert drawn == pytest.approx(100 * regret.to_numpy() / regret.empirical)


def test_a_history_with_more_assets_than_rows_still_ends_on_a_portfolio(own):
    wide = examples.load("industries", start="2016-04")
    steps = tell(own.scenario.but(history=wide, holding=(), beta=0.8)).steps
    assert steps[6].title == "What cannot be simulated" and steps[5].title == "What to buy"


def test_a_minimum_that_does_not_bind_is_simulated_at_the_return_of_the_least_risk():
    targets = tell(BASE.but(trials=10, min_return=Rate(0.01, yearly=True))).findings.experiment.design.targets
    assert targets == pytest.approx(pbr.market().frontier([None])["target"].to_numpy())


def test_spikes_are_labelled(story):
    def labels(step):
        return " ".join(note["text"] for note in step.figure["layout"]["annotations"])

    assert "It fitted 9 days" in labels(story.steps[1]) and "Crashes" not in labels(story.steps[0])
    assert "Crashes" in labels(tell(replace(BASE, model="mixture", trials=10)).steps[0])


@pytest.mark.parametrize(
    "dials", [{"t": 0.5}, {"t": 0.99}, {"t": 0.01}, {"t": 0}, {"t": 1, "r2": 0.5}, {"r1": 0.92}, {"r1": 0.3}]
)
def test_the_dial_runs_from_empirical_to_markowitz_through_the_scenarios_setting(dials):
    told = tell(Scenario().but(trials=10, **dials))
    turn, clouds = told.findings.evidence.turn, told.findings.experiment.clouds
    for place, name in ((0, "empirical"), (turn.chosen, "pbr"), (-1, "markowitz")):
        assert turn.scan.outcomes.true_cvar[:, place] == pytest.approx(clouds[name].true_cvar[:, 0], rel=1e-6)
    assert turn.scan.settings[turn.chosen] == Dials(**dials)
    assert turn.cautions == sorted(turn.cautions)
    assert told.steps[4].figure["dial"]["start"] == turn.chosen


def test_the_empirical_portfolio_matches_pbr_at_the_stated_length(story, points):
    worth, goal = story.findings.evidence.worth, points.loc["pbr"].regret.mean()

    def regret(n):
        return (
            pbr.simulate(pbr.market(), n=round(n), trials=41, targets=[even_return(pbr.market())])
            .summary()
            .regret.empirical
        )

    assert 250 < worth.low < worth.rows < worth.high <= worth.longest
    assert regret(worth.rows) == pytest.approx(goal, rel=0.15)
    assert regret(0.6 * worth.low) > goal > regret(1.6 * worth.high)


def test_a_gap_that_falls_as_one_over_n_is_interpolated_exactly():
    assert data_worth.crossing([100, 200, 400], [3 / n - 0.01 for n in (100, 200, 400)]) == pytest.approx(300)
    assert data_worth.crossing([100, 200], [2.0, 1.0]) == np.inf


def test_a_worth_beyond_the_longest_sample_is_only_a_bound(monkeypatch):
    monkeypatch.setattr(data_worth, "RUNGS", (1.2,))
    last = tell(BASE).steps[5]
    assert "more than the plain optimiser gains from 1.2 years of data" in last.small_print


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"model": "uneven-crash", "n": 5000, "t": 0, "trials": 100}, "plain optimiser beats"),
        ({"model": "mixture", "lam": 0.2, "n": 1000, "t": 0.6, "r2": None}, "PBR beats the classic Markowitz"),
        ({"model": "mixture", "t": None, "r1": 0.3}, "PBR is simply the classic Markowitz"),
        ({"t": 1.0}, "no clear difference"),
        ({"assets": 2, "target": Rate(0.0024)}, "every method picks the same portfolio"),
    ],
)
def test_the_verdict_follows_the_result(changes, phrase):
    told = tell(BASE.but(**changes))
    assert phrase in f"{told.steps[5].title} {told.steps[5].small_print}"
    regret = told.findings.experiment.summary().regret
    if phrase == "plain optimiser beats":
        assert regret.pbr > regret.empirical and "of data" not in told.steps[5].small_print
    if "PBR beats" in phrase:
        assert regret.pbr < regret.markowitz


def test_a_dial_that_is_off_is_not_said_to_tighten_the_cloud(story):
    assert story.steps[4].title.endswith("the cloud tightens")
    assert "does not clearly tighten" in tell(replace(BASE, t=1.0)).steps[4].title


def test_unsolved_samples_are_counted_on_the_slides():
    scenario = BASE.but(target=Rate(0.002), bounds=Bounds(low=0.0))
    left_out = run_setup(scenario.setup, one_target=True).summary().left_out.pbr
    assert 0 < left_out < 41
    for step in tell(scenario).steps[3:6:2]:
        assert f"{left_out} of 41 years had no answer" in step.small_print


def test_the_story_has_no_greek_and_no_jargon(story):
    assert not re.search(r"[\u0370-\u03ff₁₂]|VaR|regret|empirical|variance", words(story), re.IGNORECASE)


@pytest.mark.parametrize(
    ("n", "span"), [(250, "one year"), (60, "60 days"), (400, "1.6 years"), (1000, "four years"), (5000, "20 years")]
)
def test_the_length_of_the_data_follows_the_scenario(n, span):
    assert LayWords(Scenario(n=n)).sample == span


@pytest.mark.parametrize(("size", "text"), [(999_999.9999999999, "$1\u00a0million"), (1_000_001, "$1,000,001")])
def test_a_round_portfolio_stays_round_though_its_parts_do_not_add_up_exactly(size, text):
    assert LayWords(Scenario().but(size=size)).portfolio == text


@pytest.mark.parametrize(
    ("currency", "value", "text"),
    [
        ("$", 19_949, "$19,900"),
        ("$", -999_999, "−$1\u00a0million"),
        ("CHF", 2.345e9, "CHF\u00a02.35\u00a0billion"),
        ("€", 1.5, "€1.50"),
        ("", 0.01234, "0.0123"),
        ("$", -1e-12, "$0"),
    ],
)
def test_money_is_rounded_to_three_figures(currency, value, text):
    assert LayWords(Scenario().but(currency=currency)).amount(value) == text


@pytest.mark.parametrize("noise", [-1e-8, 0, 1e-8])
def test_a_sum_at_a_limit_reads_the_same_whatever_the_solvers_rounding(noise):
    assert [LayWords(Scenario()).money(share + noise, 2) for share in (0.265, 0.275)] == ["$270,000", "$280,000"]
