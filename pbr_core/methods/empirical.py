"""The portfolio of least CVaR in the sample."""

from pbr_core.methods.method import Method

METHOD = Method(
    name="empirical",
    label="Empirical",
    about="Takes the sample at its word, and minimises its CVaR.",
    colour="#858b94",
    marker="circle",
    fit=lambda task, dials: task.anchors.empirical,
)
