"""How a link or a file names data that it does not hold."""

from dataclasses import dataclass, replace

from pbr_core.data import examples
from pbr_core.scenarios.scenario import Scenario


@dataclass(frozen=True)
class DataReference:
    """A fingerprint is only ever compared with data that the visitor supplies. Nothing is looked up by it."""

    fingerprint: str
    name: str
    example: str | None = None

    def attach(self, scenario: Scenario) -> Scenario:
        """The scenario with its data if that is a bundled example; otherwise as it is."""
        if self.example is None:
            return scenario
        history = examples.load(self.example, **scenario.selection.keywords())
        return replace(scenario, history=history, example=self.example)

    def describe(self) -> str:
        return f"{self.name or 'a file'} (fingerprint {self.fingerprint})"


def reference_to(scenario: Scenario) -> DataReference | None:
    history = scenario.history
    return None if history is None else DataReference(history.fingerprint, history.name[:200], scenario.example)
