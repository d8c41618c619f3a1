"""Writing files so that a failure leaves the earlier ones as they were."""

import glob
import os
import stat
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

from pbr_core.errors import PBRError

UNFINISHED = ".*.unfinished"  # the names under which files are written


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write each under a hidden name, and rename them only once all are complete."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
                path.write_bytes(content)
                continue
            real = path.resolve()  # a link stays a link
            for leftover in real.parent.glob(UNFINISHED.replace("*", f"{glob.escape(real.name[:50])}.{'?' * 8}")):
                if leftover not in staged.values():  # of a run that was killed outright
                    leftover.unlink(missing_ok=True)
            staged[path] = real.with_name(UNFINISHED.replace("*", f"{real.name[:50]}.{os.urandom(4).hex()}"))
            _stage(staged[path], content, real)
        for path, hidden in staged.items():
            hidden.replace(path.resolve())
    except OSError as error:
        kept = " The earlier file is unchanged." if os.path.isfile(path) else ""
        raise PBRError(
            f"Cannot write {path}: {error.strerror}.{kept}", "Free some space, or choose another --out."
        ) from None
    finally:
        for hidden in staged.values():
            with suppress(OSError):
                hidden.unlink()


def _stage(hidden: Path, content: bytes, real: Path) -> None:
    """Nobody can read it who cannot read the file that it replaces."""
    earlier = real.stat() if real.exists() else None
    with open(hidden, "xb", opener=partial(os.open, mode=0o600 if earlier else 0o666)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if earlier is not None:
        mode = stat.S_IMODE(earlier.st_mode)
        if hidden.stat().st_gid != earlier.st_gid:
            try:
                os.chown(hidden, -1, earlier.st_gid)
            except PermissionError:
                mode &= ~stat.S_IRWXG
        hidden.chmod(mode)
