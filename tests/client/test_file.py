"""A client's file holds the whole client, and takes newer prices and positions."""

import json
from pathlib import Path

import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import examples
from pbr_core.data.reading.lists.traits import read_traits
from pbr_core.scenarios.changes import with_history
from pbr_core.scenarios.files import open_scenario, save_scenario
from pbr_core.scenarios.logo import read_logo
from pbr_core.scenarios.scenario import Scenario
from tests.client.clients import AMES, AMES_LATER, LOGO, SECTORS

HERS = ["ames.csv", "--holding", "list.csv", "--holding-name", "Alpha fund=AAA"]


def run(capsys, *words):
    assert main([*words, "--json"]) == 0
    said = capsys.readouterr()
    return json.loads(said.out), said.err


def test_the_whole_client_comes_back(folder):
    (folder / "sectors.csv").write_bytes(SECTORS)
    (folder / "logo.svg").write_bytes(LOGO)
    flags = "--traits sectors.csv --group Tech none 80% --years 25 --flow -18000 --title Review --logo logo.svg"
    words = ["report", "--data", *HERS, *flags.split(), "--method", "markowitz", "--client", "Ms Ames"]
    assert main([*words, "--out", "r.html", "--save", "ames.json"]) == 0
    case = open_scenario((folder / "ames.json").read_bytes()).scenario
    assert case.history.fingerprint == pbr.read_returns("ames.csv").fingerprint
    assert [line[:2] for line in case.account.listed.lines] == [("Alpha fund", "AAA"), ("BBB", "BBB"), ("Cash", "Cash")]
    assert case.account.listed.answers == {"names": {"Alpha fund": "AAA"}}
    assert (case.client, case.title, case.plan.years, case.plan.flow) == ("Ms Ames", "Review", 25, -18000)
    assert case.mandate.groups[0].members == ("AAA", "BBB")
    assert case.logo == read_logo(LOGO)
    pd.testing.assert_frame_equal(case.traits.table, read_traits(SECTORS, list(AMES)).table, check_dtype=False)
    assert case.traits.groups("Beta") == {"Beta": {"AAA": 1.2, "BBB": 0.9, "CCC": 0.4, "DDD": 1.0}}
    assert save_scenario(case) == (folder / "ames.json").read_bytes()


def test_her_file_takes_no_list_of_another_client_and_says_that_her_cash_stays_behind(folder, capsys):
    run(capsys, "rebalance", *HERS, "--holding-cash", "25000", "--client", "Ms Ames", "--save", "ames.json")
    assert main(["rebalance", "ames.json", "--holding", "shares.csv", "--client", "Mr Cole"]) == 2
    assert "that of Ms Ames, and not Mr Cole" in capsys.readouterr().err
    assert "The cash of 25,000" in run(capsys, "rebalance", "ames.json", "--holding", "shares.csv")[1]


def test_a_stored_file_of_format_4_opens_whole():
    case = open_scenario((Path(__file__).parent.parent / "scenarios/saved/v4.json").read_bytes()).scenario
    assert (case.client, case.title, case.firm, case.logo) == ("Ms Ames", "Review", "Our firm", read_logo(LOGO))
    assert (case.plan.years, case.plan.flow, case.plan.inflation, case.account.size) == (25, -18000, 0.03, 450_000)
    assert case.history.returns.shape == (12, 4) and case.history.last_prices["AAA"] == AMES["AAA"].iloc[12]
    assert [line[:2] for line in case.account.listed.lines] == [("Alpha fund", "AAA"), ("BBB", "BBB"), ("Cash", "Cash")]
    assert case.account.listed.answers == {"names": {"Alpha fund": "AAA"}}
    assert case.mandate.groups[0].members == ("AAA", "BBB") and case.traits.table["Beta"]["CCC"] == 0.4


@pytest.mark.parametrize("command", ["solve", "outlook", "tune", "rebalance", "project", "backtest"])
def test_every_command_opens_it(folder, capsys, command):
    run(capsys, "rebalance", *HERS, "--max-weight", "45%", "--save", "ames.json")
    found, _ = run(capsys, command, "ames.json")
    assert found["notes"]
    assert max(found.get("weights", {"": 0}).values()) <= 0.45 + 1e-9


