"""The server's allocator, in a process of its own because its settings cannot be undone."""

import platform
import subprocess
import sys
from pathlib import Path

import pytest

PROBE = """
import resource, numpy as np, psutil
from pages.parts.session.memory import return_freed_memory, trimmed_afterwards

return_freed_memory()
history = np.ones((20, 8000))
before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
for _ in range(100):
    np.abs(history - 1).max()
print((resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before) * resource.getpagesize() / history.nbytes)

before = psutil.Process().memory_info().rss
with trimmed_afterwards():
    cached = [np.ones(2**17) for _ in range(100)][-1]  # it lies above the 99 MB that are freed
print((psutil.Process().memory_info().rss - before) / 1e6)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="Only glibc's allocator is set.")
def test_arrays_the_size_of_a_history_are_reused_in_a_run_and_go_back_after_it():
    printed = subprocess.check_output([sys.executable, "-c", PROBE], cwd=Path(__file__).parents[2])
    fresh_arrays, megabytes_kept = map(float, printed.split())
    assert fresh_arrays < 10 and megabytes_kept < 5
