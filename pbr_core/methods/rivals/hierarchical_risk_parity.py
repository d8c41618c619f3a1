"""skfolio's hierarchical risk parity, where skfolio is installed."""

from importlib.util import find_spec

from pbr_core.methods.outside import FromSkfolio, Outside

if find_spec("skfolio"):
    METHOD = Outside(
        FromSkfolio("HierarchicalRiskParity"),
        name="hrp",
        label="Hierarchical risk parity",
        about="Splits the money between clusters of similar assets, by their risk. "
        "From skfolio: long-only, and held to no limit or target.",
        colour="#7f9a1d",
        marker="pentagon",
        phrase="hierarchical risk parity",
    )
