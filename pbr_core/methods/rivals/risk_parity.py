"""skfolio's equal risk contributions, where skfolio is installed."""

from importlib.util import find_spec

from pbr_core.methods.outside import FromSkfolio, Outside

if find_spec("skfolio"):
    METHOD = Outside(
        FromSkfolio("RiskBudgeting"),
        name="risk-parity",
        label="Risk parity",
        about="Gives every asset the same share of the variance. "
        "From skfolio: long-only, and held to no limit or target.",
        colour="#5f7d95",
        marker="hexagon",
        phrase="risk parity",
    )
