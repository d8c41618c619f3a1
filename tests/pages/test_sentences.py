"""Each sentence is true of the numbers beside it, and two panels that differ say why."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.advice.assessment.allocation_words import describe, origin_of_forecast
from pbr_core.advice.assessment.fitting import Fit
from pbr_core.advice.assessment.uncertainty import allocate
from pbr_core.advice.backtest import backtest_words
from pbr_core.data import History, examples
from pbr_core.lab.simulation import experiment_words
from pbr_core.lab.tuning import tuning_words
from pbr_core.mandate.weight_limits import Bounds
from pbr_core.methods.registry import get_method
from pbr_core.methods.task import make_task
from pbr_core.problem.expected import PRIOR_YEARS
from pbr_core.problem.rates import Rate, Span
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.report.document import render
from pbr_core.report.steps import tell
from pbr_core.scenarios.backtests import backtest_of
from pbr_core.scenarios.scenario import Scenario

CRASHES = pbr.market("uneven-crash")


def regret(dials, **options):
    found = pbr.simulate(CRASHES, r1=dials.r1, t=dials.t, r2=dials.r2, targets=[None], trials=30, **options)
    return f"{100 * found.summary().regret['pbr']:.3f}"


@pytest.mark.parametrize(("dial", "equal"), [({"r1": 0.9}, False), ({"r1": 0.3}, True), ({"t": 0}, True)])
def test_pbr_is_said_to_equal_markowitz_only_where_it_does(dial, equal):
    experiment = pbr.simulate(pbr.market(), **dial)
    said, regrets = experiment_words.headline(experiment, "day"), experiment.summary().regret
    assert ("equals Markowitz" in said) == equal == (regrets["pbr"] == pytest.approx(regrets["markowitz"]))
    assert equal or "Markowitz does better (0.46%)." in said


def test_the_tolerances_quote_the_regret_that_their_button_gives(open_page):
    app = open_page("tune", model="uneven-crash", trials=30, panel="tolerances")
    quoted = re.search(r"on the median sample only: .*? gives ([\d.]+)", app.words())[1]
    app.button(key="use_tolerances").click().run()
    assert quoted == regret(app.visit.scenario.dials)


@pytest.mark.parametrize("dial", [{}, {"t": 0.33}])
def test_the_cloud_along_the_dial_opens_on_the_users_own_setting(open_page, dial):
    app = open_page("tune", model="uneven-crash", trials=30, **dial)
    for _ in range(2):
        slider = app.charts()["dial-cloud"]["dial"]
        captions = [frame["caption"] for frame in slider["frames"]]
        assert captions.pop(slider["start"]).startswith(f"Your setting. Regret: {regret(app.visit.scenario.dials)} ")
        assert all(caption.startswith("Not your setting") for caption in captions)
        if not next(button for button in app.button if button.label == "Use the best").disabled:
            app.press("Use the best")


@pytest.mark.parametrize("target", [{}, {"min_return": Rate(0.3, yearly=True)}])
def test_tune_and_frontier_say_why_they_differ_and_can_be_made_to_agree(open_page, target):
    app = open_page("tune", v=2, trials=20, **target)
    empirical = re.search(r"against ([\d.]+%) for the plain optimiser", app.words())[1]
    assert "The Frontier page averages over 15 return targets" in app.words()
    assert "15 return targets" in app.switch_page("pages/frontier.py").run().words()
    said = f"an optimiser (loses|falls short of the best portfolio by) {empirical} "
    assert not re.search(said, app.words())
    app.press("Match them")
    assert re.search(said, app.words())


def test_a_forecast_held_at_the_promise_is_not_said_to_come_from_unseen_rows():
    history = History.from_returns(pbr.market(assets=3).sample(300, seed=0))
    task, scenario = make_task(history.returns, ResolvedMandate()), Scenario(history=history)
    fits = [(scenario, allocate(Fit(task, get_method(name)), 0)) for name in ("empirical", "equal-weights")]
    (_, fitted), (scenario, fixed) = fits
    assert "comes from rows that the optimiser did not see" in origin_of_forecast(fitted.assessment)
    floored = fixed.assessment
    vars(floored)["optimism"] = -0.1 * floored.promised_cvar
    assert origin_of_forecast(floored).startswith("The CVaR to expect is the promise itself")
    assert "expect no less" in describe(replace(fixed, assessment=floored), Span("day", 252))


def test_a_verdict_on_tiny_losses_shows_the_digits_that_differ():
    result = pbr.backtest(pbr.market().sample(2000, seed=1) / 200, methods=["pbr", "equal-weights"], t=0.5, cost=0)
    ours, other = re.search(r"lost ([\d.]+)% .* less than equal weights \(([\d.]+)%\)", result.verdict()).groups()
    assert float(ours) < float(other) and float(ours) == pytest.approx(100 * result.summary().cvar["pbr"], rel=0.05)


def test_a_backtests_unreachable_yearly_target_is_answered_per_year():
    history = examples.load("industries", start="1990")
    result = backtest_of(
        Scenario().but(history=history, min_return=Rate(0.3, yearly=True), bounds=Bounds(0.0), rebalance=60)
    )
    notes = backtest_words.notes(result)
    assert "at least 30.00% a year" in notes[0] and "per period" not in " ".join(notes)


def test_the_report_states_its_risk_free_rate_its_yardstick_and_a_needless_target():
    dates = pd.date_range("2005-01-31", periods=120, freq="ME")
    history = History.from_returns(pbr.market(assets=3).sample(120).set_axis(dates))
    scenario = Scenario().but(
        history=history, trials=10, against="markowitz", target=Rate(-0.05, yearly=True), rebalance=20
    )
    page = render(tell(scenario.but(appendix=True)), None, backtest_of(scenario)).decode()
    assert "risk-free rate as zero" in page and "Differences from Markowitz" in page
    assert "exactly −5% a year" in page and "worse on both counts than none" in page


def test_with_no_crashes_the_crash_rate_is_said_to_do_nothing(open_page):
    app = open_page(model="mixture", q=0, trials=10)
    assert app.control("lam").disabled and "the crash rate (λ) does nothing" in app.words()
    assert not open_page(model="mixture", trials=10).control("lam").disabled


def test_one_click_draws_one_ring_and_names_it(open_page):
    app = open_page(trials=10)
    app.press("Pick one")
    rings = [trace for trace in app.charts()["frontier"]["data"] if trace.get("marker", {}).get("size") == 16]
    assert [(ring["legendgroup"], len(ring["x"]["bdata"])) for ring in rings] == [("pbr", 8)]  # one float, in base 64
    assert "Ringed: PBR, sample 1" in app.words()


@pytest.mark.parametrize("page", ["tune", "data", "backtest"])
def test_a_target_that_is_worse_on_both_counts_is_named_on_the_page(open_page, page):
    history = examples.load("stocks", start="2019", end="2021")
    scenario = Scenario().but(model="resampled", history=history, bounds=Bounds(0.0), t=0.5, trials=10, rebalance=120)
    assert "worse on both counts" in open_page(page, scenario, target=Rate(0.12, yearly=True)).words()


def test_tunes_offer_opens_frontier_on_the_same_experiment(open_page):
    app = open_page("tune", trials=10)
    app.press("See this experiment there")
    assert app.visit.page == "" and "as on the Tune page" in app.words()


@pytest.mark.parametrize(
    ("first", "total", "written"),
    [
        (0.0019560, 0.0060040, ("0.196 + 0.404", "0.600")),
        (0.0226, 0.0192, ("2.26 − 0.34", "1.92")),
        (0.00444, 0.01236, ("0.444 + 0.792", "1.236")),
        (0.0, 0.0, ("0.000 + 0.000", "0.000")),
    ],
)
def test_a_sum_of_regrets_is_true_as_written(first, total, written):
    assert experiment_words.sum_of_points(first, total) == written


@pytest.mark.parametrize(
    ("regrets", "words"),
    [
        ([0.02525, 0.01188], "50% trust in past returns: it has a regret of 1.2%, and uses 97% of its loss limit."),
        ([0.02525, 0.01188], "With the usual 0.98%, it has a regret of 2.5%, and uses 104% of its loss limit."),
        ([0.01, 0.02], "best with its usual 0.98% trust in past returns. It has a regret of 1.0%, and uses 104%"),
        ([float("nan"), 0.02], "With the usual 0.98%, no sample is solved."),
    ],
)
def test_the_best_trust_is_set_against_the_usual_one(regrets, words):
    table = pd.DataFrame({"trust": [0.00982, 0.498], "regret": regrets, "over": [1.04, 0.97]}, [PRIOR_YEARS, 1])
    assert words in tuning_words.trust_in_words(table.assign(beaten=table["regret"] > table["regret"].min()))
