"""How an attempt at a portfolio ends. Every message about a failure is built from the words here."""

from enum import IntEnum

from pbr_core.arrays import Bools, Ints


class Status(IntEnum):
    OPTIMAL = 0
    BELOW_FLOOR = 1  # r₁ cannot be met, and the nearest feasible portfolio, Markowitz, stands in
    UNBOUNDED = 2
    UNREACHABLE = 3
    SINGULAR = 4
    EQUAL_MEANS = 5
    FAILED = 6
    ERROR = 7
    BAD_WEIGHTS = 8
    TOO_FEW_ASSETS = 9
    OVER_LIMIT = 10
    NO_SELECTION = 11

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")

    @property
    def cause(self) -> str:
        """A clause that can follow "because"."""
        return FAILURES[self][0]

    @property
    def remedy(self) -> str:
        return FAILURES[self][1]

    @property
    def way_out(self) -> str:
        """The remedy, and a method that needs none."""
        return self.remedy + (f" {WAY_ROUND}" if self in (Status.UNBOUNDED, Status.SINGULAR) else "")


UNMET = (Status.UNREACHABLE, Status.OVER_LIMIT, Status.NO_SELECTION, Status.EQUAL_MEANS)  # for the goal's sake
WAY_ROUND = "The method PBR+ (pbr-plus) can solve it as it is."
FAILURES = {
    Status.UNBOUNDED: (
        "with so little data some long-short mix seems never to lose",
        "Use more rows or fewer assets, or limit the weights.",
    ),
    Status.UNREACHABLE: (
        "the limits put the return target out of the sample's reach",
        "Change the target, or loosen the limits.",
    ),
    Status.OVER_LIMIT: ("even the least risk is over the loss limit", "Raise that limit, or loosen the others."),
    Status.NO_SELECTION: (
        "no choice of so few assets, or of positions so large, was found that meets the goal and the other limits",
        "Allow more assets or smaller positions, or loosen the rest.",
    ),
    Status.SINGULAR: ("some mix of the assets never moves in the sample", "Use more rows or fewer assets."),
    Status.EQUAL_MEANS: ("all the assets' means are equal, so no other target can be met", "Drop the target."),
    Status.FAILED: (
        "neither solver could certify an answer",
        "Move a dial or the target slightly, add bounds, or drop an asset that nearly repeats another.",
    ),
    Status.ERROR: ("the method raised an error", "Leave the method out, or correct it if it is yours."),
    Status.BAD_WEIGHTS: ("the method gave no valid weights", "It must give a finite weight per asset, summing to 1."),
    Status.TOO_FEW_ASSETS: (
        "fewer than two assets have enough history in the window",
        "Start later, or shorten the window.",
    ),
}


def is_solved(status: Ints) -> Bools:
    return status <= Status.BELOW_FLOOR