def test_newer_prices_give_what_a_fresh_start_on_them_would(folder, capsys):
    run(capsys, "rebalance", "ames.csv", "--holding", "shares.csv", "--save", "ames.json")
    updated, said = run(capsys, "rebalance", "ames.json", "later.csv", "--save", "ames.json")
    fresh, _ = run(capsys, "rebalance", "later.csv", "--holding", "shares.csv")
    assert updated["size"] == pytest.approx(1000 * AMES_LATER["AAA"].iloc[-1] + 2000 * AMES_LATER["BBB"].iloc[-1])
    assert updated["weights"] == pytest.approx(fresh["weights"])
    assert "valued at those prices" in said
    assert len(open_scenario((folder / "ames.json").read_bytes()).scenario.history.returns) == len(AMES_LATER) - 1


@pytest.mark.parametrize("lacking", [slice(100), slice(150, 170), slice(250, None)], ids=["late", "hole", "stopped"])
def test_a_history_that_was_read_with_its_gaps_is_saved_whole(folder, capsys, lacking):
    returns = examples.load("industries", start="1990").returns.iloc[:, :4].copy()
    returns.iloc[lacking, 1] = float("nan")
    returns.to_csv("gaps.csv")
    direct, _ = run(capsys, "backtest", "gaps.csv", "--keep-gaps", "--methods", "markowitz", "--save", "gaps.json")
    assert run(capsys, "backtest", "gaps.json")[0]["returns"] == direct["returns"]
    assert run(capsys, "solve", "gaps.json")[0]["weights"] == run(capsys, "solve", "gaps.csv")[0]["weights"]


def test_newer_files_join_in_the_order_of_the_first_whatever_their_names(folder, capsys):
    for name, asset in (("AA", "AAA"), ("B", "BBB"), ("A", "CCC")):
        AMES[[asset]].to_csv(f"{name}.csv")
    run(capsys, "rebalance", "AA.csv", "B.csv", "A.csv", "--holding", "shares.csv", "--save", "ames.json")
    assert list(run(capsys, "solve", "ames.json", "A.csv", "B.csv", "AA.csv")[0]["weights"]) == ["AAA", "BBB", "CCC"]


def test_a_newer_list_is_read_with_the_earlier_answers(folder, capsys):
    run(capsys, "rebalance", *HERS, "--save", "ames.json")
    (folder / "new.csv").write_text("Symbol,Value\nAlpha fund,100000\nCCC,50000\n")
    found, _ = run(capsys, "rebalance", "ames.json", "--holding", "new.csv")
    assert found["size"] == 150_000
    assert found["trades"]["AAA"]["holding"] == pytest.approx(2 / 3)


def test_a_file_that_only_names_its_data_takes_one_more_day_and_says_so(folder, capsys):
    case = with_history(Scenario(), pbr.read_returns("ames.csv"))
    (folder / "old.json").write_bytes(save_scenario(case, with_data=False))
    assert "not the data that the scenario was made on" in run(capsys, "solve", "old.json", "later.csv")[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("rebalance ames.json bond.csv", "lacks the holding's"),
        ("rebalance ames.json --dayfirst", "no effect"),
        ("rebalance ames.json ames.csv --save ames.csv", "would overwrite"),
        ("rebalance ames.json --save out.txt", "must end in .json"),
        ("rebalance ames.json --cost 20% --save out.json", "cannot be saved"),
        ("backtest ames.json --mix M AAA=100% --save out.json", "cannot hold"),
        ("rebalance ames.csv", "no holding"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(folder, capsys, words, cause):
    run(capsys, "rebalance", *HERS, "--save", "ames.json")
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err
    assert not list(folder.glob("out*"))


def test_it_holds_no_row_of_another_client_in_the_same_list(folder, capsys):
    (folder / "both.csv").write_text("Client,Symbol,Value\nAmes,AAA,70000\nAmes,BBB,30000\nBond,CCC,123456\n")
    run(capsys, "rebalance", "ames.csv", "--holding", "both.csv", "--holding-client", "Ames", "--save", "ames.json")
    saved = json.loads((folder / "ames.json").read_text())
    assert "Bond" not in str(saved)
    assert "123456" not in str(saved["listed"])


@pytest.mark.parametrize("section", ["listed", "traits", "logo"])
@pytest.mark.parametrize("value", [None, 3, "data:image/png;base64,AAAA", [], {"lines": [[1]]}, {"a": {"b": []}}])
def test_a_damaged_section_is_named(section, value):
    with pytest.raises(pbr.PBRError, match=f"damaged.*{section}"):
        open_scenario(json.dumps(json.loads(save_scenario(Scenario())) | {section: value}).encode())
