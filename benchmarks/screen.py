"""What a page of the dashboard should show, worked out afresh from its address; and what it does show."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from pbr_core.advice.assessment import uncertainty
from pbr_core.advice.assessment.allocation_words import in_brief
from pbr_core.advice.assessment.failures import require_solved
from pbr_core.advice.assessment.fitting import fit_of
from pbr_core.advice.backtest import backtest_words
from pbr_core.advice.backtest.tested import plan_of
from pbr_core.advice.projection import year_words
from pbr_core.advice.projection.advice import advise
from pbr_core.advice.projection.fan import Horizon
from pbr_core.advice.projection.past import require_a_year
from pbr_core.advice.trading import trade_words
from pbr_core.errors import PBRError
from pbr_core.lab.asymptotics import theory_words
from pbr_core.lab.simulation import experiment_words
from pbr_core.lab.simulation.frontier_chart import VIEWS
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.lab.story.findings import find
from pbr_core.lab.tuning import tuning_words
from pbr_core.lab.tuning.comparison import compare
from pbr_core.lab.tuning.dial_map import dial_map
from pbr_core.lab.tuning.map_chart import T_TITLE, r1_title
from pbr_core.markets.catalogue import MODELS
from pbr_core.methods.registry import PLUS, all_methods, get_method
from pbr_core.problem.expected import Beliefs
from pbr_core.report.steps import Story, propose_to, with_method
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios.backtests import backtest_of, with_some_history
from pbr_core.scenarios.data_source import DataSource
from pbr_core.scenarios.links import from_query
from pbr_core.scenarios.presets import OPENING, matching_preset
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.setting_notes import goal_kind, goal_labels
from pbr_core.scenarios.workspace import Workspace
from pbr_core.theory.asymptotics import predict
from pbr_core.theory.laws import NoTheory, with_density
from pbr_core.theory.worth import learning_curves

_READ = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_CACHE = Cache(64, 64, 32)
PATIENCE = 10  # seconds for which an idle page may disagree with its address
LONGEST = 180  # seconds for which a page may be busy
SECOND_LOOK = 0.3  # seconds for which it must go on agreeing
# Choices that no setting holds, or whose value is not in the address until it is changed.
_UNCHECKED = (
    "Join the next",
    "Compared with",
    "Draw every method",
    "At least, %",
    "Column of the",
    "Values are in",
    "Cash",
    "Which asset is",
    "At most, %",
    "A view: this",
    "Minus this one",
    "Earns, %",
    "Give or take",
    "Return to aim for",
    "Error allowed in",
    "How to read",
    "Include my data",
    "The same for any",
    "The next list",
    "Cap on turnover",
    "What if this",
    "Returns, %",
    "Pay in a year",
    "Draw a year",
    "Then, from year",
    "New money to invest",
    "Or money to take out",
)
_READING = ("Splits", "Kind of numbers", "Unit of returns", "Dates", "Decimals", "Layout", "Table")


def read(page: Any) -> dict[str, Any]:
    return page.evaluate(_READ)


def page_of(address: str) -> str:
    return urlsplit(address).path.strip("/") or "frontier"


def query_of(address: str) -> dict[str, str]:
    return dict(parse_qsl(urlsplit(address).query))


def scenario_of(address: str, loaded: DataSource | None = None) -> Scenario:
    """What is in force at an address, for a visitor who has loaded these files."""
    workspace = Workspace().opening(from_query(query)) if (query := query_of(address)) else Workspace(OPENING)
    if workspace.awaited is not None and loaded is not None:
        history = workspace.awaited.read(loaded)
        assert history is not None, "The address names other data than was loaded."
        workspace = workspace.with_data(loaded, workspace.awaited.selection, history)
    return workspace.scenario


def controls_of(now: Scenario, page: str) -> dict[str, Any]:
    """By label, for every control that a page may have."""

    def percent(fraction: float | None) -> float | None:
        return None if fraction is None else 100 * fraction

    model, plan = MODELS[now.model], plan_of(with_some_history(now)) if page == "backtest" else None
    grids = {"auto": "Automatic range", "none": "No target: least risk", "one": "One target, as on Tune"}
    grids["limit"] = "None: a loss limit"
    panels = {
        "dial": "Along the dial",
        "penalties": "Other penalties",
        "automatic": "Let the data choose",
        "trust": "Trust in past returns",
        "sizes": "With more data",
        "plus": "PBR+, with no dials",
    }
    rows = now.n if now.history is None else len(now.sample.returns)
    mandate, goal = now.mandate, now.mandate.goal
    goals = {now.period: now.target, "year": goal.value if goal and goal.yearly else None}
    labels = {method.name: method.label for method in (*all_methods().values(), *now.benchmarks)}
    usual_rate = "That of cash, if any" if mandate.risk_free is None else "A fixed rate"
    charts = {"promise": "Promised CVaR", "breaches": "VaR breaches"}
    return {
        "Market model": model.label,
        "Chance of ending below": now.plan.wanted,
        f"{now.period.capitalize()}s of data (n)": now.n,
        "Tail level (β)": now.beta,
        "Always-feasible scale (t)": now.t is not None,
        **({r1_title(now.dials.penalty): now.r1} if now.t is None else {T_TITLE: now.t}),
        "Penalty": now.dials.penalty.label,
        "CVaR-noise limit (r₂)": now.r2 or "none",
        f"{model.lam_label} (λ)": now.lam or model.lam,
        "Samples (trials)": now.trials,
        "Assets": list(now.selection.assets) if page == "data" else now.assets,
        "Crash probability (q)": now.q,
        "Bad days in runs": now.clustering,
        "Suppose the means were known": now.known_means,
        "Seed": now.seed,
        "Other methods": [get_method(name).label for name in now.rivals],
        "To compare": [get_method(str(name)).label for name in now.replay.backtested],
        "Show PBR+": PLUS in now.rivals,
        "Return targets": grids.get(str(now.targets), "My own range"),
        **(
            {}
            if isinstance(now.targets, str)
            else {"Lowest, %": 100 * now.targets[0], "Highest, %": 100 * now.targets[1]}
        ),
        **{f"Target return, % per {unit}": percent(value) for unit, value in goals.items()},
        **{f"Minimum return, % per {unit}": percent(value) for unit, value in goals.items() if not mandate.target},
        "Meet it exactly": mandate.target is not None,
        "Maximum turnover, %": percent(mandate.max_turnover),
        "Goal": goal_labels(now)[goal_kind(now)],
        f"Loss limit, % per {now.period}": percent(mandate.max_cvar if isinstance(mandate.max_cvar, float) else None),
        "Limit today’s risk too": mandate.risk == "now",
        "Undo smoothing": mandate.unsmooth,
        "Limit the loss": now.targets == "limit",
        "Trust in past returns": f"{100 * Beliefs(mandate.years_in_force, now.periods_per_year).trust(rows):.3g}%",
        "Assets come and go": now.replay.keep_gaps,
        "Extend short histories": now.extend,
        "It can be held too": now.replay.rate_is_asset,
        "Risk-free rate": f"The return of {mandate.risk_free}" if isinstance(mandate.risk_free, str) else usual_rate,
        "The rate, % per year": percent(now.typed_rate),
        "Cash earns, % per year": percent(now.rate_in_force),
        "Inflation, % per year": percent(now.inflation_in_force),
        "In today’s money": now.plan.real,
        "Portfolio size": now.account.size,
        "Parts of a share": now.account.fractional,
        "Presets": matching_preset(now),
        "View": VIEWS[now.view],
        "Which target": now.at,
        "Benchmark": "Weights that I give" if isinstance(mandate.benchmark, tuple) else mandate.benchmark or "None",
        "Maximum number of assets": mandate.max_assets,
        "Minimum position, %": percent(mandate.min_position),
        "Years": now.plan.years,
        "Fee, % per year": percent(now.plan.fee),
        "Tax on gains, %": percent(now.account.tax_rate),
        "Sell nothing": now.account.buy_only,
        "Compare with the usual forecast": now.usual_fan,
        "Tell the story of the built-in stocks meanwhile": False,
        "Log scale": now.log_scale,
        "Look closer": panels.get(now.panel, "From tolerances"),
        "Validation": "Five folds" if now.validation == "k-fold" else "Time-ordered",
        "Chance of a larger error, %": percent(now.tolerance_risk),
        "Method": labels[str(now.method)],
        "Long-only": mandate.bounds.no_new_shorts if mandate.bounds.low is None else mandate.bounds.low >= 0,
        "Minimum weight, %": percent(mandate.bounds.low),
        "Maximum weight, %": percent(mandate.bounds.high),
        "Maximum leverage": mandate.max_leverage,
        "Period": now.selection.frequency or "As in the file",
        f"{'First window' if now.replay.growing else 'Window'}, in {now.period}s": plan and plan.window,
        f"{now.period.capitalize()}s between rebalancings": plan and plan.step,
        "Growing window": now.replay.growing,
        "Trading cost, %": percent(now.account.cost),
        "Chart": charts.get(now.chart, now.chart.capitalize()),
        **({"Compared with": labels.get(now.against)} if now.against else {}),
        "Add the method’s story to the report": now.appendix,
        "Whose weights": labels.get(now.whose),
        "Reward for return (λ₀)": now.lambda0,
        "Penalty on variance (λ₁)": now.lambda1,
        "Penalty on tail noise (λ₂)": now.lambda2,
        "To come this close to the best CVaR": f"{100 * now.accuracy:g}%",
    }


def answer_of(now: Scenario, page: str) -> str:
    """The start of the page's first sentence, or all of it. Raises the PBRError that the page should show."""
    if page == "frontier":
        return experiment_words.headline(run_setup(now.setup, _CACHE), now.period)
    if page == "tune":
        return tuning_words.comparison_headline(
            compare(now.setup, dial_map(now.setup, _CACHE), now.pinned, _CACHE), now.period
        )
    if page in ("data", "trades"):
        if now.history is None:
            return "Load prices" if page == "data" else "First load a history"
        if page == "trades" and now.held is None:
            return "Give what you hold"
        if page == "trades":
            return trade_words.answer(advise(now).proposal, now.money)
        return in_brief(uncertainty.allocate(require_solved(fit_of(now)), now.seed), now.span)
    if page == "years":
        if now.history is None:
            return "First load a history"
        require_a_year(len(now.sample.returns), now.periods_per_year)
        first = advise(now).prospects[0]
        return year_words.headline(first.fan(Horizon.of(now)), now.money, first.label)
    if page == "backtest":
        record = backtest_of(with_some_history(now), None, _CACHE)
        return backtest_words.headline(record, now.history is None, now.against)[0]
    if page == "theory":
        asked = (with_density(replace(now, clustering=0.0).market), now.beta, theory_words.penalties_in(now))
        try:
            return theory_words.headline(now, predict(*asked), learning_curves(*asked))
        except NoTheory:
            return "The theory does not apply"
    if page == "present":
        story = Story(now) if now.history is None else propose_to(now, advise(now))
        if now.step > len(story.steps):
            story = with_method(story, find(now, _CACHE))
        return story.steps[min(now.step, len(story.steps)) - 1].sentence
    return "Of "  # the Paper page counts its claims, whatever the scenario


