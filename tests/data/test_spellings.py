"""A file as people save it gives the same numbers as a clean one."""

import bz2
import datetime as dt
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pbr_core.data import read_returns
from pbr_core.data.reading.sources import delimited
from pbr_core.errors import PBRError

DAYS = [dt.date(2024, 3, day) for day in (12, 13, 14, 15)]
PRICES = [(1000.0, 20.0), (1100.0, 19.0), (1045.0, 19.95), (1254.0, 19.95)]
RETURNS = [[0.1, -0.05], [-0.05, 0.05], [0.2, 0.0]]
FRAME = pd.DataFrame(PRICES, pd.DatetimeIndex(DAYS, name="Date"), ["Acme", "Börse €"])


def text(sep=",", date="%Y-%m-%d", number="{:.2f}".format):
    rows = [[day.strftime(date), *map(number, row)] for day, row in zip(DAYS, PRICES, strict=True)]
    return "".join(sep.join(row) + "\n" for row in [["Date", "Acme", "Börse €"], *rows])


def check(source, **options):
    history = read_returns(source, **options)
    assert list(history.returns.columns) == ["Acme", "Börse €"]
    assert [stamp.to_pydatetime() for stamp in history.returns.index] == [
        dt.datetime(2024, 3, day) for day in (13, 14, 15)
    ]
    np.testing.assert_allclose(history.returns, RETURNS, atol=1e-14)
    return history


def european(x):
    return f"{x:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize("sep", [",", ";", "\t", "|", ", ", " ; "])
def test_any_separator_gives_the_same_returns(sep):
    check(text(sep))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_any_encoding_and_line_ending_gives_the_same_returns(encoding, ending):
    check(text().replace("\n", ending).encode(encoding))


@pytest.mark.parametrize(
    "date",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%Y/%m/%d", "%Y%m%d", "%Y.%m.%d"),
        *("%d-%b-%y", "%d %B %Y", "%b %d, %Y", "%a, %d %b %Y", "%d%b%Y", "%d. März %Y", "%d mars %Y"),
        *("%Y-%m-%d 16:00:00", "%Y-%m-%d 23:00:00-05:00", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 4:00 PM"),
        *("%Y年%m月%d日", "%B %dth, %Y", "%a %d/%m/%Y", "%y-%m-%d", "%Y%m%dT160000"),
    ],
)
def test_any_date_spelling_gives_the_same_dates(date):
    check(text(";", date))


@pytest.mark.parametrize("first, step", [(45363, 1), (1710201600, 86400), (1710201600000, 86400000)])
def test_serial_numbers_and_unix_times_are_dates(first, step):
    check("Date,Acme,Börse €\n" + "".join(f"{first + i * step},{a},{b}\n" for i, (a, b) in enumerate(PRICES)))


@pytest.mark.parametrize(
    "number",
    [
        *("${:,.2f}".format, "{:.2f} €".format, "USD {:.2f}".format, "{:.4e}".format, european),
        lambda x: european(x).replace(".", "\u00a0") + " zł",
        lambda x: f"{x:,.2f}".replace(",", "'"),
        lambda x: "１１００．００" if x == 1100 else f"{x:.2f}",
    ],
)
def test_any_number_spelling_gives_the_same_returns(number):
    check(text(";", number=number))


@pytest.mark.parametrize("loss", ["-5%", "(5%)", "(5.0)%", "−5 %", "5%-", "-5.00%"])
def test_any_spelling_of_a_loss_is_negative(loss):
    assert read_returns(f"A;B\n+1%;{loss}\n2%;0\n").returns.to_numpy().tolist() == [[0.01, -0.05], [0.02, 0]]


@pytest.mark.parametrize(
    "dress",
    [
        lambda s: "My prices, as of today\n\n" + s + "\nSource: my broker\n",
        lambda s: "Exported,2024-03-16\nCurrency,EUR\n\n" + s,
        lambda s: "# Exported: 2024-03-16\n" + s + "Total,4399,78.9\n",
        lambda s: "sep=,\n" + s.replace("\n", ",\n") + ",,,\n",
        lambda s: s.replace("\n", "\n\n"),
        lambda s: s.replace("€\n", "€\n,USD,USD\n"),
        lambda s: s.replace("2024-03-14", "Date,Acme,Börse €\n2024-03-14"),
        lambda s: s.replace("2024-03-14", "Markets were calm\n2024-03-14"),
        lambda s: s.removeprefix("Date,"),
        lambda s: s.removeprefix("Date"),
        lambda s: "\n".join([s.splitlines()[0], *s.splitlines()[:0:-1]]),
        lambda s: "\n".join(f"{i - 1 if i else ''},{line}" for i, line in enumerate(s.splitlines())),
        lambda s: "\n".join(f",{line}" for line in s.splitlines()),
        lambda s: "\n".join(f"| {line.replace(',', ' | ')} |" for line in s.splitlines()),
        lambda s: "\n".join(map(",".join, zip(*(line.split(",") for line in s.splitlines()), strict=True))),
        lambda s: s.replace("Börse €", '"Börse €"').replace(",", "   "),
    ],
)
def test_titles_notes_and_arrangement_do_not_change_the_returns(dress):
    check(dress(text()))


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{name}.csv", content)
    return buffer.getvalue()


