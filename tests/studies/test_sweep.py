"""Large studies: resuming, and Dask."""

import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import pbr_core as pbr
from pbr_core.lab.sweep.grid import read_grid
from pbr_core.lab.sweep.parts import sweep
from pbr_core.runtime import cluster

SMALL = b"""
model = ["gaussian", {name = "mixture", lam = 0.2}]
n = [16, 100]
beta = 0.7
t = [0.3, 0.7]
r2 = [1.0, "none"]
targets = "none"
trials = 60
seed = 3
"""
LONG = b"assets = 3\nn = [40, 50]\nt = [0, 0.5, 1]\ntrials = 3500"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("whole")
    sweep(read_grid(LONG), out)
    return contents(out)


def test_a_sweep_holds_the_points_and_the_scores_of_simulate(tmp_path):
    summary = sweep(read_grid(SMALL), tmp_path)
    points = pd.read_parquet(tmp_path)
    assert len(points) == 4 * 60 * 6 and "unbounded" in set(points.status)
    for n in (16, 100):
        expected = pbr.simulate(pbr.market("mixture", 0.2), n, 0.7, t=0.7, r2=None, targets=[None], trials=60, seed=3)
        chosen = f"model == 'mixture' and n == {n} and t == 0.7 and r2.isna()"
        np.testing.assert_array_equal(points.query(chosen).regret, expected.points.query("method == 'pbr'").regret)
        columns = ["regret", "regret_se", "unsolved", "left_out"]
        np.testing.assert_allclose(summary.query(chosen)[columns].iloc[0], expected.summary().loc["pbr", columns])


def test_what_a_grid_names_twice_counts_once(tmp_path):
    plain = b'model = {name = "mixture", lam = 0.2}\nn = 100\nt = 1\ntrials = 20'
    twice = b'model = {name = "mixture", lam = 0.2}\nlam = [1, 2]\nn = [100, 100.0]\nt = [1, 1.0]\ntrials = 20'
    pd.testing.assert_frame_equal(sweep(read_grid(twice), tmp_path / "a"), sweep(read_grid(plain), tmp_path / "b"))
    assert len(pd.read_parquet(tmp_path / "a")) == 20 * 15 * 3


def test_a_killed_sweep_resumes_to_the_same_files(tmp_path, undisturbed):
    (tmp_path / "grid.toml").write_bytes(LONG)
    out = tmp_path / "out"
    command = [sys.executable, "-m", "pbr_core.cli", "sweep", tmp_path / "grid.toml", "--out", out, "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while not list(out.glob("cell*")) and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    kept = {path: path.stat().st_mtime_ns for path in out.glob("cell*")}
    assert 0 < len(kept) < len(undisturbed) - 2
    (out / ".cell00001.parquet.unfinished").write_bytes(b"half")
    sweep(read_grid(LONG), out)
    assert contents(out) == undisturbed and all(path.stat().st_mtime_ns == then for path, then in kept.items())


def test_dask_gives_the_same_numbers_though_a_worker_is_lost(tmp_path, undisturbed):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, silence_logs=50) as local, Client(local) as client:
        points = pbr.simulate(pbr.market("mixture"), trials=120, scheduler=client).points
        pd.testing.assert_frame_equal(points, pbr.simulate(pbr.market("mixture"), trials=120).points, check_exact=True)
        victims = [local.workers[0].process.process._process]

        def lose_a_worker(done):
            while victims:
                victims.pop().kill()

        before = set(client.nthreads())
        sweep(read_grid(LONG), tmp_path, scheduler=local.scheduler_address, progress=lose_a_worker)
        assert before - set(client.nthreads())
    assert contents(tmp_path) == undisturbed


def test_a_run_ends_with_a_message_when_its_last_worker_is_lost(monkeypatch):
    monkeypatch.setattr(cluster, "CHECK_SECONDS", 0.2)
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
    stopped = pytest.raises(pbr.PBRError, match="no workers")
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, silence_logs=50) as local, Client(local) as client, stopped:
        pbr.simulate(pbr.market(), trials=20_000, scheduler=client, progress=lambda done: local.scale(0))


def test_a_missing_scheduler_is_named(monkeypatch):
    import socket

    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound, so that nothing else is there, but not listening
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(pbr.PBRError, match="No Dask scheduler answers"):
            pbr.simulate(pbr.market(), scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_folder_with_anything_else_in_it_is_left_alone(tmp_path):
    sweep(read_grid(b"trials = 5"), tmp_path / "a")
    before = contents(tmp_path / "a")
    for out, cause in ((tmp_path / "a", "another grid"), (tmp_path, "other files")):
        with pytest.raises(pbr.PBRError, match=cause):
            sweep(read_grid(b"trials = 6"), out)
    assert contents(tmp_path / "a") == before


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("n = [250", "not valid TOML"),
        ("size = 3", "Each key"),
        ("n = []", "from 1 to"),
        ("n = [250, 250]", "once"),
        ("n = 5", "too few"),
        ("n = 1", "1 row is too few"),
        ('targets = ["none", 0.001]', "a list of returns"),
        ("bounds = 1", r"such as \[0, 1\]"),
        ("trials = 2000000", "at most 1,000,000"),
        ("model = [{lam = 1}]", "model must be one of"),
        ("beta = 2024-01-01", "finite number"),
    ],
)
def test_a_bad_grid_is_refused_with_its_cause(text, cause):
    with pytest.raises(pbr.PBRError, match=cause):
        read_grid(text.encode())
