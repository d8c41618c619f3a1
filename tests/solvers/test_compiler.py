"""Where the compiled kernels are kept."""

import errno
import os
import tempfile

import pytest

from pbr_core.solvers.active_set import compiler, storage


@pytest.fixture
def blocked(tmp_path, monkeypatch):
    """A path under a file, which not even root can write to, stands for the home directory."""
    (tmp_path / "file").touch()
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "file" / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    storage.cache_folder.cache_clear()
    yield tmp_path / "file"
    storage.cache_folder.cache_clear()


def add_one(x):
    return x + 1


def test_with_no_home_the_cache_is_a_private_temporary_folder(blocked):
    folder = storage.cache_folder()
    assert folder.parent.parent == blocked.parent and folder.parent.stat().st_mode & 0o077 == 0
    assert compiler.entry(add_one)(1) == 2
    assert list(folder.rglob("*.nbc"))


def test_a_temporary_folder_that_others_can_write_is_not_trusted(blocked):
    storage.cache_folder().parent.chmod(0o777)
    storage.cache_folder.cache_clear()
    assert storage.cache_folder() is None


def test_with_nowhere_to_write_the_kernels_still_run(blocked, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(blocked / "tmp"))
    assert storage.cache_folder() is None
    assert compiler.entry(add_one)(1) == 2


def test_a_change_to_any_kernel_file_changes_the_cache(blocked, monkeypatch, tmp_path):
    monkeypatch.setattr(storage, "__file__", str(tmp_path / "compiler.py"))
    folders = set()
    for source in ("a = 1", "a = 2"):
        (tmp_path / "callee.py").write_text(source)
        storage.cache_folder.cache_clear()
        folders.add(storage.cache_folder())
    assert len(folders) == 2


@pytest.mark.parametrize("file", ["*.nbc", "*.nbi", "checksum"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: data[: len(data) // 2], lambda data: data[:40] + bytes(len(data) // 2) + data[40 + len(data) // 2 :]],
    ids=["truncated", "zeroed"],
)
def test_a_damaged_cache_is_compiled_again_and_then_used(blocked, file, damage):
    def loads_from_the_cache():
        kernel = compiler.entry(add_one)
        assert kernel(1) == 2
        return bool(kernel.stats.cache_hits)

    assert [loads_from_the_cache(), loads_from_the_cache()] == [False, True]
    path = next(storage.cache_folder().rglob(file))
    path.write_bytes(damage(path.read_bytes()))
    assert [loads_from_the_cache(), loads_from_the_cache()] == [False, True]


def test_a_full_disk_does_not_stop_a_solve(blocked, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)  # how numba puts each file in place
    assert compiler.entry(add_one)(1) == 2
    assert not storage.is_intact(storage.cache_folder() / "add_one")
