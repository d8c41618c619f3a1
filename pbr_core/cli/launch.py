"""Start the dashboard."""

import argparse
import os
import socket
import sys
import threading
import time
import webbrowser
from pathlib import Path

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.solvers import warmup
from pbr_core.text import printable

USUAL_PORT = 8501
ALLOWED_HOSTS = "PBR_ALLOWED_HOSTS"  # the variable that lists the names to answer to, beyond this machine's


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help=f"default: the first free one from {USUAL_PORT}")
    parser.add_argument("--host", metavar="H", help="default: 127.0.0.1, this machine only")
    parser.add_argument(
        "--allow-host", action="append", default=[], metavar="NAME", help="also answer to this name, such as a proxy's"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    add_loading(parser, [])


def add_loading(parser: argparse.ArgumentParser, default: object) -> None:
    about = "run this Python file, and offer its penalties, methods and markets by their names"
    parser.add_argument("--load", type=Path, action="append", default=default, metavar="FILE.py", help=about)


def app_path() -> Path:
    """`app.py` stands beside the package in a checkout, and in `pbr_lab_app` once installed."""
    root = Path(__file__).resolve().parents[2]
    return root / "app.py" if (root / "pages" / "parts").is_dir() else root / "pbr_lab_app" / "app.py"


def run(args: argparse.Namespace) -> None:
    host, asked = args.host, args.port
    if host is None:
        host = os.environ.get("STREAMLIT_SERVER_ADDRESS") or "127.0.0.1"
    if asked is None and (stated := os.environ.get("STREAMLIT_SERVER_PORT")):
        asked = checks.whole("STREAMLIT_SERVER_PORT", int(stated) if stated.isdecimal() else stated, 1, 65535)
    port = _free_port(host, asked)
    os.environ[ALLOWED_HOSTS] = ",".join([os.environ.get(ALLOWED_HOSTS, ""), *args.allow_host])
    warmup.compile_ahead()
    if args.load:
        from pbr_core.methods import own_file

        for problem in own_file.load(args.load).problems:  # the pages show them too, until they are corrected
            print(f"pbr-lab: {printable(problem)}", file=sys.stderr)
    if not args.no_browser:
        threading.Thread(target=_open_when_ready, args=(host, port), daemon=True).start()
    from streamlit.web import cli

    sys.argv = ["streamlit", "run", str(app_path()), f"--server.address={host}", f"--server.port={port}"]
    cli.main()


def _free_port(host: str, asked: int | None) -> int:
    ports = range(USUAL_PORT, USUAL_PORT + 100) if asked is None else [checks.whole("--port", asked, 1, 65535)]
    for port in ports:
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
        except (OSError, TypeError, UnicodeError) as error:
            cause = str(getattr(error, "strerror", None) or error).split(" (while")[0]
        else:
            return port
    raise PBRError(f"Cannot listen on {host}, port {port}: {cause}.", "Choose another --port or --host.")


def _open_when_ready(host: str, port: int) -> None:
    host = "127.0.0.1" if host in ("0.0.0.0", "::", "") else host
    from streamlit import config

    for _ in range(300):
        try:
            socket.create_connection((host, port), timeout=1).close()
        except OSError:
            time.sleep(0.1)
        else:
            base = f"{config.get_option('server.baseUrlPath').strip('/')}/".lstrip("/")
            webbrowser.open(f"http://{f'[{host}]' if ':' in host else host}:{port}/{base}")
            return
