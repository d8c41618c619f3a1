"""Links and scenario files: round trips, old versions, damage and fuzzing."""

import json
from dataclasses import fields, replace
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pbr_core as pbr
from pbr_core.client.plans import DEFAULT_METHODS
from pbr_core.client.selection import Selection
from pbr_core.data import History
from pbr_core.data.assumptions import Assumptions
from pbr_core.lab.simulation.runs import run_setup
from pbr_core.mandate.beliefs import Means
from pbr_core.mandate.mandate import BY_NAME, Keywords, Mandate
from pbr_core.mandate.views import NamedView, StatedViews
from pbr_core.mandate.weight_limits import Bounds, NamedGroup
from pbr_core.methods.dials import Dials
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.links import from_query, link, to_query
from pbr_core.scenarios.migration import RETIRED
from pbr_core.scenarios.rules import RULES, SETTINGS
from pbr_core.scenarios.scenario import Scenario

SAVED = Path(__file__).with_name("saved")
FRAME = pd.DataFrame(
    {"A & B": [0.01, -0.02, 0.03, 0.0, 0.1 / 3], "=C": [0.02, 0.01, -0.01, 0.005, -0.04]},
    pd.date_range("2020-01-31", periods=5, freq="ME"),
)
VERSION_1_DEFAULTS = Scenario().but(
    method="pbr", whose="pbr-tuned", backtested=DEFAULT_METHODS[:5], keep_gaps=False, extend=False, rate_is_asset=True
)
VERSION_1 = VERSION_1_DEFAULTS.but(
    model="mixture", lam=0.35, q=0.02, assets=7, n=333, trials=40, seed=12, beta=0.975, r1=0.955, t=0.25, r2=None,
    targets=(-0.001, 0.002), target=Rate(0.0005), rivals=("ledoit-wolf", "equal-weights"), window=60, rebalance=3,
    growing=True, cost=0.002, lambda0=2.0, lambda1=0.5, lambda2=3.0, currency="€", size=2.5e7, title="Q3 & <b>",
    method="pbr", whose="pbr-tuned", backtested=(*DEFAULT_METHODS[:5], "ledoit-wolf"), max_leverage=1.5,
    firm="1,000", bounds=Bounds(0.0, 0.9, (("=C", None, 0.7),)),
    groups=(NamedGroup("both", ("A & B", "=C"), 0.5, None),),
)  # fmt: skip
EVERYTHING = VERSION_1.but(
    target=Rate(0.09, yearly=True), view="target", at=3, picked=("markowitz", 17),
    log_scale=True, panel="sizes",
    pinned=Dials(t=0.3, r2=None), validation="time-ordered", mean_tolerance=0.001, cvar_tolerance=0.002,
    tolerance_risk=0.1, method="equal-weights", chart="weights", against="markowitz", whose="pbr", accuracy=0.05,
    clustering=0.5, known_means=True,
    step=4, with_backtest=False, expected=Means([("=C", Rate(0.07, yearly=True))]),
    holding=(("a & b", 0.75), ("Gold", None), ("=C", 0.25)),
    mixes=(("60/40", (("A & B", 0.6), ("=C", 0.4))),), costs=(("=C", 0.002),), risk_free="=C",
    max_turnover=0.2, rate_is_asset=True,
)  # fmt: skip
CLAIMED = Scenario().but(
    appendix=True,
    prices=(("=C", 0.855),),
    priced_at="2026",
    fractional=True,
    converted=True,
    years=3,
    flow=((1, 5.0), (11, -8.0)),
    fee=0.01,
    tax_rate=0.2,
    untaxed=("IRA",),
    deposit=-25.0,
    deposit_account="Joint",
    buy_only=True,
    convert=False,
    wanted=9.0,
    usual_fan=True,
    inflation=0.035,
    real=False,
    size_is_own=True,
    client="Ms Ames",
    horizon=63,
    claim="cvar",
    penalty="downside",
    risk="now",
    unsmooth=False,
    assumptions=Assumptions("view.csv", ("A", "=B"), (0.07, 0.03), (0.16, 0.05), ((1.0, 0.1), (0.1, 1.0))),
    claim_from=2.5,
    selection=Selection(files=("a", "b", "c", "d")),
)
SELECTION = Selection(("A & B", "=C"), "2020-01-01", "2020-12-31", "month", (("funds.csv", "dayfirst", False),))
WITH_DATA = replace(EVERYTHING, history=History.from_returns(FRAME, name="funds.csv"), selection=SELECTION)


def query_of(url):
    return dict(parse_qsl(urlsplit(url).query))


