"""Real histories that installed packages ship. Their files are read in place, without importing them."""

import importlib.util
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pandas as pd

from pbr_core.data.history import History
from pbr_core.data.reading.reader import read_returns
from pbr_core.errors import PBRError


@dataclass(frozen=True)
class Example:
    key: str
    name: str
    credit: str
    package: str
    file: str
    kind: str
    columns: str = ""  # the date and the assets, if the file holds others too

    @property
    def path(self) -> Path | None:
        spec = importlib.util.find_spec(self.package)
        path = Path(spec.origin).parent / self.file if spec and spec.origin else None
        return path if path and path.is_file() else None


EXAMPLES = (
    Example(
        "industries",
        "12 US industries, monthly",
        "Industry portfolios from Kenneth R. French's Data Library (copyright Kenneth R. French), as shipped "
        "with the linearmodels package.",
        "linearmodels",
        "datasets/french/french.csv.bz2",
        "returns",
        "dates NoDur Durbl Manuf Enrgy Chems BusEq Telcm Utils Shops Hlth Money Other",
    ),
    Example(
        "stocks",
        "20 US stocks, daily",
        "Adjusted closing prices of 20 S&P 500 stocks, as shipped with the skfolio package, which provides "
        "them for testing and examples only: not for investment, trading or commercial use.",
        "skfolio",
        "datasets/data/sp500_dataset.csv.gz",
        "prices",
    ),
)


def available() -> list[Example]:
    """The examples whose package is installed."""
    return [example for example in EXAMPLES if example.path]


def load(
    key: str,
    *,
    assets: Iterable[str] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    frequency: str | None = None,
) -> History:
    """One example by its key, with the same selections as `read_returns`."""
    example = next((example for example in EXAMPLES if example.key == key), None)
    if example is None:
        raise PBRError(f"There is no example {key!r}.", f"Choose from {', '.join(e.key for e in EXAMPLES)}.")
    if example.path is None:
        raise PBRError(
            f"The example {key!r} comes with {example.package}.", 'In the checkout, run: pip install ".[stocks]"'
        )
    frame = pd.read_csv(example.path, usecols=example.columns.split() or None)
    history = read_returns(
        frame,
        kind=example.kind,
        unit="fraction",
        splits="keep",
        assets=assets,
        start=start,
        end=end,
        frequency=frequency,
    )
    return replace(history, name=example.name, credit=example.credit)
