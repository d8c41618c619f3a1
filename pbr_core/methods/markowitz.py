"""The portfolio of least variance in the sample."""

from pbr_core.methods.method import Method

METHOD = Method(
    name="markowitz",
    label="Markowitz",
    about="Minimises the sample's variance, and ignores the shape of the tail.",
    colour="#2b7bd6",
    marker="square",
    fit=lambda task, dials: task.markowitz,
)
