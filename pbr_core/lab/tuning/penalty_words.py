"""Whether another penalty beats the paper's. Verdicts rest on t as cross-validation picks it, and not in hindsight."""

import numpy as np
import pandas as pd

from pbr_core.lab.simulation.experiment_words import fallback_notes, points, regrets_apart
from pbr_core.lab.tuning.penalty_scan import CrossValidated
from pbr_core.lab.tuning.tuning_words import with_error
from pbr_core.methods.penalties import VARIANCE, Penalty
from pbr_core.text import listing, plural

_AGAINST = {-1: "beats", 0: "is not clearly different from", 1: "loses to"}
_IN_A_CELL = {-1: "Better", 0: "No clear gap", 1: "Worse"}


def verdict(found: CrossValidated, about: Penalty = VARIANCE) -> str:
    """On the penalty `about`; or else on the user's own, if there is just one; or else on all."""
    others = [each for each in found.along.penalties if not each.is_the_papers]
    own = [each for each in others if each.is_own_code]
    if about.is_the_papers and len(own or others) == 1:
        about = (own or others)[0]
    lead = "With t chosen from each sample alone,"
    if not about.is_the_papers:
        ours, papers = _regrets(found, about)
        against = _AGAINST[found.gap(about).sign]
        return f"{lead} “{about.label}” {against} the paper’s penalty here: a regret of {ours}, against {papers}."
    better = sorted((each for each in others if found.gap(each).sign < 0), key=lambda each: found.gap(each).value)
    if not better:
        papers = _regrets(found, VARIANCE)[0]
        return f"{lead} the paper’s penalty has a regret of {papers}." + " None clearly beats it here." * bool(others)
    (ours, papers), names = _regrets(found, better[0]), listing(f"“{each.label}”" for each in better)
    verb, best = ("beats", "") if len(better) == 1 else ("beat", " for the first")
    return f"{lead} {names} {verb} the paper’s penalty here: a regret of {ours}{best}, against {papers}."


def _regrets(found: CrossValidated, penalty: Penalty) -> tuple[str, str]:
    regrets = {"ours": found.regret(penalty).value, "paper's": found.regret(VARIANCE).value}
    ours, papers = regrets_apart(regrets, "ours", lambda _: found.gap(penalty).sign).values()
    return ours, papers


def table(found: CrossValidated) -> pd.DataFrame:
    rows = {}
    for penalty, row in zip(found.along.penalties, found.summary().itertuples(), strict=True):
        gap = found.gap(penalty)
        rows[penalty.label] = {
            "Against the paper’s": "–" if penalty.is_the_papers else f"{_IN_A_CELL[gap.sign]}: {with_error(gap)}",
            "Regret, tuned": points(row.tuned_regret),
            "Typical t": f"{row.tuned_t:.2f}",
            "Best t in hindsight": f"{row.best_t:g}",
            "Regret there": points(row.best_regret),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def notes(found: CrossValidated, period: str) -> list[str]:
    compared, trials = int(found.compared.sum()), len(found.compared)
    said = [
        f"Regret is the CVaR beyond the best possible, in percentage points per {period}, over the same "
        f"{plural(compared, 'sample')}; ± is the standard error of a paired difference. Finding the best t takes the "
        "true law, so it flatters. A verdict holds for this market and this length of sample alone."
    ]
    if compared < trials:
        said.append(f"{trials - compared:,} of {trials:,} samples had no answer at some setting, and are left out.")
    return said + fallback_notes(found.clouds.values())


def from_one_sample(found: CrossValidated, penalty: Penalty) -> str:
    picks = found.picks(penalty)
    low, high = np.quantile(picks, [0.1, 0.9])
    return (
        f"From one sample alone, cross-validation picks t = {picks[0]:.2f} for “{penalty.label}”. Other samples pick "
        f"other values: eight in ten lie from {low:.2f} to {high:.2f}."
    )
