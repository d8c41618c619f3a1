"""Set up and start PBR Lab, with nothing but Python.

python3 run.py [OPTIONS]         start the dashboard, or any `pbr-lab` command
python3 run.py test [OPTIONS]    run the tests
python3 run.py test --quick      only those of QUICK
"""

import hashlib
import os
import platform
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
IN_PARALLEL = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]  # a later "-n 0" undoes it
QUICK = ["tests/cli", "tests/data", "tests/flaws", "tests/methods", "tests/scenarios", "tests/test_docs.py"]
# By system and processor, the newest Python for which every dependency has a wheel.
NEWEST_PYTHON = {
    ("linux", "x86_64"): 14,
    ("linux", "aarch64"): 14,
    ("darwin", "arm64"): 14,
    ("darwin", "x86_64"): 13,
    ("win32", "AMD64"): 14,
}


def why_unsupported(system: str, machine: str, python: "tuple[int, int]") -> str:
    if (system, machine) not in NEWEST_PYTHON:
        return f"PBR Lab cannot be installed on {system}, {machine}. Use one of the platforms that the README names."
    newest = NEWEST_PYTHON[system, machine]
    if not (3, 11) <= python <= (3, newest):
        return f"On this machine PBR Lab needs Python 3.11 to 3.{newest}, and this is {python[0]}.{python[1]}."
    return ""


def install(extra: str) -> None:
    """Into `.venv`, once for each version of the dependencies."""
    done = HOME / f"installed-{extra}-{hashlib.sha256((ROOT / 'pyproject.toml').read_bytes()).hexdigest()[:12]}"
    if done.exists():
        return
    print(f"Installing PBR Lab into {HOME}. This takes a few minutes, once.", file=sys.stderr, flush=True)
    try:
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
        subprocess.run([PYTHON, "-m", "pip", "install", "-e", f".[{extra}]"], cwd=ROOT, stdout=sys.stderr, check=True)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("The installation failed: see above. It needs a network, and Python's venv module.")
    subprocess.run([PYTHON, "-m", "compileall", "-q", "pbr_core", "pages"], cwd=ROOT, check=False)  # a quicker start
    done.touch()


def main() -> None:
    if why := why_unsupported(sys.platform, platform.machine(), sys.version_info[:2]):
        sys.exit(why)
    testing = sys.argv[1:2] == ["test"]
    install("test" if testing else "stocks")
    if testing:
        options = [part for option in sys.argv[2:] for part in (QUICK if option == "--quick" else [option])]
        command = [str(PYTHON), "-m", "pytest", *IN_PARALLEL, *options]
        os.chdir(ROOT)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test processes already fill the cores
    else:
        command = [str(PYTHON), "-m", "pbr_core.cli", *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main()
