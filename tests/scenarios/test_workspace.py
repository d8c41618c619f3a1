"""Changes of data: what they keep, what they reset and say, and how they are taken back."""

from dataclasses import replace

import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.client.selection import Selection
from pbr_core.mandate.mandate import Mandate
from pbr_core.mandate.term import Universe
from pbr_core.mandate.weight_limits import Bounds, NamedGroup
from pbr_core.problem.rates import Rate
from pbr_core.scenarios.changes import settings_lost, undone
from pbr_core.scenarios.data_source import DataSource
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.setting_notes import idle_notes
from pbr_core.scenarios.workspace import Workspace

RETURNS = pbr.market(assets=3).sample(60, seed=1)
ALL = Selection()


def source(spacing=None):
    frame = RETURNS.set_axis(pd.date_range("2010-01-31", periods=60, freq=spacing)) if spacing else RETURNS
    return DataSource((("a.csv", frame.to_csv(index=bool(spacing)).encode()),))


def reloaded(workspace):
    return Workspace().opening(from_query(to_query(workspace.shared, workspace.missing)))


def test_a_yearly_target_stays_as_typed_through_other_periods_and_a_reload():
    monthly = Workspace(Scenario().but(min_return=Rate(0.09, yearly=True))).loading(source("ME"), ALL)
    assert monthly.scenario.target == 0.0075
    assert monthly.loading(source("W"), ALL).scenario.target == 0.09 / 52
    assert reloaded(monthly).scenario.target == 0.09 / 252 and reloaded(monthly).scenario.mandate.goal.value == 0.09
    assert reloaded(monthly).loading(source("ME"), ALL).scenario.target == 0.0075


def test_a_yearly_target_waits_while_the_period_is_unknown():
    undated = Workspace(Scenario().but(min_return=Rate(0.09, yearly=True))).loading(source(), ALL)
    assert undated.scenario.target is None and undated.scenario.mandate.goal.value == 0.09
    assert undated.loading(undated.source, Selection(frequency="month")).scenario.target == 0.0075


def test_settings_in_the_missing_datas_period_are_held_back_until_it_comes():
    mark = source("ME").read(ALL).fingerprint
    link = {"v": "1", "model": "resampled", "target": "0.0075", "window": "24", "data": mark}
    waiting = reloaded(Workspace().opening(from_query(link)))
    assert (waiting.scenario.target, waiting.scenario.replay.window, waiting.scenario.model) == (None, None, "gaussian")
    now = waiting.loading(source("ME"), ALL).scenario
    assert (now.mandate.goal.value, now.replay.window, now.model) == (0.09, 24, "resampled")


def test_a_file_loaded_again_is_read_and_cut_as_it_was():
    chosen = Selection(("AMD", "BAC"), "2011-01-01", readings=(("a.csv", "unit", "percent"),))
    first = Workspace().loading(source("ME"), chosen)
    again = reloaded(first).loading(source("ME"), ALL)
    assert again.scenario.history.returns.equals(first.scenario.history.returns) and again.awaited is None
    assert again.scenario.selection == chosen and len(again.scenario.history.returns) == 48


def test_what_a_change_of_period_resets_is_named():
    before = Workspace(
        Scenario().but(model="mixture", window=100, targets=(0.0, 0.001), min_return=Rate(0.08, yearly=True))
    )
    assert settings_lost(before.scenario, before.loading(source("ME"), ALL).scenario) == [
        "That also reset the Mixture with crashes market, your own range of targets and the backtest's window of "
        "100 days."
    ]
    assert settings_lost(Scenario(), Workspace().loading(source("ME"), ALL).scenario) == []


@pytest.mark.parametrize("since", [{}, {"n": 500, "beta": 0.9}, {"model": "student-t", "lam": 4.0}])
def test_undo_restores_what_the_change_reset_and_keeps_what_was_set_since(since):
    before = Workspace().loading(source("ME"), ALL)
    before = replace(before, scenario=before.scenario.but(window=24, bounds=Bounds(0.0)))
    after = before.without_data().scenario
    assert (after.replay.window, after.mandate.bounds, after.model) == (None, Bounds(), "gaussian")
    assert undone(after.but(**since), before.scenario, after) == before.scenario.but(**since)


def test_limits_are_spelled_out_and_only_those_in_force_are_claimed():
    bounds, banks = (
        Bounds(0.0, 0.4, (("A", None, 0.125), ("Z", 0.1, None))),
        NamedGroup("Banks", ("B", "C", "Y"), 0.05, 0.2),
    )
    mandate = Mandate(bounds=bounds, groups=(banks,))
    assert mandate.limits_in_words(Universe(("A", "B", "C"))) == (
        "long-only; each asset at most 40%; A at most 12.5%; Banks (B + C) together at least 5% and at most 20%"
    )
    assert mandate.limits_in_words(Universe(("Q",))) == "long-only; each asset at most 40%"
    assert idle_notes(Scenario(mandate=mandate))[0].endswith("the limits on A, Z and the group Banks.")


def test_settings_per_period_wait_for_the_very_data_that_they_were_made_for():
    monthly, other = DataSource(example="industries"), Selection(frequency="year")
    named = {"data": monthly.read(Selection()).fingerprint, "window": "48", "target": "0.01", "model": "resampled"}
    waiting = Workspace().opening(from_query(named))
    yearly = waiting.with_data(monthly, other, monthly.read(other))
    assert (yearly.scenario.target, yearly.scenario.replay.window, yearly.scenario.model) == (None, None, "resampled")
    for workspace in (waiting, yearly):
        found = workspace.loading(DataSource(example="industries"), Selection()).scenario
        assert (found.mandate.goal.value, found.replay.window) == (0.12, 48)
