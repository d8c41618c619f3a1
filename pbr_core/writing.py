"""Writing files so that a failure leaves the earlier ones as they were."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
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
            staged[path] = real.with_name(UNFINISHED.replace("*", f"{real.name[:50]}.{os.urandom(4).hex()}"))
            with staged[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if real.exists():
                shutil.copymode(real, staged[path])
        for path, hidden in staged.items():
            hidden.replace(path.resolve())
    except OSError as error:
        kept = " The earlier file is unchanged." if os.path.isfile(path) else ""
        raise PBRError(
            f"Cannot write {path}: {error.strerror}.{kept} Free some space, or choose another --out."
        ) from None
    finally:
        for hidden in staged.values():
            with suppress(OSError):
                hidden.unlink()
