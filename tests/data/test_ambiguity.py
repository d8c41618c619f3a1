"""Ordinary files are read without a question. Unclear ones name the option that settles them."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pbr_core.data import AmbiguousFile, read_returns
from pbr_core.data.reading.messages import worded
from pbr_core.errors import PBRError


def sample(sd, freq="B", rows=120):
    values = np.random.default_rng(1).normal(sd / 20, sd, (rows, 4))
    return pd.DataFrame(values, pd.date_range("2000-01-03", periods=rows, freq=freq), list("ABCD"))


@pytest.mark.parametrize("sd, freq", [(0.004, "B"), (0.012, "B"), (0.05, "D"), (0.02, "W"), (0.01, "ME"), (0.12, "ME")])
def test_fractions_percent_and_prices_give_the_same_returns(sd, freq):
    returns = sample(sd, freq)
    growth = (1 + returns).cumprod()
    for frame, kind, unit in [
        (returns, "returns", "fraction"),
        (100 * returns, "returns", "percent"),
        (100 * growth, "prices", None),
        (growth, "prices", None),
        (growth / 1000, "prices", None),
    ]:
        history = read_returns(frame)
        np.testing.assert_allclose(history.returns.iloc[-119:], returns.iloc[1:], atol=1e-14)
        assert (history.choices.kind, history.choices.unit) == (kind, unit)
        assert any("kind=" in note for note in history.notes)


def test_a_cash_rate_among_returns_is_a_return():
    frame = (100 * sample(0.04, "ME")).assign(Cash=np.linspace(0.3, 0.5, 120))
    assert read_returns(frame).returns["Cash"].iloc[0] == pytest.approx(0.003)


def test_log_returns_become_simple_returns():
    returns = sample(0.01)
    np.testing.assert_allclose(read_returns(np.log1p(returns), kind="log-returns").returns, returns)
    np.testing.assert_allclose(read_returns(np.log1p(returns).add_suffix(" log return")).returns, returns)


@pytest.mark.parametrize(
    "source, option, answer, first",
    [
        ("Date,A\n03/04/2024,10\n03/05/2024,11\n03/06/2024,12\n", "dayfirst", True, 0.1),
        ("Date,A\n01/02/2024,10\n01/03/2024,11\n01/04/2024,12\n", "dayfirst", False, 0.1),
        ("A\n0.2\n-0.3\n0.25\n-0.1\n", "unit", "percent", 0.002),
        ("A\n1.2\n0.3\n2.5\n0.6\n", "kind", "prices", -0.75),
        ("A,B\n100,0.01\n101,-0.02\n102,0.01\n", "kind", "returns", 0.01),
        ("A\tB\n1,250\t2,000\n1,500\t2,100\n", "decimal", ",", 0.2),
        (1 + sample(0.01), "kind", "gross-returns", sample(0.01).iloc[0, 0]),
        ("10,5\n21,0\n", "decimal", ",", 1),
    ],
)
def test_an_unclear_file_asks_and_the_answer_settles_it(source, option, answer, first):
    with pytest.raises(AmbiguousFile, match=f"{option}={answer!r}") as asked:
        read_returns(source)
    assert asked.value.option == option
    assert answer in asked.value.choices
    assert read_returns(source, **{option: answer}).returns.iloc[0, 0] == pytest.approx(first)


def test_choosing_assets_of_one_kind_settles_a_mixed_file():
    assert read_returns("A,B\n100,0.01\n150,-0.02\n75,0.01\n", assets=["A"]).returns["A"].tolist() == [
        0.5,
        -0.5,
    ]


@pytest.mark.parametrize("dates, dayfirst", [("01/01 02/01 03/01", False), ("01/01 01/02 01/03", True)])
def test_monthly_dates_that_parse_both_ways_are_settled_by_their_spacing(dates, dayfirst):
    history = read_returns("Date,A\n" + "".join(f"{date}/2024,{50 + i}\n" for i, date in enumerate(dates.split())))
    assert list(history.returns.index) == [pd.Timestamp("2024-02-01"), pd.Timestamp("2024-03-01")]
    assert (history.period, history.choices.dayfirst) == ("month", dayfirst)
    assert any("regular monthly spacing" in note for note in history.notes)


def test_an_option_that_contradicts_the_file_is_refused():
    with pytest.raises(PBRError, match="dayfirst="):
        read_returns("Date,A\n03/12/2024,10\n03/13/2024,11\n", dayfirst=True)
    with pytest.raises(PBRError, match="unit="):
        read_returns(100 * sample(0.02), unit="fraction")


def test_one_mistyped_return_does_not_turn_a_file_into_percent():
    frame = sample(0.01)
    frame.iloc[5, 1] = -25
    with pytest.raises(PBRError, match="'B' at 2000-01-10"):
        read_returns(frame)


@pytest.mark.parametrize("option", ["kind", "unit", "dayfirst", "decimal", "layout", "frequency", "start", "assets"])
def test_an_unknown_option_value_is_quoted(option):
    with pytest.raises(PBRError, match="'nonsense'"):
        read_returns(sample(0.01), **{option: "nonsense"})


def test_options_in_notes_and_errors_survive_a_files_name_and_pickling():
    def shout(option):
        return option.name.upper()

    frame = sample(0.01)
    history = pickle.loads(pickle.dumps(read_returns([frame[["A"]], 100 + frame[["B"]]])))
    note = "Data 2: The numbers were taken to be prices. If that is wrong, set KIND."
    assert note in [worded(text, shout) for text in history.notes]
    with pytest.raises(AmbiguousFile) as asked:
        read_returns([frame[["A"]], frame[["B"]].assign(C=100 + frame.C)])
    error = pickle.loads(pickle.dumps(asked.value))
    assert worded(error, shout).startswith("Data 2: ") and worded(error, shout).endswith("with ASSETS. Set KIND.")
    assert error.assets == ("A", "B", "C")
