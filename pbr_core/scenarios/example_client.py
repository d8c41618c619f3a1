"""An invented client on a bundled history, so that every page can be tried with no files."""

from dataclasses import replace

from pbr_core.client.intake import amended
from pbr_core.client.selection import Selection
from pbr_core.scenarios.client import next_client
from pbr_core.scenarios.data_source import DataSource
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.workspace import Workspace

NAME = "Example client (invented)"
ABOUT = (
    "This client is invented: two accounts of US industry funds, $25,000 of new money, and $40,000 a year to draw "
    "for 25 years. The history is real."
)
_POSITIONS = """Account,Name,Value,Cost basis
Brokerage,BusEq,140000,90000
Brokerage,BusEq,70000,66000
Brokerage,Money,110000,104000
Brokerage,Durbl,60000,63000
Brokerage,Hlth,50000,31000
IRA,BusEq,120000,
IRA,Manuf,130000,
IRA,Enrgy,90000,
IRA,Other,100000,
IRA,Shops,55000,
"""


def example_client(last: Scenario) -> Workspace:
    """Of `last`, only the firm and its logo stay."""
    loaded = Workspace(next_client(last)).loading(DataSource(example="industries"), Selection(start="1987-01-01"))
    terms = {"holding": _POSITIONS, "deposit": 25_000, "years": 25, "flow": -40_000}
    return replace(loaded, scenario=amended(loaded.scenario, **terms).but(client=NAME, currency="$"))
