"""Assets' names reach a terminal as text, and a file as they are spelled."""

import os
import subprocess
import sys

import pytest

import pbr_core as pbr
from benchmarks.harness import ROOT
from pbr_core.cli import main
from tests.flaws.samples import D

HOSTILE = D.rename(columns={"A": "A\x1b[2J\u202eZ"})


def test_no_error_or_result_holds_an_escape_or_a_change_of_direction(tmp_path, capsys):
    HOSTILE.to_csv(file := tmp_path / "r.csv")
    assert main(["solve", str(file), "--bound", "nothing", "0", "1"]) == 2
    with pytest.raises(pbr.PBRError) as refusal:
        pbr.solve(HOSTILE, bounds=({"nothing": 0}, None))
    for text in (capsys.readouterr().err, str(refusal.value), repr(pbr.solve(HOSTILE))):
        assert "A [2J Z" in text and "\x1b" not in text


def test_redirected_output_is_utf_8_in_any_code_page(tmp_path):
    D.rename(columns={"A": "Газпром"}).to_csv(file := tmp_path / "r.csv")
    command = [sys.executable, "-m", "pbr_core.cli", "read", file]
    assert (
        "Газпром"
        in subprocess.check_output(command, cwd=ROOT, env=os.environ | {"PYTHONIOENCODING": "cp1252"}).decode()
    )
