"""`compare_penalties`: would another penalty beat the paper's?"""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from pbr_core.api.result import Display, Result
from pbr_core.api.simulate import checked_design
from pbr_core.errors import PBRError
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.lab.tuning import penalty_words
from pbr_core.lab.tuning.penalty_curves import curves_figure
from pbr_core.lab.tuning.penalty_scan import CrossValidated, PenaltyScan, scan_penalties
from pbr_core.mandate.mandate import Keywords
from pbr_core.markets.market import Market, check_market
from pbr_core.methods.choosing import make_penalties
from pbr_core.methods.dials import make_dials
from pbr_core.methods.registry import all_penalties, get_method
from pbr_core.runtime.threads import Progress

if TYPE_CHECKING:
    import plotly.graph_objects as go


class PenaltyComparison(Result, PenaltyScan):
    """Public: `regret`, `error`, `summary()`, `answer`, `notes` and `plot()`. Figures are fractions per period."""

    @cached_property
    def _tuned(self) -> CrossValidated:
        return self.cross_validated()

    def summary(self) -> pd.DataFrame:
        """By penalty: `best_t` and `best_regret`, in hindsight; and with t cross-validated on each sample, the median
        `tuned_t`, `tuned_regret`, its `gap` from that of the paper's penalty, and `gap_se`."""
        return self._tuned.summary()

    @property
    def answer(self) -> str:
        return penalty_words.verdict(self._tuned)

    @property
    def notes(self) -> list[str]:
        market = self.found.design.market
        return [*market.reading_notes, *penalty_words.notes(self._tuned, market.period)]

    def plot(self) -> "go.Figure":
        """Regret along t, with a curve for each penalty."""
        return to_plotly(curves_figure(self, self.found.design.market.period))

    def _display(self) -> Display:
        return Display(self.answer, penalty_words.table(self._tuned), self.notes)


def compare_penalties(
    m: Market,
    penalties: Any = None,
    n: int = 250,
    trials: int = 100,
    *,
    target: float | None = None,
    beta: float = 0.95,
    r2: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **terms: Unpack[Keywords],
) -> PenaltyComparison:
    """PBR's true regret under each penalty, at t = 0, 0.1, …, 1, on the same samples from the market m.

    `penalties` is a list, or a mapping by label, of names and of functions from a table of returns to a matrix; by
    default, all of ours. There is no second bound unless `r2` is given. The other arguments are those of `simulate`.
    """
    if given := terms.keys() & {"min_return", "max_cvar"}:
        raise PBRError(f"Penalties are compared at one return, or at the least risk, and not at a {min(given)}.")
    chosen, r2 = make_penalties(list(all_penalties()) if penalties is None else penalties), make_dials(r2=r2).r2
    design, trials = checked_design(check_market(m), n, beta, [target], trials, seed, [get_method("pbr")], dict(terms))
    return PenaltyComparison(**vars(scan_penalties(design, trials, chosen, r2, progress=progress)))
