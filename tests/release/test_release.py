"""A program written against a release gets the same figures today."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pbr_core.cli import main
from tests.release.calls import CALLS, GRID, plain

RELEASED = json.loads(Path(__file__).with_name("8691108.json").read_text())
ROUNDING = {"rel": 1e-6, "abs": 1e-8}  # the solvers' tolerance, which other processors and libraries may use up


def differences(then, now, where=""):
    """What was given before and is not now. New keys and columns may be added."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [d for key in then for d in differences(then[key], now.get(key, "missing"), f"{where}.{key}")]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [d for i, pair in enumerate(zip(then, now, strict=True)) for d in differences(*pair, f"{where}[{i}]")]
    same = now == (pytest.approx(then, **ROUNDING) if isinstance(then, float) else then)
    return [] if same else [f"{where}: was {then}, is {now}"]


@pytest.mark.parametrize("name", RELEASED)
def test_the_release_gave_the_same(name):
    assert not differences(RELEASED[name], plain(CALLS[name]()))


def test_a_changed_figure_or_a_lost_key_is_noticed():
    assert len(differences({"a": [0.02, 1], "b": None}, {"a": [0.0200001, 1], "c": 1})) == 2


def test_a_sweep_that_the_release_left_unfinished_is_resumed(tmp_path):
    stored = Path(__file__).with_name("sweep-8691108")
    shutil.copytree(stored, tmp_path / "out", ignore=shutil.ignore_patterns("cell00001*", "_summary*"))
    (tmp_path / "grid.toml").write_text(GRID)
    assert main(["sweep", str(tmp_path / "grid.toml"), "--out", str(tmp_path / "out")]) == 0
    for name in ("", "_summary.parquet"):
        pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "out" / name), pd.read_parquet(stored / name))