def test_every_setting_can_be_saved():
    saved = {*WITH_DATA.settings(), *VERSION_1.settings(), *CLAIMED.settings()}
    attached, of_a_call = {"history", "example", "listed", "traits", "logo"}, {"beside", "estimator", "engine", "paths"}
    assert saved >= set(RULES) == Scenario().values().keys() - BY_NAME.keys() - attached - of_a_call
    assert list(BY_NAME) == [field.name for field in fields(Mandate)]
    assert (
        BY_NAME.keys() - {"beta", "target"} | {"holding"}
        == Keywords.__annotations__.keys()
        <= vars(pbr.PBRPortfolio()).keys()
    )


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(),
        VERSION_1,
        EVERYTHING,
        replace(CLAIMED, selection=Selection()),
        Scenario().but(
            max_cvar=0.02,
            prior_years=3.0,
            views=StatedViews([NamedView(("A", "B"), Rate(0.02, True), Rate(0.01, True))]),
        ),
        Scenario().but(min_return="holding", bounds=Bounds(no_new_shorts=True), targets="limit", panel="trust"),
        Scenario().but(
            targets="none", title="none", pinned=Dials(r1=0.9), expected="shrunk", risk_free="7203", against="mix:1"
        ),
    ],
)
def test_a_scenario_survives_a_link_and_a_file(scenario):
    for opened in (
        from_query(query_of(f"./?{urlencode(to_query(scenario, private=True))}")),
        open_scenario(save_scenario(scenario)),
    ):
        assert opened.scenario == scenario and not opened.complaints


def test_version_1_still_opens_whole():
    opened = open_scenario((SAVED / "v1.json").read_bytes())
    assert opened.scenario == VERSION_1.but(history=opened.scenario.history, target=Rate(0.006, yearly=True))
    assert opened.scenario.target == 0.0005 and opened.scenario.period == "month"
    assert opened.scenario.history.returns.to_dict() == FRAME.to_dict()
    linked = from_query(query_of((SAVED / "v1.link").read_text().strip()))
    assert linked.scenario == VERSION_1 and linked.missing.fingerprint == WITH_DATA.history.fingerprint


@pytest.mark.parametrize("version", [2, 3])
def test_a_later_version_opens_whole(version):
    opened = open_scenario((SAVED / f"v{version}.json").read_bytes())
    due = replace(WITH_DATA, step=9 if version == 2 else 4)  # the proposal now comes before that step
    assert replace(opened.scenario, history=WITH_DATA.history) == due and opened.scenario.target == 0.0075
    assert opened.scenario.history.fingerprint == WITH_DATA.history.fingerprint
    linked = from_query(query_of((SAVED / f"v{version}.link").read_text().strip()))
    assert linked.scenario == replace(due, history=None) and not linked.complaints


@pytest.mark.parametrize("version", [{}, {"v": "1"}])
@pytest.mark.parametrize(("data", "periods"), [({}, 252), ({"example": "industries"}, 12)])
def test_a_version_1_target_is_per_period_and_becomes_the_yearly_one_that_was_typed(version, data, periods):
    scenario = from_query({"target": repr(9 / (100 * periods)), "view": "means", "step": "3"} | data | version).scenario
    assert scenario.mandate.target == Rate(0.09, yearly=True) and scenario.target == pytest.approx(
        0.09 / periods, rel=1e-15
    )
    assert (scenario.view, scenario.step) == ("means", 8 if data else 3)


def test_a_link_holds_what_was_chosen_from_a_bundled_history():
    chosen = {"assets": ["Utils", "Hlth"], "start": "1990-01-01", "end": "1999-12-31", "frequency": "quarter"}
    opened = from_query({"v": "2", "example": "industries", "selection": json.dumps(chosen)})
    for again in (
        opened,
        from_query(to_query(opened.scenario, private=True)),
        open_scenario(save_scenario(opened.scenario)),
    ):
        returns = again.scenario.history.returns
        assert list(returns.columns) == ["Utils", "Hlth"] and len(returns) == 40 and not again.complaints


def test_a_selection_that_the_history_lacks_is_named_and_all_of_it_is_used():
    opened = from_query({"v": "2", "example": "industries", "selection": '{"assets": ["Gold"]}'})
    assert "Gold" in opened.complaints[0] and opened.scenario.history.returns.shape[1] == 12


def test_what_version_1_leaves_out_keeps_its_meaning():
    opened = open_scenario((SAVED / "v1-defaults.json").read_bytes())
    assert opened.scenario == VERSION_1_DEFAULTS.but(currency="$")
    assert set(json.loads((SAVED / "v1-defaults.json").read_bytes())["settings"]) <= {*SETTINGS, *RETIRED}


def test_data_can_be_left_out_and_is_then_named():
    opened = open_scenario(save_scenario(WITH_DATA, with_data=False))
    assert b"0.005" not in save_scenario(WITH_DATA, with_data=False) and "0.005" not in link(WITH_DATA)
    assert opened.scenario.history is None and "funds.csv" in opened.missing.describe()


