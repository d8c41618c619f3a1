import argparse
import json

import pytest

from pbr_core.cli import read_command
from pbr_core.errors import PBRError


@pytest.fixture
def run(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text('Date,A,"B, Inc",C\x1b[2J\n03/04/2024,10,40,5\n03/05/2024,15,30,5\n03/06/2024,30,15,5\n')

    def run(*flags):
        parser = argparse.ArgumentParser()
        parser.add_argument("--json", action="store_true")
        read_command.configure(parser)
        return read_command.run(parser.parse_args([str(path), *flags]))

    return run


def test_json_has_assets_dates_returns_and_notes(run):
    result = json.loads(run("--json", "--monthfirst", "--assets", '"B, Inc",A'))
    assert result["assets"] == ["B, Inc", "A"]
    assert result["dates"] == ["2024-03-05", "2024-03-06"]
    assert result["returns"] == [[-0.25, 0.5], [-0.5, 1.0]]
    assert any("prices" in note for note in result["notes"])


def test_the_preview_is_in_percent_and_passes_no_control_codes(run):
    shown = run("--dayfirst", "--end", "2024-05")
    assert "1 return of 3 assets" in shown
    assert "percent per month" in shown
    assert "-25.00" in shown
    assert "\x1b" not in shown


def test_notes_and_errors_name_flags_and_not_keywords(run):
    assert "If that is wrong, set --kind." in run("--monthfirst")
    with pytest.raises(PBRError, match=r"first\. Set --dayfirst or --monthfirst\.$"):
        run()
    with pytest.raises(PBRError, match="Set --frequency month or longer"):
        run("--dayfirst", "--frequency", "day")


def test_an_error_passes_no_control_codes(run):
    with pytest.raises(PBRError, match=r"and C \[2J"):
        run("--dayfirst", "--assets", "Z")
