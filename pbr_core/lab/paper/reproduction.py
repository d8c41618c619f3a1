"""The terms on which the paper is run again, and the tally of its verdicts."""

from collections import Counter
from collections.abc import Sequence

from pbr_core.lab.paper.claims import CANNOT_TELL, FAILS, HOLDS, Claim

SEED, TRIALS, PARTS = 0, 400, 7
THEORY_TRIALS = 5  # times as many, because a standard deviation takes more trials to pin down than a mean
QUESTION = "Do the paper's claims hold?"
CAVEAT = (
    "The paper is El Karoui, Lim and Vahn, arXiv 1111.2091. Its own μ and Σ are unpublished, so these runs use "
    "ten US stocks over 2009 and 2010, and a claim that fails here may hold on the paper's stocks. Each verdict "
    f"is computed with seed {SEED}, from a 95% interval. Regret is the CVaR that a portfolio bears beyond the "
    "best possible, allowing for its return, in percentage points a day."
)


def tally(claims: Sequence[Claim]) -> str:
    count = Counter(claim.verdict for claim in claims)
    unsure = f" For {count[CANNOT_TELL]}, the noise is too large to tell." if count[CANNOT_TELL] else ""
    return f"Of {len(claims)} claims, {count[HOLDS]} hold and {count[FAILS]} fail as printed.{unsure}"