def test_a_reopened_scenario_gives_the_same_numbers():
    history = History.from_returns(pbr.market("student-t").sample(200))
    scenario = Scenario(model="resampled", trials=10, t=0.4, history=history)
    reopened = open_scenario(save_scenario(scenario, with_data=True)).scenario
    pd.testing.assert_frame_equal(run_setup(reopened.setup).points, run_setup(scenario.setup).points, check_exact=True)


def test_a_link_to_a_bundled_example_brings_its_data():
    opened = from_query({"example": "industries", "model": "resampled"})
    assert opened.scenario.history.returns.shape[1] == 12 and to_query(opened.scenario)["example"] == "industries"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("n", "abc"),
        ("n", "7"),
        ("n", "250.5"),
        ("beta", "NaN"),
        ("model", "x"),
        ("lam", "99"),
        ("targets", "2,1"),
        ("model", "resampled"),
    ],
)
def test_a_bad_value_in_a_link_is_named_and_the_rest_are_kept(name, text):
    opened = from_query({name: text, "seed": "5", "utm_source": "mail"})
    assert opened.scenario == replace(VERSION_1_DEFAULTS, seed=5) and len(opened.complaints) == 1
    assert name.rstrip("s") in opened.complaints[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"version": 4', b'"version": 5', "newer PBR Lab"),
        (b'"n": 333', b'"n": -1', "damaged. n must be"),
        (b'"n": 333', b'"m": 333', "damaged"),
        (b"0.005", b"0.006", "do not match their fingerprint"),
        (b"]]}}", b"", "not complete JSON"),
        (b"pbr-lab-scenario", b"other", "not a PBR Lab scenario"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_with_its_cause(old, new, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        open_scenario(save_scenario(WITH_DATA, with_data=True).replace(old, new))


KEYS = ["v", "data", "data_name", "example", *RULES]
ATOMS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6) | st.just(10**400)
VALUES = st.recursive(
    ATOMS,
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["low", "assets", "groups", "t", "r2", "start", "readings"]), inner)
    ),
    max_leaves=8,
)


@settings(max_examples=500)
@given(
    st.dictionaries(
        st.sampled_from(KEYS),
        st.text(max_size=12) | VALUES.map(json.dumps),
        max_size=4,
    )
)
def test_any_link_gives_a_scenario_that_links_back_or_a_pbr_error(query):
    if query.get("v", "1") not in ("1", "2", "3", "4"):
        with pytest.raises(pbr.PBRError, match="version"):
            from_query(query)
        return
    opened = from_query(query)
    again = from_query(to_query(opened.scenario, opened.missing, private=True))
    assert again.scenario.settings() == opened.scenario.settings() and not again.complaints


@settings(max_examples=700)
@given(st.data(), VALUES)
def test_any_value_anywhere_in_a_file_gives_a_scenario_or_a_pbr_error(data, value):
    saved = holder = json.loads(save_scenario(WITH_DATA, with_data=True))
    while True:
        key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not isinstance(holder[key], dict | list) or data.draw(st.integers(0, 3)) == 3:
            break
        holder = holder[key]
    holder[key] = value
    try:
        opened = open_scenario(json.dumps(saved).encode())
    except pbr.PBRError:
        return
    again = open_scenario(save_scenario(opened.scenario, with_data=True, missing=opened.missing))
    assert again.scenario.settings() == opened.scenario.settings() and again.missing == opened.missing


@given(st.binary(max_size=60))
def test_random_bytes_are_not_a_scenario(content):
    with pytest.raises(pbr.PBRError):
        open_scenario(content)


def test_what_version_2_leaves_out_keeps_its_meaning():
    old = from_query({"v": "2", "annual_target": "0.05", "rivals": "l2-cvar", "expected": "shrunk"}).scenario
    assert old.mandate == Mandate(min_return=Rate(0.05, yearly=True), expected="shrunk")
    assert from_query({"v": "3", "expected": "averaged"}).scenario.mandate.expected == "shrunk"
    assert from_query({"v": "2", "annual_target": "0.05"}).scenario.resolved.expected is None
    assert old.replay.keep_gaps and old.replay.backtested == (*DEFAULT_METHODS, "l2-cvar")


@pytest.mark.parametrize("setting", ["benchmark", "risk_free"])
@pytest.mark.parametrize("asset", ["SPY", "1306", "None", "INF", "NaN", "true", '"A"', "[1]"])
def test_a_link_keeps_an_assets_name_whatever_it_looks_like(setting, asset):
    scenario = Scenario().but(**{setting: asset})
    opened = from_query(to_query(scenario))
    assert opened.scenario == scenario and not opened.complaints
