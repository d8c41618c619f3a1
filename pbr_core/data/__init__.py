"""A file in, a table of returns and notes out."""

from pbr_core.data.history import Choices, Finding, History
from pbr_core.data.reading.messages import AmbiguousFile, TooLittleHistory
from pbr_core.data.reading.reader import read_returns

__all__ = ["AmbiguousFile", "Choices", "Finding", "History", "TooLittleHistory", "read_returns"]
