"""A way to choose weights."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Self

from pbr_core.methods.dials import Dials
from pbr_core.methods.task import Task
from pbr_core.solvers.programs import Solutions


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A subclass's fields are its parameters, and make it its own cache key. Those here only say how it is shown."""

    name: str = field(compare=False)  # its key in results
    label: str = field(compare=False)
    about: str = field(default="", compare=False)  # one plain sentence
    colour: str = field(compare=False)  # one colour and one marker shape everywhere; legible on white and on near-black
    marker: str = field(compare=False)
    dash: str = field(default="dot", compare=False)  # of its line through time
    phrase: str = field(default="", compare=False)  # within a sentence, if not as its label

    uses_dials: ClassVar[bool] = False
    meets_target: ClassVar[bool] = True
    meets_limits: ClassVar[bool] = True

    @abstractmethod
    def fit(self, task: Task) -> Solutions:
        """(K, J) solutions, from nothing but the task."""

    def notes(self, task: Task, solutions: Solutions) -> list[str]:
        """What a user should know of its answer to a task of one sample."""
        return []

    def with_dials(self, dials: Dials) -> Self:
        return self

    @property
    def in_prose(self) -> str:
        return self.phrase or self.label