def _reads_as(shown: Any, value: Any) -> bool:
    if isinstance(value, bool | str | list) or value is None:
        return bool(shown == ("" if value is None else value))
    try:
        return abs(float(shown.replace(",", "")) - value) < 1e-9
    except ValueError:
        return False


def faults(screen: dict[str, Any], now: Scenario, answer: str | PBRError) -> list[str]:
    due, found = controls_of(now, page_of(screen["address"])), ["The page has crashed."] if screen["crashed"] else []
    for label, shown in screen["controls"].items():
        if label in due and not _reads_as(shown, due[label]):
            found.append(f"{label} shows {shown!r}, and the address says {due[label]!r}.")
        elif label not in due and label not in _READING and not label.startswith(_UNCHECKED):
            found.append(f"{label} should not be on the page.")
    if isinstance(answer, PBRError):
        return found + ([f"The page should say: {answer}"] if str(answer) not in screen["errors"] else [])
    if not screen["answer"].startswith(answer):
        found.append(f"The page says {screen['answer']!r}, not {answer!r}.")
    return found + [f"The page shows an error: {error}" for error in screen["errors"]]


def agreed(page: Any, loaded: DataSource | None = None, checks: Sequence[Any] = (), **private: Any) -> Scenario:
    """Wait until the controls, the address and the numbers agree, and stay so. Raises AssertionError if they never do.

    Each of `checks` takes the address, and gives a fault or None. `private` has what no address shows.
    """
    began = idle = time.monotonic()
    known: dict[str, tuple[Scenario, str | PBRError]] = {}
    steady_since, found = None, ["The page is still busy."]
    while time.monotonic() - idle < PATIENCE and time.monotonic() - began < LONGEST:
        screen = read(page)
        address = screen["address"]
        if screen["busy"]:
            idle, steady_since = time.monotonic(), None
        elif screen["paused"] and not screen["answer"]:
            page.get_by_role("button", name="Go on", exact=True).first.click()
            began, steady_since = time.monotonic(), None
        elif found := [fault for check in checks if (fault := check(address))]:
            steady_since = None
        elif address not in known:
            now = scenario_of(address, loaded).but(**private)
            awaits_data = page_of(address) == "present" and "data" in query_of(address) and now.history is None
            try:
                known[address] = now, "" if awaits_data else answer_of(now, page_of(address))
            except PBRError as error:
                known[address] = now, error
            idle = time.monotonic()
        elif found := faults(screen, *known[address]):
            steady_since = None
        elif time.monotonic() - (steady_since := steady_since or time.monotonic()) >= SECOND_LOOK:
            return known[address][0]
        page.wait_for_timeout(100)
    raise AssertionError(f"At {page.url}: {' '.join(found)}")