def test_every_kind_of_source_gives_the_same_history(tmp_path):
    data = text().encode()
    (path := tmp_path / "prices.csv").write_bytes(data)
    upload = io.BytesIO(data)
    sources = [
        path,
        str(path),
        data,
        upload,
        upload,
        io.StringIO(text()),
        gzip.compress(data),
        bz2.compress(data),
    ]
    sources += [zipped(prices=data), FRAME, FRAME.reset_index(), FRAME.astype(str), FRAME.to_parquet()]
    sources += [FRAME.tz_localize("Asia/Tokyo"), FRAME.to_period("D"), FRAME.astype("Float64")]
    sources += [
        [FRAME[["Acme"]], FRAME[["Börse €"]]],
        FRAME.stack(),
        FRAME.stack().rename("Close").reset_index().to_parquet(),
    ]
    assert len({check(source).fingerprint for source in sources}) == 1
    assert read_returns(path).name == "prices.csv"
    assert list(tmp_path.iterdir()) == [path]


def test_a_workbook_offers_its_sheets_and_reads_typed_and_text_cells_alike():
    book = openpyxl.Workbook()
    book.active.append(["About this workbook"])
    prices, other = book.create_sheet("Prices"), book.create_sheet("Other")
    for row in [
        ["My prices"],
        [],
        ["Date", "Acme", "Börse €"],
        *([d, *p] for d, p in zip(DAYS, PRICES, strict=True)),
    ]:
        prices.append(row)
    for row in [["X"], [1.125], ["2,25"], [1.125]]:
        other.append(row)
    book.save(buffer := io.BytesIO())
    assert check(buffer).choices.tables == ("Prices", "Other")
    assert read_returns(buffer, table="Other", kind="prices").returns["X"].tolist() == [1, -0.5]


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("1100.00", "about 1100", "Row 3, column 'Acme': 'about 1100'"),
        ("1100.00", "inf", "Row 3, column 'Acme'"),
        ("1100.00", '"11,00"', "Row 3, column 'Acme'"),
        ("1100.00", "1,100.00", "Row 3 has more cells"),
        ("1100.00", "-1100", "price of 'Acme' at 2024-03-13"),
        ("2024-03-13", "2024-03-33", "Row 3: '2024-03-33' is not a date"),
        ("2024-03-13", "", "Row 3 has no date"),
        ("1000.00", '"1000.00', "quotation mark"),
    ],
)
def test_a_slip_is_named_by_its_place(old, new, message):
    with pytest.raises(PBRError, match=message):
        read_returns(text().replace(old, new))


@pytest.mark.parametrize("source", ["A,B\noops,0.01\n0.02,-0.01\n-0.01,0.02\n", "A\n0.01\n-0.02\noops\n0.01\n0.03\n"])
def test_a_slip_in_a_file_without_dates_is_not_taken_for_a_heading(source):
    with pytest.raises(PBRError, match="column 'A': 'oops'"):
        read_returns(source)


def test_text_in_a_dataframe_is_converted_or_its_cell_is_named():
    frame = pd.DataFrame({"A": ["0.01", "-0.02", 0.03], "B": ["1%", "-2%", "3%"]})
    assert read_returns(frame).returns.to_numpy().tolist() == [[0.01, 0.01], [-0.02, -0.02], [0.03, 0.03]]
    frame.loc[1, "B"] = "two"
    with pytest.raises(PBRError, match="Row 2, column 'B': 'two'"):
        read_returns(frame)


def test_a_long_file_is_read_to_the_last_digit_with_or_without_quotes():
    frame = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (400, 3)), columns=["A", "B, Inc", "C"])
    for quoting in (0, 1):
        assert read_returns(frame.to_csv(index=False, quoting=quoting)).returns.equals(frame)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_splitting_in_bulk_loses_no_row_and_keeps_their_numbers(monkeypatch, ending):
    monkeypatch.setattr(delimited, "BULK", 100)
    frame = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (400, 2)), columns=["A", "B"])
    spaced = frame.to_csv(index=False, lineterminator=2 * ending)
    assert read_returns(spaced.rstrip()).returns.equals(frame)
    with pytest.raises(PBRError, match="Row 803, column 'B'"):
        read_returns(spaced + "0.01,oops")
