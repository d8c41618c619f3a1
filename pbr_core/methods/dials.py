"""PBR's two dials."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.methods.penalties import VARIANCE, Penalty

PAPER_R1 = 0.92
LEAST_RATIO = 0.01  # of r₁ and r₂, on a slider


@dataclass(frozen=True)
class Dials:
    """PBR's two bounds. Exactly one of r1 and t is set. r2 = None removes the second bound."""

    r1: float | None = None
    t: float | None = None
    r2: float | None = 1.0
    penalty: Penalty = VARIANCE  # what the first bound is on


def r1_at(t: Any, floor: Any) -> Any:
    """r₁ = floor + t²(1 − floor), for numbers or arrays, in a form that gives exactly 1 at t = 1."""
    return 1 - (1 - t**2) * (1 - floor)


def make_dials(r1: Any = None, t: Any = None, r2: Any = 1.0, penalty: Penalty = VARIANCE) -> Dials:
    """Check the user's dials. With neither r1 nor t, r1 is the paper's."""
    if r1 is not None and t is not None:
        raise PBRError("Give r1 or t, not both: they are two scales for the same dial.")
    r2 = None if r2 is None else checks.number("r2", r2, 0, 1, "(]")
    if t is not None:
        return Dials(t=checks.number("t", t, 0, 1), r2=r2, penalty=penalty)
    return Dials(r1=checks.number("r1", PAPER_R1 if r1 is None else r1, 0, 1, "(]"), r2=r2, penalty=penalty)


def dial_grid(
    firsts: Sequence[float], ratios: Sequence[float | None], scale: str = "t", penalty: Penalty = VARIANCE
) -> list[Dials]:
    """Every pair, back and forth along the first dial, so that each solve starts from a neighbour."""
    rows = ((r2, firsts[::-1] if row % 2 else firsts) for row, r2 in enumerate(ratios))
    return [on_scale(scale, first, r2, penalty) for r2, in_order in rows for first in in_order]


def on_scale(scale: str, first: float, r2: float | None, penalty: Penalty) -> Dials:
    """`scale` is "t" or "r1"."""
    return Dials(None, first, r2, penalty) if scale == "t" else Dials(first, None, r2, penalty)
