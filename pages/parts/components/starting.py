"""The waits of a server that has just started."""

import time
from typing import Any

from pbr_core.solvers import warmup

USUAL_COMPILE_SECONDS = 20
_STARTED = time.monotonic()


def wait_for_libraries(slot: Any) -> None:
    warmup.start()
    while not warmup.imported.is_set():
        slot.progress(0.0, "Loading the solver…")
        warmup.imported.wait(1)
    slot.empty()


def wait_for_solver(slot: Any) -> None:
    thread = warmup.start()
    while thread.is_alive():
        text = "Loading the solver…"
        if warmup.is_compiling():
            text = "Compiling the fast solver for this machine. This happens once, and later starts skip it…"
        slot.progress(min((time.monotonic() - _STARTED) / USUAL_COMPILE_SECONDS, 0.95), text)
        thread.join(1)
    slot.empty()
