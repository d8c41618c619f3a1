"""A scenario in use: with the source of its data, or with the data that it still waits for."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from pbr_core.client.selection import Selection
from pbr_core.data import History
from pbr_core.errors import PBRError
from pbr_core.mandate.mandate import NO_GOAL
from pbr_core.scenarios.changes import PER_PERIOD, with_history
from pbr_core.scenarios.client import continues
from pbr_core.scenarios.data_reference import DataReference
from pbr_core.scenarios.data_source import MOST_NAMED, DataSource
from pbr_core.scenarios.links import Opened
from pbr_core.scenarios.migration import with_yearly_rates
from pbr_core.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Awaited:
    """Data that a link or a file names, and the settings that mean nothing without it."""

    reference: DataReference
    selection: Selection
    held_back: dict[str, Any]

    def restore(self, now: Scenario) -> Scenario:
        """With what is held back, unless the user has set it anew."""
        default, current = Scenario().values(), now.values() | dict.fromkeys(NO_GOAL, now.mandate.aim)
        held = {name: value for name, value in self.held_back.items() if current[name] == default[name]}
        return now.but(selection=self.selection, **held)

    def arranged(self, source: DataSource) -> DataSource:
        """The same files may be picked in another order."""
        return source.in_order_of(", ".join(self.selection.files) or self.reference.name)

    def read(self, source: DataSource) -> History | None:
        """The source under the saved selection, if that gives the very data."""
        with suppress(PBRError):
            history = self.arranged(source).read(self.selection)
            return history if history.is_named_by(self.reference.fingerprint) else None
        return None


@dataclass(frozen=True)
class Workspace:
    scenario: Scenario = field(default_factory=Scenario)  # what is in force
    source: DataSource | None = None
    awaited: Awaited | None = None  # with a history in force, that history is other data

    @property
    def missing(self) -> DataReference | None:
        """The data for which the built-in stocks stand in."""
        return self.awaited.reference if self.awaited and self.scenario.history is None else None

    @property
    def shared(self) -> Scenario:
        """For a link or a file: with what is held back."""
        if self.awaited is None or self.missing is None:
            return self.scenario
        return self.awaited.restore(self.scenario)

    def opening(self, opened: Opened) -> "Workspace":
        """Take up a link or a file. The data in hand is kept if it is the data named."""
        new = opened.scenario
        if opened.missing is None:
            saved = None if new.example else new.history
            return Workspace(new, None if new.history is None else DataSource(example=new.example, saved=saved))
        names = [*PER_PERIOD, *new.mandate.tied_to_period()]
        if new.model == "resampled":
            names.append("model")
        if not isinstance(new.targets, str):
            names.append("targets")
        default, given = Scenario().values(), new.values()
        held = {name: given[name] for name in names if given[name] != default[name]}
        awaited = Awaited(opened.missing, new.selection, held)
        stand_in = new.but(selection=Selection(), **{name: default[name] for name in held})
        waiting, history = Workspace(stand_in, None, awaited), self.scenario.history
        if self.source is None or history is None:
            return waiting
        if history.is_named_by(opened.missing.fingerprint):
            return waiting.with_data(self.source, self.scenario.selection, history)
        found = awaited.read(self.source)
        return waiting if found is None else waiting.with_data(self.source, awaited.selection, found)

    def loading(self, source: DataSource, selection: Selection) -> "Workspace":
        """Raises PBRError if the source cannot be read."""
        if self.awaited is not None and source is not self.source and (found := self.awaited.read(source)):
            return self.with_data(source, self.awaited.selection, found)
        if self.missing is not None and self.awaited is not None and selection.readings:
            answered = replace(self.awaited.selection, readings=self.awaited.selection.readings + selection.readings)
            if found := replace(self.awaited, selection=answered).read(source):  # an older scenario left that open
                return self.with_data(source, answered, found)
        return self.with_data(source, selection, source.read(selection))

    def with_data(self, source: DataSource, selection: Selection, history: History) -> "Workspace":
        awaited, new = self.awaited, self.scenario
        arrived = awaited is not None and history.is_named_by(awaited.reference.fingerprint)
        if self.missing is None:
            new = with_history(new, history, source.example)
        else:  # the scenario was made for a history, so its dials and its model stay
            new = replace(new, history=history, example=source.example, model=self.shared.model)
        if awaited is not None and arrived:  # other data may have another period
            new, source = awaited.restore(new), awaited.arranged(source) if source.files else source
        new, files = with_yearly_rates(new), tuple(name for name, _ in source.files)
        selection = replace(selection, files=files if len(files) > MOST_NAMED else ())
        return Workspace(replace(new, selection=selection), source, None if arrived else self.awaited)

    def with_newer(self, source: DataSource) -> "Workspace | None":
        """If the source, read as the data in hand was, is plainly a newer download of that."""
        old, selection = self.scenario.history, self.scenario.selection.for_newer([name for name, _ in source.files])
        with suppress(PBRError):
            if old is not None and source.files and continues(old, new := source.read(selection)):
                return self.with_data(source, selection, new)
        return None

    def without_data(self) -> "Workspace":
        return Workspace(replace(with_history(self.scenario, None), selection=Selection()))
