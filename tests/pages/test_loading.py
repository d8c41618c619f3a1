"""Loading, joining, replacing and forgetting data, through AppTest."""

import io

import openpyxl
import pandas as pd
import pytest

import pbr_core as pbr
from pbr_core.data.export import to_excel
from pbr_core.report.sheets import assumptions
from tests.data.downloads import DOWNLOADS, assert_read

RETURNS = pbr.market(assets=4).sample(300, seed=2).set_axis(pd.bdate_range("2020-01-01", periods=300, name="Date"))
PRICES = 100 * (1 + RETURNS).cumprod()
HOLDINGS = "Ticker,Shares,Cost\nAAPL,100,150.2\nMSFT,50,301.5\nJNJ,75,160\nXOM,200,88.1\nKO,300,55\nPG,40,140\n"


@pytest.fixture
def app(open_page):
    return open_page("data", trials=10)


def upload(app, *files):
    as_bytes = [(name, c.to_csv().encode() if isinstance(c, pd.DataFrame) else c, "text/csv") for name, c in files]
    assert not app.file_uploader[0].set_value(as_bytes).run().exception


def paste(app, text):
    app.text_area(key="pasted").set_value(text)
    app.press("Read")


def assets(app):
    return list(app.visit.scenario.history.returns.columns)


def quote(name):
    return "HistoricalData.csv", PRICES[[name]].set_axis(["Close"], axis=1)


def test_after_forgetting_the_backtest_and_the_report_work(app):
    upload(app, ("a.csv", PRICES))
    app.switch_page("pages/backtest.py").run().switch_page("pages/data.py").run()
    app.press("Forget this data")
    app.switch_page("pages/present.py").run().press("Make the report")
    assert app.get("download_button")
    assert "Simulated data is replayed" in app.switch_page("pages/backtest.py").run().words() and not app.exception


def test_files_of_one_name_stay_apart_and_an_exact_repeat_is_named(app):
    upload(app, quote("AAPL"), quote("AMD"))
    upload(app, quote("BAC"))
    assert assets(app) == ["HistoricalData", "HistoricalData (2)", "HistoricalData (3)"]
    pd.testing.assert_series_equal(
        app.visit.scenario.history.returns.iloc[:, 1], RETURNS.AMD[1:], check_names=False, check_index=False
    )
    upload(app, quote("AMD"))
    assert len(assets(app)) == 3 and "the same content is already loaded" in app.words()


@pytest.mark.parametrize(("join", "expected"), [(True, ["AAPL", "AMD", "BAC", "BBY"]), (False, ["BAC", "BBY"])])
def test_a_paste_obeys_the_join_switch_and_can_be_undone(app, join, expected):
    upload(app, ("a.csv", PRICES[["AAPL", "AMD"]]))
    app.control("join").set_value(join).run()
    paste(app, PRICES[["BAC", "BBY"]].to_csv())
    assert assets(app) == expected
    app.press("Undo")
    assert assets(app) == ["AAPL", "AMD"]


def test_a_list_of_holdings_leaves_the_history_in_place(app):
    upload(app, ("a.csv", PRICES))
    paste(app, HOLDINGS)
    assert "list of holdings" in app.words() and assets(app) == list(PRICES)


def test_each_replacement_can_be_undone_in_turn_from_another_visit_to_the_page(app):
    upload(app, ("a.csv", PRICES))
    app.control("limits.low").set_value(0.0).run()
    first = app.visit.scenario
    app.press("12 US industries")
    app.press("Same client")
    app.press("Forget this data")
    assert "That also reset the limits (long-only)." in app.words()
    app.switch_page("pages/theory.py").run().switch_page("pages/data.py").run()
    app.press("Undo")
    assert len(assets(app)) == 12
    app.press("Undo")
    assert app.visit.scenario == first


def test_each_file_keeps_its_own_way_of_being_read(app):
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        PRICES[["AAPL"]].to_excel(writer, sheet_name="First")
        PRICES[["AMD"]].to_excel(writer, sheet_name="Second")
    upload(app, ("book.xlsx", book.getvalue()))
    app.control("read-table-0").set_value("Second").run()
    app.control("read-kind-0").set_value("prices").run()
    upload(app, ("returns.csv", RETURNS[["BAC"]]))
    found = app.visit.scenario.history.returns
    pd.testing.assert_frame_equal(
        found, RETURNS[["AMD", "BAC"]][1:], check_names=False, check_freq=False, check_index_type=False
    )


@pytest.mark.parametrize("to_all", [False, True])
def test_an_answer_about_one_file_settles_another_only_on_request(app, to_all):
    rows = "01/02/2024,100\n03/04/2024,101\n05/06/2024,99\n07/08/2024,102\n"
    upload(app, *((f"{name}.csv", f"Date,{name}\n{rows}".encode()) for name in "AB"))
    app.checkbox[0].set_value(to_all).run()
    app.press("Day first")
    assert (app.visit.scenario.history is not None) == to_all
    assert ("B.csv: Dates such as" in app.words()) != to_all


def test_a_group_is_spelled_out_where_it_applies_and_not_claimed_where_it_does_not(app):
    def in_excel():
        sheet = to_excel({"a": assumptions(app.result("allocation"), app.visit.scenario)})
        return dict(openpyxl.load_workbook(io.BytesIO(sheet)).active.values)["Limits"]

    upload(app, ("a.csv", PRICES))
    app.multiselect(key="limit-0.assets").set_value(["AAPL", "BBY"])
    app.number_input(key="limit-0.high").set_value(30)
    app.text_input(key="limit-0.name").set_value("Tech")
    app.press("Limit their sum")
    assert in_excel() == "no new short sales; Tech (AAPL + BBY) together at most 30%"
    assert in_excel() in app.switch_page("pages/backtest.py").run().words()
    app.switch_page("pages/data.py").run().control("assets_kept").set_value(["AMD", "BAC"]).run()
    app.control("long").set_value(False).run()
    assert in_excel() == "no limits, so short sales are allowed"
    assert "Not in force: the data lacks AAPL and BBY" in app.words()
    assert "2 assets; no limits" in app.switch_page("pages/backtest.py").run().words()


def test_a_yearly_target_that_undated_data_cannot_use_is_kept_and_named(app):
    app.control("target").set_value(8.0).run()
    paste(app, RETURNS.to_csv(index=False))
    assert "Your target of 8% a year is not used" in app.words()
    app.control("frequency").set_value("month").run()
    app.control("long").set_value(False).run().control("exact").set_value(True).run()
    assert app.control("target").value == 8 and app.result("allocation").fit.mean == pytest.approx(0.08 / 12)


def test_every_kind_of_download_is_read_from_an_upload(app):
    for name in ("crsp, letter", "no header", "japanese", "grid", "own dates, apart", "year.month", "cp1251"):
        app.visit.join = False
        upload(app, ("mine.csv", DOWNLOADS[name].saved()))
        assert_read(app.visit.scenario.history.returns, DOWNLOADS[name])
