"""The shape of the project: its layers, its public names and its wheel."""

import subprocess
import sys
import zipfile
from pathlib import Path

import psutil
import pytest

import pbr_core
from benchmarks.harness import ROOT, serve, visit


def test_the_public_names_are_these():
    names = {
        "Estimates",
        "Market",
        "PBRError",
        "PBRPortfolio",
        "project",
        "assess",
        "asymptotics",
        "backtest",
        "compare_penalties",
        "market",
        "read_returns",
        "outlook",
        "rebalance",
        "simulate",
        "solve",
        "tune",
    }
    assert set(pbr_core.__all__) == names and all(callable(getattr(pbr_core, name)) for name in names)


def test_the_first_page_needs_no_heavy_library():
    heavy = {"cvxpy", "sklearn", "skfolio", "linearmodels", "distributed", "streamlit"}
    code = (
        "import sys, pbr_core.cli; from pbr_core.lab.simulation.runs import run_setup;"
        "from pbr_core.scenarios.scenario import Scenario;"
        "from pbr_core.lab.simulation.frontier_chart import *;"
        f"frontier_figure(run_setup(Scenario(trials=10).setup)); print(*{heavy} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True).stdout.strip() == b""


@pytest.fixture
def installed(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    return tmp_path / "site"


def test_the_wheel_starts_from_anywhere_with_its_theme_and_writes_to_neither_install_nor_home(installed, browser):
    elsewhere, files = installed.parent / "elsewhere", sorted(installed.rglob("*"))
    elsewhere.mkdir()
    no_home = str(Path(__file__) / "home")  # under a file, so not even root can write there
    settings = {"PYTHONPATH": str(installed), "HOME": no_home, "XDG_CACHE_HOME": "", "PYTHONDONTWRITEBYTECODE": "1"}
    with serve(cwd=elsewhere, TMPDIR=str(elsewhere), **settings) as server:
        page = visit(browser, server.url)
        assert page.evaluate("getComputedStyle(document.querySelector('h1')).color") == "rgb(29, 35, 48)"
        assert {c.laddr.ip for c in psutil.Process(server.pid).net_connections()} == {"127.0.0.1"}
        page.context.close()
    assert sorted(installed.rglob("*")) == files and list(elsewhere.rglob("*solve_batch*"))
