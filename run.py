"""Set up and start PBR Lab, with nothing but Python.

python3 run.py [OPTIONS]         start the dashboard, or any `pbr-lab` command
python3 run.py test [OPTIONS]    run the tests
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
IN_PARALLEL = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]  # a later "-n 0" undoes it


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
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("PBR Lab needs Python 3.11 or newer.")
    testing = sys.argv[1:2] == ["test"]
    install("test" if testing else "stocks")
    command = [
        str(PYTHON),
        "-m",
        *(["pytest", *IN_PARALLEL, *sys.argv[2:]] if testing else ["pbr_core.cli", *sys.argv[1:]]),
    ]
    if testing:
        os.chdir(ROOT)
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


if __name__ == "__main__":
    main()
