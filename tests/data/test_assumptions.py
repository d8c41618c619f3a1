"""A consultant's table of returns, volatilities and correlations."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data.reading.lists.assumptions import read_assumptions
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.links import from_query, to_query
from pbr_core.scenarios.scenario import Scenario

CLEAN = """Asset,Expected return,Volatility,Stocks,Bonds,Absolute Return
Stocks,7.0%,16.0%,1.00,0.10,0.60
Bonds,3.5%,5.0%,0.10,1.00,-0.20
Absolute Return,5.0%,8.0%,0.60,-0.20,1.00
"""
MEANS, VOLATILITIES = [0.07, 0.035, 0.05], [0.16, 0.05, 0.08]
CORRELATIONS = np.array([[1, 0.1, 0.6], [0.1, 1, -0.2], [0.6, -0.2, 1]])
ALIKE = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "a title, groups, a lower triangle and small print": """Risk and return assumptions for 2027,,,,,,
,,,,,,
Group,Asset class,Return (%),Std. Dev. (%),1,2,3
Growth,Stocks,7,16,1,,
Defensive,,,,,,
,Bonds,3.5,5,0.1,1,
,Absolute Return,5,8,0.6,-0.2,1
,,,,,,
Source: an invented consultant,,,,,,
""",
    "fractions, with the matrix below and in another order": """Name\tMean\tSigma\tSharpe ratio
Stocks\t0.07\t0.16\t0.25
Bonds\t0.035\t0.05\t0.1
Absolute Return\t0.05\t0.08\t0.25

Correlations\t1\t2\t3\t4
bonds\t100%\t10%\t0%\t-20%
STOCKS\t\t100%\t5%\t60%
Gold\t\t\t100%\t0%
Absolute return\t\t\t\t100%
""",
    "the matrix's columns in another order than its rows": "\n".join(
        ",".join(line.split(",")[column] for column in (0, 1, 2, 5, 3, 4)) for line in CLEAN.splitlines()
    ),
    "assets across": """,Stocks,Bonds,Absolute Return
Expected return,7%,3.5%,5%
Volatility,16%,5%,8%
Stocks,1,0.1,0.6
Bonds,0.1,1,-0.2
Absolute Return,0.6,-0.2,1
""",
    "both kinds of return, headings in two rows, and cash": """,Compound,Arithmetic,Annualized,,,,
