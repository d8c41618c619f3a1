"""A write that fails leaves the earlier files as they were."""

import errno
import os

import pytest

from pbr_core import PBRError
from pbr_core.cli import main
from pbr_core.writing import write_files


def fill_the_disk(monkeypatch, after=0):
    calls = iter(range(99))

    def fsync(_):
        if next(calls) >= after:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)


def test_a_report_that_cannot_be_written_names_its_path_and_spares_the_last_one(tmp_path, monkeypatch, capsys):
    (out := tmp_path / "report.html").write_text("the last one")
    fill_the_disk(monkeypatch)
    assert main(["report", "--out", str(out)]) == 2
    assert f"Cannot write {out}: No space left on device" in capsys.readouterr().err
    assert out.read_text() == "the last one" and list(tmp_path.iterdir()) == [out]


def test_several_files_are_replaced_together_or_not_at_all(tmp_path, monkeypatch):
    paths = [tmp_path / name for name in "ab"]
    write_files(dict.fromkeys(paths, b"old"))
    fill_the_disk(monkeypatch, after=1)
    with pytest.raises(PBRError, match="earlier file is unchanged"):
        write_files(dict.fromkeys(paths, b"new"))
    assert [path.read_bytes() for path in sorted(tmp_path.iterdir())] == [b"old", b"old"]


def test_a_link_stays_a_link_and_a_private_file_stays_private(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_files({link: b"new"})
    assert link.is_symlink() and real.read_bytes() == b"new" and real.stat().st_mode & 0o777 == 0o600
