"""The portfolio of least variance in the sample."""

from dataclasses import dataclass

from pbr_core.methods.anchors import markowitz_of
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.solvers.programs import Risk, Solutions


@dataclass(frozen=True)
class Markowitz(Method):
    def needs_rows(self, mandate: ResolvedMandate) -> bool:
        return True

    def yardstick(self, task: Task) -> tuple[Task, Risk]:
        return task, "variance"

    def fit(self, task: Task) -> Solutions:
        return markowitz_of(task)


METHOD = Markowitz(
    name="markowitz",
    label="Markowitz",
    about="Minimises the sample's variance, and ignores the shape of the tail.",
    colour="#2b7bd6",
    marker="square",
    dash="solid",
)
