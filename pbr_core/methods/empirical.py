"""The portfolio of least CVaR in the sample."""

from dataclasses import dataclass

from pbr_core.methods.anchors import empirical_of
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.solvers.programs import Solutions


@dataclass(frozen=True)
class Empirical(Method):
    def needs_rows(self, mandate: ResolvedMandate) -> bool:
        return mandate.limits is None

    def fit(self, task: Task) -> Solutions:
        return empirical_of(task)


METHOD = Empirical(
    name="empirical",
    label="Empirical",
    about="Takes the sample at its word, and minimises its CVaR.",
    colour="#858b94",
    marker="circle",
    dash="solid",
    phrase="the empirical portfolio",
)
