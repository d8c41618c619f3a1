"""A split is asked about and adjusted, and what a vendor's file says of splits and delistings is used."""

import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import AmbiguousFile
from tests.flaws.samples import DAYS, EVEN, LONG, D, prices_of, read, spoiled

CLEAN = prices_of(D)


def with_split(prices, name, row, ratio):
    return spoiled(prices, name, slice(0, row), prices[name][:row] * ratio)


SPLIT = with_split(CLEAN, "B", 500, 4)


@pytest.mark.parametrize("ratio", [1.5, 2, 4, 20, 0.1])
def test_a_split_is_a_question_and_adjusting_gives_the_clean_history(ratio):
    prices = with_split(CLEAN, "B", 500, ratio)
    with pytest.raises(AmbiguousFile, match="B at 2020-12-01") as question:
        read(prices)
    assert (question.value.option, question.value.choices) == ("splits", ("adjust", "keep"))
    adjusted = read(prices, splits="adjust")
    np.testing.assert_allclose(adjusted.returns, D[1:], atol=1e-6)
    assert adjusted.last_prices["B"] == CLEAN["B"].iloc[-1] and not adjusted.findings


def test_one_move_may_be_a_split_and_another_true():
    prices = with_split(with_split(SPLIT, "C", 200, 2), "B", 800, 3)
    assert (read(prices, splits=["B"]).returns.min() < -0.4).tolist() == [False, False, True, False, False]
    assert read(prices, splits=["B at 2020-12-01"]).returns["B"].idxmin() == DAYS[800]
    with pytest.raises(pbr.PBRError, match="neither an asset"):
        read(prices, splits=["b"])


def test_returns_adjusted_prices_and_what_is_not_chosen_raise_no_question():
    assert read(SPLIT.pct_change()[1:]).returns["B"].min() < -0.7
    assert read(SPLIT.add_suffix(" adj close")).returns.min(axis=None) < -0.7
    assert not read(SPLIT, assets=["A", "C"]).findings and not read(SPLIT, start="2021").findings
    np.testing.assert_allclose(read(SPLIT.pct_change()[1:], splits="adjust").returns, D[1:], atol=1e-6)


def test_a_move_that_was_kept_is_named_with_every_answer():
    history = read(SPLIT, splits="keep")
    for X in (history, history.returns):
        found = [pbr.solve(X), pbr.tune(X), pbr.outlook(X, **LONG), pbr.rebalance(X, EVEN, **LONG)]
        for notes in (*(each.notes for each in found), pbr.backtest(X, methods="markowitz").notes):
            assert any("size of a share split: B" in note for note in notes)


def test_the_command_asks_and_takes_the_answer(tmp_path, capsys):
    SPLIT.to_csv(file := tmp_path / "prices.csv")
    assert main(["solve", str(file)]) == 2 and "--splits adjust or --splits keep" in capsys.readouterr().err
    assert main(["read", str(file), "--splits", "B", "--json"]) == 0
    assert np.min(json.loads(capsys.readouterr().out)["returns"]) > -0.3


@pytest.mark.parametrize("headings", ["PERMNO,DlyCalDt,DlyPrc,DlyCumFacPr", "gvkey,datadate,prccd,ajexdi"])
def test_a_vendors_factor_undoes_the_split(headings):
    rows = [
        (10001, DAYS[i], price, factor)
        for i, (price, factor) in enumerate([(100, 4), (104, 4), (26.52, 1), (26.52, 1)])
    ]
    rows += [(10002, DAYS[i], 50 + i, 1) for i in range(4)]
    found = pbr.read_returns(pd.DataFrame(rows, columns=headings.split(",")).to_csv(index=False))
    np.testing.assert_allclose(found.returns["10001"], [0.04, 0.02, 0.0], atol=1e-12)


@pytest.mark.parametrize(
    ("heading", "cells", "due"),
    [
        ("RET", ["0.01", "-0.02", "0.03", "-0.1"], -0.37),
        ("RET", ["0.01", "-0.02", "0.03", "B"], -0.3),
        ("PRC", ["10", "10.2", "10.1", ""], -0.3),
    ],
)
def test_the_return_on_delisting_is_included(heading, cells, due):
    lines = [f"10001,{DAYS[i]:%Y-%m-%d},{cell},{'-0.3' if i == 3 else ''}" for i, cell in enumerate(cells)]
    lines += [f"10002,{DAYS[i]:%Y-%m-%d},{cells[i % 3]}," for i in range(4)]
    found = pbr.read_returns("\n".join([f"PERMNO,date,{heading},DLRET", *lines]), splits="keep")
    assert found.returns["10001"].iloc[-1] == pytest.approx(due)


def test_a_split_in_monthly_prices_is_a_question():
    with pytest.raises(AmbiguousFile, match="2 for 1"):
        read(with_split(CLEAN, "B", 500, 2).resample("ME").last())


def test_a_files_name_can_say_that_it_is_adjusted_or_that_it_is_not(tmp_path):
    for name in ("adjusted.csv", "not_split_adjusted.csv"):
        SPLIT.to_csv(tmp_path / name)
    assert pbr.read_returns(tmp_path / "adjusted.csv").findings[0].kind == "split"
    with pytest.raises(AmbiguousFile):
        pbr.read_returns(tmp_path / "not_split_adjusted.csv")
