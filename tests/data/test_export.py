import csv
import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd

from pbr_core.data import read_returns
from pbr_core.data.export import to_csv, to_excel

RISKY = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1"]
HARMLESS = ["https://example.com", "{=1}", "007", 'a;=1,"b"', "<r>a&b</r>", "Börse"]


def table(name):
    return pd.DataFrame({name: [-0.25], "text": [name]}, pd.Index([name], name=name))


def test_csv_disarms_formulas_everywhere_and_leaves_numbers_alone():
    for name in RISKY + HARMLESS:
        shown = "'" + name if name in RISKY else name
        rows = list(csv.reader(io.StringIO(to_csv(table(name)).decode("utf-8-sig"))))
        assert rows == [[shown, shown, "text"], [shown, "-0.25", shown]]


def test_excel_holds_text_as_text_and_numbers_as_numbers():
    names = RISKY + HARMLESS
    book = openpyxl.load_workbook(io.BytesIO(to_excel({name: table(name) for name in names})))
    for name, sheet in zip(names, book, strict=True):
        assert list(sheet.values) == [(name, name, "text"), (name, -0.25, name)]
        assert [cell.data_type for row in sheet for cell in row] == list("ssssns")
        assert not any(cell.hyperlink for row in sheet for cell in row)


def test_excel_takes_dates_gaps_and_awkward_sheet_names():
    frame = pd.DataFrame({"A": [np.nan], "B": [np.inf], "C": [True]}, pd.DatetimeIndex(["2024-03-14"], tz="UTC"))
    book = openpyxl.load_workbook(io.BytesIO(to_excel({"a/b": frame, "A?B": frame, "x" * 40: frame})))
    assert book.sheetnames == ["a b", "A B (2)", "x" * 31]
    assert list(book.active.values)[1] == (dt.datetime(2024, 3, 14), None, "inf", True)


def test_exported_returns_read_back_the_same():
    values = np.random.default_rng(0).normal(0, 0.01, (20, 2))
    for index in (None, pd.bdate_range("2024-01-02", periods=20)):
        frame = pd.DataFrame(values, index, ["A", "B"])
        assert read_returns(to_csv(frame)).returns.to_dict() == frame.to_dict()
        np.testing.assert_allclose(read_returns(to_excel({"Returns": frame})).returns, frame, rtol=1e-15)
