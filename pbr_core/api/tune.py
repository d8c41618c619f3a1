"""`tune`: PBR's dials for one sample, chosen from that sample alone."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from plotly import graph_objects as go

from pbr_core import checks
from pbr_core.advice.assessment.failures import require_solved
from pbr_core.advice.assessment.fit_words import fit_notes, promise, weights_table
from pbr_core.advice.assessment.fitting import fit_of
from pbr_core.api.result import Display, Result
from pbr_core.client.case import Case
from pbr_core.client.intake import amended, case_of
from pbr_core.data.row_dates import dates_in_order
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.lab.tuning.tuning_charts import scores_figure
from pbr_core.lab.tuning.tuning_words import dials_in_words
from pbr_core.mandate.mandate import Keywords
from pbr_core.methods import tuned
from pbr_core.methods.anchors import anchors_of
from pbr_core.methods.dials import Dials, make_dials, r1_at
from pbr_core.methods.tuned import R2_GRID
from pbr_core.methods.validation import SCHEMES, Validation
from pbr_core.problem.estimates import Estimator

MOST_FOLDS = 50


@dataclass(frozen=True, eq=False, repr=False)
class Tuning(Result):
    """With the same penalty, `solve(X, t=k.t, r2=k.r2)` gives the same weights, and so does `r1=k.r1`."""

    t: float
    r1: float  # the same setting on the paper's scale; NaN if the empirical problem is unbounded
    r2: float | None
    weights: pd.Series
    scores: pd.DataFrame  # a row per candidate: t, r2 (NaN for no bound), held-out cvar, share of the votes
    notes: tuple[str, ...]
    answer: str
    expected: pd.Series  # the means that it used

    def plot(self) -> "go.Figure":
        """The held-out CVaR of each candidate, and the choice."""
        return to_plotly(scores_figure(self.scores, self.t, "period"))

    def _display(self) -> Display:
        sentence = f"Cross-validation chose {dials_in_words(Dials(t=self.t, r2=self.r2))}. {self.answer}"
        return Display(sentence, weights_table(self.weights), self.notes)


def tune(
    X: Any,
    target: float | None = None,
    beta: float = 0.95,
    *,
    validation: str = "k-fold",
    folds: int = 5,
    r2: float | str | None = "cv",
    penalty: Any = None,
    estimator: Estimator | None = None,
    **terms: Unpack[Keywords],
) -> Tuning:
    """Choose both dials by the CVaR of held-out rows of the returns X, and fit PBR with them.

    `validation` is "k-fold", or "time-ordered" to fit each fold on its past alone. Given an `r2`, only t is
    chosen. The other arguments are those of `solve`. The same sample always gives the same answer.
    """
    case = amended(case_of(X), beta=beta, target=target, penalty=penalty, estimator=estimator, **terms)
    return tuning_of(case, validation, folds, r2)


def tuning_of(case: Case, validation: Any, folds: Any = 5, r2: Any = "cv") -> Tuning:
    plan = Validation(checks.choice("validation", validation, SCHEMES), checks.whole("folds", folds, 2, MOST_FOLDS))
    ratios = R2_GRID if isinstance(r2, str) and r2 == "cv" else (make_dials(r2=r2).r2,)
    method = replace(tuned.METHOD, validation=plan, ratios=ratios).with_dials(case.dials)
    fit = fit_of(case.but(method=method), in_order=False)
    if plan.scheme == "time-ordered":
        dates_in_order(fit.sample().index)
    require_solved(fit)
    found = {name: values[0, 0] for name, values in fit.solutions.details.items()}
    scores = pd.DataFrame(
        {
            "t": [dials.t for dials in method.settings],
            "r2": [dials.r2 or np.nan for dials in method.settings],
            "cvar": found["scores"],
            "votes": found["votes"] if found["used"].any() else np.nan,
        }
    )
    return Tuning(
        t=float(found["t"]),
        r1=r1_at(float(found["t"]), anchors_of(fit.settled, method.penalty).floor.item()),
        r2=None if np.isinf(found["r2"]) else float(found["r2"]),
        weights=case.for_every_asset(fit.weights),
        expected=fit.means,
        scores=scores.sort_values(["r2", "t"], ascending=[False, True], na_position="first", ignore_index=True),
        notes=(*case.notes, *fit_notes(fit)),
        answer=promise(fit, case.span),
    )
