"""numba's cache of compiled code, checked before it is trusted and never needed.

numba runs whatever its files hold, so a damaged one would crash every start.
"""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache

from pbr_core.solvers.active_set import storage


class CheckedCache(FunctionCache):
    """For one kernel, in a folder of its own. Raises OSError or RuntimeError if that cannot be written."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self.folder, previous = folder, config.CACHE_DIR  # type: ignore[attr-defined]
        config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR = previous  # type: ignore[attr-defined]
        if not Path(self.cache_path).is_relative_to(folder):  # numba has chosen a place that is not checked
            raise PermissionError(folder)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """None makes numba compile."""
        if storage.is_intact(self.folder):
            with suppress(Exception):  # unpickling can raise anything
                # Not `load_overload`, which first spends half a second on tables that only compiling needs.
                return self._load_overload(sig, target_context)
        shutil.rmtree(self.folder, ignore_errors=True)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk, or another process at work here, costs only the next start's time
            super().save_overload(sig, data)
            storage.record_checksum(self.folder)
