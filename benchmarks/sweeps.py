"""A sweep's time and peak memory as its trials grow a hundredfold.

python -m benchmarks.sweeps
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.harness import megabytes


def main() -> None:
    print("| Trials | Time | Peak memory | On disk |\n|--:|--:|--:|--:|")
    for trials in (10_000, 100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as scratch:
            grid, out = Path(scratch, "grid.toml"), Path(scratch, "out")
            grid.write_text(f'targets = "none"\nt = 0.5\ntrials = {trials}')
            command = [sys.executable, "-m", "pbr_core.cli", "sweep", str(grid), "--out", str(out)]
            began, peak = time.monotonic(), 0.0
            with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
                while process.poll() is None:
                    with suppress(psutil.Error):
                        peak = max(peak, megabytes(process.pid))
                    time.sleep(0.05)
            if process.returncode:
                raise SystemExit("The sweep failed.")
            size = sum(path.stat().st_size for path in out.iterdir()) / 1e6
            print(f"| {trials:,} | {time.monotonic() - began:.0f} s | {peak:.0f} MB | {size:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
