"""A clean daily history, for each test to spoil in one way."""

import numpy as np
import pandas as pd

import pbr_core as pbr

DAYS = pd.bdate_range("2019-01-01", periods=1000, name="Date")
D = (0.6 * pbr.market("student-t", assets=5).sample(1000, seed=2)).set_axis(DAYS).set_axis(list("ABCDE"), axis=1)
EVEN = dict.fromkeys(D, 0.2)
LONG = {"bounds": (0, 1), "method": "markowitz"}


def prices_of(returns):
    return (100 * (1 + returns).cumprod()).round(6)


def spoiled(frame, name, rows, value):
    frame = frame.copy()
    frame.iloc[rows, frame.columns.get_loc(name)] = value
    return frame


def read(frame, **options):
    return pbr.read_returns(frame.to_csv().encode(), **options)


def bills(rows=1000):
    """Per day: 2% a year, then nothing for two years, then 5%."""
    return np.r_[np.linspace(0.02, 0.001, rows // 4), np.zeros(rows // 2), np.linspace(0.001, 0.05, rows // 4)] / 252
