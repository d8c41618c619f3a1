"""The scripts and the style that draw figures in a browser. Light to import, so that a server can send them at once."""

from functools import cache
from importlib import resources


def _read(package: str, name: str) -> str:
    return resources.files(package).joinpath(name).read_text(encoding="utf-8")


@cache
def plotly_script() -> str:
    """The Plotly that the Python package ships."""
    return _read("plotly", "package_data/plotly.min.js")


@cache
def drawing_script() -> str:
    return _read(__package__, "draw.js")


@cache
def drawing_style() -> str:
    return _read(__package__, "draw.css")
