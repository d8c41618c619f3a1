"""A way to choose weights."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from pbr_core.arrays import Bools
from pbr_core.errors import Note, PBRError
from pbr_core.methods.dials import Dials
from pbr_core.methods.few_assets import among_few, on_all_assets
from pbr_core.methods.loss_limit import Path, keeping_what_it_can, most_return
from pbr_core.methods.penalties import VARIANCE, Penalty
from pbr_core.methods.task import Task
from pbr_core.problem.goal import LossLimit
from pbr_core.problem.inputs import MOST_CELLS, is_wide
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.status import WAY_ROUND
from pbr_core.solvers.programs import Risk, Solutions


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
    takes_a_penalty: ClassVar[bool] = False
    effort: ClassVar[int] = 1  # roughly how many times fewer refits a page can wait for
    tunes_itself: ClassVar[bool] = False  # afresh at each target, so its frontier is costly, and jumps
    states_cvar_to_expect: ClassVar[bool] = False  # for a loss limit, and not its promise
    meets_target: ClassVar[bool] = True
    meets_limits: ClassVar[bool] = True

    @property
    def penalty(self) -> Penalty:
        return VARIANCE

    @property
    def weighs_by_age(self) -> bool:
        """Whether its rows must be in order of time."""
        return False

    @property
    def is_own_code(self) -> bool:
        """A user's code may not be safe on several threads, or may depend on the order of its calls."""
        return False

    @abstractmethod
    def fit(self, task: Task) -> Solutions:
        """(K, J) solutions, from nothing but the task. Targets are met exactly."""

    def meet(self, task: Task) -> Solutions:
        """`fit`, for any goal. Where a target is a minimum that the portfolio of least risk earns, that portfolio."""
        if task.can_ignore_small_change:
            return on_all_assets(self.meet(task.shared(Task.without_small_change)), np.arange(task.p - 1), task.p)
        if task.mandate.needs_search and self.meets_limits:
            return among_few(task, self.meet, self.yardstick)
        if isinstance(task.goal, LossLimit) and self.meets_target:
            return most_return(task, self.path(task))
        if not (task.mandate.asked.at_least and self.meets_target):
            return self.fit(task)
        task = keeping_what_it_can(task)
        if (short := self.surely_short(task)).all():
            found = self.fit(task)
        else:
            free = self.fit(task.shared(Task.without_target))
            short |= task.is_short(free.weights)
            found = self.fit(task).replaced(~short, free) if short.any() else free
        return replace(found, details=found.details | {"binds": short})

    def yardstick(self, task: Task) -> tuple[Task, Risk]:
        """The risk by which its assets are chosen where their number is limited, and the task to measure that on."""
        return task, "cvar"

    def surely_short(self, task: Task) -> Bools:
        """(K, J): where a minimum return is known to bind, without a fit of the least risk."""
        return np.zeros((len(task), task.columns), bool)

    def path(self, task: Task) -> Path:
        """Unless a method knows better, it states the CVaR that its weights have in the sample."""
        near_enough, most_fits = (1e-2, 4) if self.tunes_itself else (1e-7, 20)
        return Path(self.fit, lambda weights: task.tails(weights).cvar, near_enough, most_fits)

    def for_resamples(self, solutions: Solutions) -> "Method":
        """As it is to be refitted on rows drawn with replacement, given its answer on the real ones."""
        return self

    def notes(self, task: Task, solutions: Solutions) -> list[str]:
        """What a user should know of its answer to a task of one sample."""
        return []

    def reasons(self, task: Task, solutions: Solutions) -> str:
        """What it chose on one sample and why, if it makes a choice."""
        return ""

    def needs_rows(self, mandate: ResolvedMandate) -> bool:
        """Whether it needs more rows than assets."""
        return False

    def with_dials(self, dials: Dials) -> Self:
        return self

    @property
    def in_prose(self) -> str:
        return self.phrase or self.label


def lay_label(method: Method) -> str:
    return "Plain optimiser" if method.name == "empirical" else method.label


def lay_name(method: Method) -> str:
    """Within a sentence."""
    return "the plain optimiser" if method.name == "empirical" else method.in_prose


def check_rows(n: int, p: int, methods: Iterable[Method], mandate: ResolvedMandate) -> None:
    """Refuse samples that are too short for every one of the methods."""
    if is_wide(n, p) and all(method.needs_rows(mandate) for method in methods):
        raise PBRError(too_few_rows(n, p))


def too_few_rows(n: int, p: int) -> str:
    advice = f"Give at least {p + 2}, or choose" if (p + 2) * p <= MOST_CELLS else "Choose"
    return Note(
        f"{n} rows are too few for {p} assets with this method: some mix of them would seem free of risk.",
        f"{advice} fewer assets. {WAY_ROUND}",
    )
