"""A write that fails leaves the earlier files as they were."""

import errno
import os
import signal

import pytest

import pbr_core as pbr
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


def test_a_private_files_new_content_is_never_readable_by_others(tmp_path, monkeypatch):
    (out := tmp_path / "trades.csv").touch(0o600)
    modes = []
    monkeypatch.setattr(os, "fsync", lambda file: modes.append(os.fstat(file).st_mode & 0o777))
    write_files({out: b"new"})
    assert modes == [0o600]


def test_what_a_killed_run_left_goes_with_the_next(tmp_path):
    (tmp_path / ".a[1].csv.0123abcd.unfinished").write_text("private")
    write_files({tmp_path / "a[1].csv": b"new"})
    assert [path.name for path in tmp_path.iterdir()] == ["a[1].csv"]


def test_a_run_that_is_told_to_end_leaves_nothing(tmp_path, monkeypatch):
    (tmp_path / "r.csv").write_text(pbr.market(assets=3).sample(100).to_csv(index=False))
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    line = ["rebalance", str(tmp_path / "r.csv"), "--holding", "AAPL=100%", "--method", "markowitz"]
    with pytest.raises(SystemExit):
        main([*line, "--out", str(tmp_path / "trades.csv")])
    assert [path.name for path in tmp_path.iterdir()] == ["r.csv"]
