"""Where a scenario's history comes from, kept so that it can be read again with another selection."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count
from pathlib import PurePath

from pbr_core.client.selection import Selection
from pbr_core.data import History, examples, read_returns
from pbr_core.data.reading.sources.source import Source

MOST_NAMED = 3  # files that a history's name lists
File = tuple[str, bytes]  # a name, and the content


def place_among(name: str, names: str) -> int:
    """Where a file's whole name stands in a text that lists files. One that is not there comes last."""
    match = re.search(rf"(^|, | and ){re.escape(name)}($|, | and )", names)
    return match.start() if match else len(names)


@dataclass(frozen=True, eq=False)
class DataSource:
    """Files, a bundled example, or the returns that a scenario file held."""

    files: tuple[File, ...] = ()
    example: str | None = None
    saved: History | None = None

    def read(self, selection: Selection) -> History:
        options = selection.keywords()
        if self.example is not None:
            return examples.load(self.example, **options)
        if self.saved is None:
            return read_returns([Source(*file, selection.reading(file[0])) for file in self.files], **options)
        if self.saved.date_range is None and self.saved.periods_per_year:  # no dates to show the period again
            options.setdefault("frequency", self.saved.period)
        table = self.saved.with_gaps if self.saved.stopped else self.saved.returns
        history = read_returns(table, kind="returns", unit="fraction", **options)
        if self.saved.with_gaps is not None and not self.saved.stopped:
            whole = read_returns(self.saved.with_gaps, kind="returns", unit="fraction", keep_gaps=True, **options)
            longer = len(whole.returns) > len(history.returns) and whole.returns.shape[1] == history.returns.shape[1]
            history = replace(history, with_gaps=whole.returns if longer else None)
        return replace(history, name=self.saved.name, credit=self.saved.credit, last_prices=self.saved.last_prices)

    def in_order_of(self, names: str) -> "DataSource":
        """With its files as they come in a text that lists them."""
        return replace(self, files=tuple(sorted(self.files, key=lambda file: place_among(file[0], names))))

    def joined(self, new: Iterable[File]) -> tuple["DataSource", list[str]]:
        """With more files, each under a name of its own; and the names of those left out as exact repeats."""
        files, repeats = dict(self.files), []
        for name, content in new:
            if content in files.values():
                repeats.append(name)
                continue
            suffix = PurePath(name).suffix
            numbered = (name if n == 1 else f"{name.removesuffix(suffix)} ({n}){suffix}" for n in count(1))
            files[next(free for free in numbered if free not in files)] = content
        return DataSource(tuple(files.items())), repeats
