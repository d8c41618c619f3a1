"""A file in, a table of returns and notes out.

The steps, in order: sources (bytes) -> delimited, workbooks, frames (cells) -> blocks -> tables -> layouts,
which calls on dates, numbers and fields -> units -> joining -> alignment -> checks. `reader` runs them.
"""

from pbr_core.data.history import Choices, Finding, History
from pbr_core.data.messages import AmbiguousFile, TooLittleHistory
from pbr_core.data.reader import read_returns

__all__ = ["AmbiguousFile", "Choices", "Finding", "History", "TooLittleHistory", "read_returns"]
