"""The least variance under the robust covariance: PBR+'s usual centre, alone."""

from dataclasses import dataclass

from pbr_core.methods.anchors import markowitz_of
from pbr_core.methods.method import Method
from pbr_core.methods.task import Task
from pbr_core.problem.centres import robust_covariance
from pbr_core.solvers.programs import Risk, Solutions


@dataclass(frozen=True)
class RobustMarkowitz(Method):
    weighs_by_age = True

    def yardstick(self, task: Task) -> tuple[Task, Risk]:
        return task.with_covariance(robust_covariance), "variance"

    def fit(self, task: Task) -> Solutions:
        return markowitz_of(task.with_covariance(robust_covariance))


METHOD = RobustMarkowitz(
    name="robust-markowitz",
    label="Robust Markowitz",
    about="Markowitz with steadier correlations, in which outliers and old rows count less. It plays down crashes.",
    colour="#6aa9e9",
    marker="hourglass",
    phrase="robust Markowitz",
)
