"""Where the compiled kernels are kept between starts. Light to import, so that compiling can begin at once."""

import hashlib
import os
import stat
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path


@cache
def cache_folder() -> Path | None:
    """A private folder named after the kernels' source: numba would not notice a change in a callee's file."""
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    name = hashlib.sha256(source + f"{__file__} {sys.version} {version('numba')} {_processor()}".encode()).hexdigest()
    for find_root in (_user_cache, _temporary_cache):
        try:
            folder = find_root() / name[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, RuntimeError):
            continue
        return folder
    return None


def _processor() -> str:
    """Machines may share a home directory, and code that was compiled for one is of no use to another."""
    from llvmlite import binding

    stated = [os.environ.get(f"NUMBA_CPU_{part}") for part in ("NAME", "FEATURES")]
    return f"{stated} {binding.get_host_cpu_name()} {binding.get_host_cpu_features().flatten()}"


def is_intact(folder: Path) -> bool:
    """Whether a kernel's folder holds just what `record_checksum` saw there."""
    try:
        return (folder / "checksum").read_bytes() == _checksum(folder)
    except OSError:
        return False


def record_checksum(folder: Path) -> None:
    (folder / "checksum").write_bytes(_checksum(folder))


def _checksum(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.nb[ic]")):
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest().encode()


def _user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pbr-lab"


def _temporary_cache() -> Path:
    """The cache holds code that will be run, so nobody else may own its folder or write to it."""
    user = os.getuid() if hasattr(os, "getuid") else None
    root = Path(tempfile.gettempdir()) / f"pbr-lab-{user}"
    root.mkdir(mode=0o700, exist_ok=True)
    found = root.lstat()
    if user is not None and (found.st_uid != user or not stat.S_ISDIR(found.st_mode) or found.st_mode & 0o077):
        raise PermissionError(root)
    return root
