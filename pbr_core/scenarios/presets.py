"""Scenarios worth a look, on the built-in stocks."""

from dataclasses import replace
from typing import NamedTuple

from pbr_core.scenarios.scenario import Scenario


class Preset(NamedTuple):
    about: str
    scenario: Scenario


PRESETS = {
    "Paper: Gaussian": Preset("The paper's first experiment.", Scenario()),
    "Paper: elliptical": Preset("The same dials, with fat tails.", Scenario(model="elliptical")),
    "Paper: mixture": Preset("Crashes, at the paper's r₁ = r₂ = 0.5.", Scenario(model="mixture", r1=0.5, r2=0.5)),
    "Where PBR wins": Preset(
        "Deep crashes, which the variance misjudges.",
        Scenario(model="mixture", lam=0.2, n=1000, t=0.4),
    ),
    "Too little data": Preset("Sixty days for twenty assets.", Scenario(n=60, assets=20, t=0.3)),
}
_EXPERIMENT = (
    "model",
    "lam",
    "q",
    "assets",
    "n",
    "beta",
    "r1",
    "t",
    "r2",
    "targets",
    "limits",
    "history",
    "example",
)


def apply_preset(scenario: Scenario, name: str) -> Scenario:
    """The preset's experiment, with everything else, such as the seed, kept."""
    return replace(scenario, **{field: getattr(PRESETS[name].scenario, field) for field in _EXPERIMENT})


def matching_preset(scenario: Scenario) -> str | None:
    return next((name for name in PRESETS if apply_preset(scenario, name) == scenario), None)
