"""Scenarios worth a look, on the built-in stocks."""

from pbr_core.client.case import DIALS
from pbr_core.methods.registry import PLUS
from pbr_core.scenarios.scenario import Scenario

# What a bare address shows. Links and files state what differs from `Scenario()`, so it can change and they cannot.
OPENING = Scenario().but(
    targets="none", view="panels", lambda1=0.5, backtested=("empirical", "markowitz", "equal-weights", PLUS)
)
CALM, UNEVEN = "First look", "Where PBR wins"
PRESETS = {
    CALM: OPENING,
    "Paper: Gaussian": Scenario(),
    "Paper: elliptical": Scenario(model="elliptical"),
    "Paper: mixture": Scenario(model="mixture", r1=0.5, r2=0.5),
    UNEVEN: Scenario(model="uneven-crash", t=0.7, r2=None, trials=300),
    "Fat tails, with PBR+": Scenario(model="student-t", t=0.5, targets="none", rivals=(PLUS,)),
    "Too little data": Scenario(n=60, assets=20, t=0.3),
}
_EXPERIMENT = ("trials", "model", "lam", "q", "clustering", "assets", "n", "beta", "targets", *DIALS)


def apply_preset(scenario: Scenario, name: str) -> Scenario:
    """The preset's experiment, with its rivals added, and everything else, such as the seed, kept."""
    rivals = tuple(dict.fromkeys(scenario.rivals + PRESETS[name].rivals))
    preset, reset = PRESETS[name].values(), (*_EXPERIMENT, *scenario.mandate.stated("limit"))
    return scenario.but(rivals=rivals, **{field: preset[field] for field in reset})


def matching_preset(scenario: Scenario) -> str | None:
    return next((name for name in PRESETS if apply_preset(scenario, name) == scenario), None)
