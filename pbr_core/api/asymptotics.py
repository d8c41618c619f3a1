"""`asymptotics`: the scatter that theory predicts."""

from statistics import NormalDist

import numpy as np
from plotly import graph_objects as go

from pbr_core import checks
from pbr_core.advice.assessment.fit_words import weights_table
from pbr_core.api.result import Display, Result
from pbr_core.errors import PBRError
from pbr_core.figures.plotly_figure import to_plotly
from pbr_core.figures.weight_charts import holdings_figure
from pbr_core.lab.asymptotics.theory_words import limit_in_words
from pbr_core.markets.market import Market, check_market
from pbr_core.methods.registry import get_method
from pbr_core.theory.asymptotics import Asymptotics, predict
from pbr_core.theory.dualized import make_penalties


class Prediction(Result, Asymptotics):
    def plot(self, n: int = 250) -> "go.Figure":
        """Where the weights settle, and the range that holds 90% of those fitted to n rows."""
        weights = self.weights.to_numpy()
        reach = NormalDist().inv_cdf(0.95) * np.sqrt(np.diag(self.covariance) / checks.whole("n", n, 1))
        spans = (weights - reach, weights + reach, f"90% of samples of {n:,} rows")
        return to_plotly(holdings_figure(list(self.weights.index), get_method("pbr"), weights, spans))

    def _display(self) -> Display:
        notes = ["This market has no density, so its Gaussian fit stands in."] if self.gaussian_fit else []
        return Display(limit_in_words(self), weights_table(self.weights), notes)


def asymptotics(
    m: Market, beta: float = 0.95, lambda0: float = 0.0, lambda1: float = 0.0, lambda2: float = 0.0
) -> Prediction:
    """The limit law, on samples from m, of the least CVaR − λ₀·mean + λ₁·variance + λ₂·Var(z).

    The λs are as for returns in percent. The weights sum to one and have no other limits. A resampled market
    is replaced by its Gaussian fit. Raises PBRError where the theorem's assumptions fail, or for a user's own law.
    """
    if getattr(check_market(m), "has_runs", False):
        raise PBRError("The theory assumes independent rows, and this market's come in runs.", "Set clustering to 0.")
    return Prediction(**vars(predict(m, checks.level(beta), make_penalties(lambda0, lambda1, lambda2))))