,Return,Return,Volatility,Cash,Stocks,Bonds,Abs
Cash,3,3,0,1,,,
Stocks,5.8,7,16,0,1,,
Bonds,3.4,3.5,5,0,0.1,1,
Absolute Return,4.7,5,8,0,0.6,-0.2,1
""",
}


def two_sheets():
    table, book = pd.read_csv(io.StringIO(CLEAN), index_col=0), io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        table.iloc[:, 2:].to_excel(writer, sheet_name="Correlations", startrow=2, startcol=1)
        pd.DataFrame({"Return": MEANS, "Risk": VOLATILITIES}, table.index).to_excel(writer, sheet_name="Assumptions")
    return book.getvalue()


@pytest.mark.parametrize("name", [*ALIKE, "two sheets", "a DataFrame"])
def test_each_layout_gives_the_same_market(name):
    source = ALIKE.get(name) or (two_sheets() if name == "two sheets" else pd.read_csv(io.StringIO(CLEAN), index_col=0))
    market = pbr.market(assumptions=source)
    assert market.assets == ("Stocks", "Bonds", "Absolute Return") and market.period == "day"
    assert 252 * market.true_means == pytest.approx(MEANS)
    assert 252 * market.true_covariance == pytest.approx(CORRELATIONS * np.outer(VOLATILITIES, VOLATILITIES))


def test_compound_returns_become_arithmetic_and_that_is_said():
    found = read_assumptions(CLEAN.replace("Expected return", "Geometric return"))
    assert found.means[0] == pytest.approx(0.07 + 0.16**2 / 2) and "compound" in found.notes[-1]


def test_correlations_that_rounding_has_made_impossible_are_mended_and_that_is_said():
    text = "Asset,Return,Vol,A,B,C\nA,5%,10%,1\nB,6%,12%,0.9,1\nC,7%,14%,0.9,0.61,1\n"
    found = read_assumptions(text)
    assert np.linalg.eigvalsh(found.correlations)[0] > 0 and found.correlations[1][2] == pytest.approx(0.61, abs=0.01)
    assert "To mend that" in found.notes[-1]
    with pytest.raises(pbr.PBRError, match="far more than rounding"):
        read_assumptions(text.replace("0.61", "-0.61"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("3.5%", ""), "Bonds has no number under “Expected return”"),
        (CLEAN.replace("Stocks,7.0%,16.0%,1.00,0.10", "Stocks,7.0%,16.0%,1.00,0.40"), "Stocks and Bonds differs"),
        (CLEAN.replace("0.10", ""), "Stocks and Bonds is missing"),
        (CLEAN.replace(",", ";").replace("1.00", "1,00").replace("0.", "0,"), "mixes decimal points and commas"),
        (CLEAN.replace("0.10", "1.10"), "not between"),
        (CLEAN.replace("16.0%", "-16.0%"), "Stocks is negative"),
        (CLEAN.replace("Expected", "Monthly"), "not per year"),
        (ALIKE[list(ALIKE)[-1]].replace("Compound,Arithmetic", "5-year,10-year"), "only one can be used"),
        ("Asset,Return,Vol,A,B\nA,0.07,16,1\nB,0.03,5,0.1,1\n", "seems to be in percent"),
        ("Asset,Return,Vol\nA,7%,16%\nB,3%,5%\n", "no matrix of correlations"),
        (ALIKE[list(ALIKE)[3]].replace("STOCKS", "Equities"), "The correlations lack Stocks"),
        ("Date,A,B\n2020-01-01,1,2\n2020-01-02,2,1\n", "no headings for both"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        read_assumptions(text)


def test_the_command_line_simulates_it_and_points_there_from_a_history(tmp_path, capsys):
    (path := tmp_path / "view.csv").write_text(CLEAN)
    assert main(["simulate", "--assumptions", str(path), "--trials", "5", "--json"]) == 0
    due = pbr.simulate(pbr.market(assumptions=CLEAN), trials=5).summary()["regret"]["pbr"]
    assert json.loads(capsys.readouterr().out)["summary"]["pbr"]["regret"] == pytest.approx(due)
    assert main(["solve", str(path)]) == 2 and "with --assumptions" in capsys.readouterr().err


def test_a_file_holds_it_and_an_address_does_not():
    scenario = Scenario(assumptions=read_assumptions(CLEAN))
    assert open_scenario(save_scenario(scenario)).scenario == scenario
    assert from_query(to_query(scenario, private=True)).scenario == scenario
    assert from_query(to_query(scenario)).withheld == ("assumptions",) and "Stocks" not in str(to_query(scenario))


@pytest.mark.parametrize("model", ["gaussian", "elliptical", "student-t", "mixture", "uneven-crash"])
def test_every_model_keeps_the_tables_means_and_says_if_crashes_move_its_risks(model):
    market = pbr.market(model, assumptions=CLEAN)
    volatilities, notes = np.sqrt(252 * np.diag(market.true_covariance)), pbr.simulate(market, trials=2).notes
    assert 252 * market.true_means == pytest.approx(MEANS)
    said = [note for note in notes if "and not its risks" in note]
    assert bool(said) == (model in ("mixture", "uneven-crash")) == (volatilities != pytest.approx(VOLATILITIES))
    assert all(any(f"volatility of {each:.1%}" in note for each in volatilities) for note in said)


@pytest.mark.parametrize(("name", "is_asset"), [("U.S. Inflation", False), ("Inflation-linked bonds", True)])
def test_inflation_is_no_asset(name, is_asset):
    assert (name in read_assumptions(CLEAN.replace("Bonds", name)).assets) == is_asset
