"""Wherever a message names an option, following it works."""

import pandas as pd
import pytest

from pbr_core.data import read_returns
from pbr_core.data.reading.messages import Option, Worded
from pbr_core.errors import PBRError
from tests.data.downloads import ENCODED, QUOTES, bars

LONG = "Date,Ticker,Bid,Ask\n" + "".join(f"2024-01-1{d},{t},{d + 20},{d + 21}\n" for d in range(5) for t in "AB")
MONTHLY = bars(0, pd.date_range("2020-01-31", periods=20, freq="ME"))[["c"]]
# What is refused, with which options, and the option that the refusal suggests values for.
REFUSED = [
    ("Date,A\n03/04/2024,10\n03/05/2024,11\n03/06/2024,12\n", {}, "dayfirst"),
    ("Date,A\n03/14/2024,10\n03/15/2024,11\n03/18/2024,12\n", {"dayfirst": True}, "dayfirst"),
    ("A\n0.2\n-0.3\n0.25\n-0.1\n", {}, "unit"),
    ("A\n1.2\n0.3\n2.5\n0.6\n", {}, "kind"),
    ("A,B\n100,0.01\n101,-0.02\n102,0.01\n", {}, "kind"),
    ("A\tB\n1,250\t2,000\n1,500\t2,100\n", {}, "decimal"),
    ("A\n2.5\n-3.1\n1.2\n", {"unit": "fraction"}, "unit"),
    ("A\n0.01\n-0.02\n0.03\n", {"kind": "prices"}, "kind"),
    (QUOTES["latest"].saved(), {"kind": "returns"}, "kind"),
    (QUOTES["latest"].saved(), {"column": "Nothing"}, "column"),
    (LONG, {}, "column"),
    (MONTHLY, {"layout": "long"}, "layout"),
    (MONTHLY, {"frequency": "day"}, "frequency"),
    (ENCODED["cp1251"].saved(), {"encoding": "utf-8"}, "encoding"),
    ("Ash,10,11,12,11\nElm,20,21,19,22\nOak,5,6,5,7\n", {}, "layout"),
]


def suggested(said):
    said = getattr(said, "remedy", said)
    for part in said.parts if isinstance(said, Worded) else ():
        yield from [(part.name, value) for value in part.values] if isinstance(part, Option) else suggested(part)


@pytest.mark.parametrize("source, options, option", REFUSED)
def test_each_value_that_a_refusal_suggests_gets_the_file_read(source, options, option):
    with pytest.raises(PBRError) as refusal:
        read_returns(source, **options)
    advice = list(suggested(refusal.value.args[0]))
    assert option in dict(advice)
    for name, value in advice:
        assert len(read_returns(source, **options | {name: value, "splits": "keep"}).returns)


def test_advice_that_would_lead_to_another_refusal_is_left_out():
    with pytest.raises(PBRError) as refusal:
        read_returns("A\n2.5\n-3.1\n1.2\n-140\n", unit="fraction")
    assert ("unit", "percent") not in list(suggested(refusal.value.args[0]))


def test_the_advice_in_a_note_works():
    for download in QUOTES.values():
        for note in read_returns(download.file()).notes:
            for name, value in suggested(note):
                assert read_returns(download.file(), **{name: value}).returns.shape[1] > 1
