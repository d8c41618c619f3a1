"""Time and peak memory of the reader, beside pandas.read_csv, and how soon it refuses what is too large.

Run: python benchmarks/reading.py [--quick]. Each reading runs in a process of its own. pandas is told the
separator, decimal mark and date format, and only parses; the reader finds them out and checks the data.
"""

import argparse
import gzip
import io
import multiprocessing
import tempfile
import threading
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from pbr_core.data import read_returns
from pbr_core.data.reading import size_limits
from pbr_core.errors import PBRError

REPEATS = 3
STYLES = {
    "plain": {"sep": ",", "decimal": ".", "date_format": "%Y-%m-%d"},
    "European": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"},
}


def write_prices(path: Path, rows: int, assets: int, style: str) -> None:
    steps = np.random.default_rng(0).normal(0, 0.004, (rows, assets))
    prices = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), pd.bdate_range("1830-01-01", periods=rows, name="Date"))
    prices.add_prefix("Asset ").round(4).to_csv(path, **STYLES[style])


def measure(read: Callable[[], object]) -> tuple[float, float]:
    """The best time in seconds, and the growth of resident memory in MB during the first reading."""
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    read()
    done.set()
    watcher.join()
    times = []
    for _ in range(REPEATS):
        began = time.perf_counter()
        read()
        times.append(time.perf_counter() - began)
    return min(times), (max(sizes) - sizes[0]) / 1e6


def apart(read: Callable[[], object]) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, read).result()


def compare(folder: Path, cases: list[tuple[int, int, str]]) -> None:
    print("| File | MB | read_returns, s | peak MB | pandas.read_csv, s | peak MB |\n|---|--:|--:|--:|--:|--:|")
    for rows, assets, style in cases:
        path = folder / "prices.csv"
        write_prices(path, rows, assets, style)
        ours = partial(read_returns, path)
        peer = partial(pd.read_csv, path, index_col=0, parse_dates=True, **STYLES[style])
        np.testing.assert_allclose(ours().returns, peer().pct_change().iloc[1:], atol=1e-12)
        figures = " | ".join(f"{seconds:.2f} | {memory:,.0f}" for seconds, memory in (apart(ours), apart(peer)))
        print(f"| {rows:,} × {assets:,}, {style} | {path.stat().st_size / 1e6:.0f} | {figures} |", flush=True)


def refusals() -> None:
    gzipped, zipped = io.BytesIO(), io.BytesIO()
    with (
        gzip.open(gzipped, "wb") as stream,
        zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("prices.csv", "w") as member,
    ):
        for _ in range(size_limits.MAX_BYTES // 1_000_000 + 1):
            stream.write(b"1,2\n" * 250_000)
            member.write(b"1,2\n" * 250_000)
    print("\n| Beyond the limits | Refused after, s |\n|---|--:|")
    for name, data in {
        "too many columns": (b"1," * 2 * size_limits.MAX_COLUMNS + b"1\n") * 1000,
        "too large once unpacked, .gz": gzipped.getvalue(),
        "too large once unpacked, .zip": zipped.getvalue(),
    }.items():
        began = time.perf_counter()
        try:
            read_returns(data)
        except PBRError:
            print(f"| {name} | {time.perf_counter() - began:.3f} |")
        else:
            raise SystemExit(f"Not refused: {name}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out the files of ten times the size")
    cases = [(5_000, 500, "plain"), (5_000, 500, "European")]
    if not parser.parse_args().quick:
        cases += [(50_000, 500, "plain"), (5_000, size_limits.MAX_COLUMNS - 1, "plain")]
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(folder), cases)
    refusals()


if __name__ == "__main__":
    main()
