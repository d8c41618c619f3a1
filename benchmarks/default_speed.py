"""The default method beside the least variance that a user would pick instead: long-only, on one thread.

python -m benchmarks.default_speed FILE   a daily history of 1,000 rows and 400 assets, or more
"""

import sys
import warnings
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.moments import LedoitWolf
from skfolio.optimization import MeanRisk
from skfolio.prior import EmpiricalPrior
from threadpoolctl import threadpool_limits

import pbr_core as pbr
from benchmarks.tuning import table
from pbr_core.runtime import threads

ROWS, WINDOW, STEP = 1000, 504, 21
LONG_ONLY = (0, None)


def side_by_side(ours: Callable[[Any], Any], theirs: Callable[[Any], Any], samples: list[Any]) -> list[str]:
    """The mean over the samples of the best of three runs each, taken in turn."""
    seconds = np.zeros((len(samples), 3, 2))
    for sample, run, who in np.ndindex(seconds.shape):
        began = perf_counter()
        (ours, theirs)[who](samples[sample])
        seconds[sample, run, who] = perf_counter() - began
    own, peer = seconds.min(axis=1).mean(axis=0)
    return [f"{1e3 * own:,.1f}", f"{1e3 * peer:,.1f}", f"{own / peer:.2f}"]


def main(file: str) -> None:
    returns, rng = pbr.read_returns(file).returns, np.random.default_rng(0)
    peer = MeanRisk(prior_estimator=EmpiricalPrior(covariance_estimator=LedoitWolf()))

    def samples(assets: int, count: int, rows: int = ROWS) -> list[Any]:
        firsts = rng.integers(len(returns) - rows + 1, size=count)
        return [returns.iloc[i : i + rows, np.sort(rng.permutation(returns.shape[1])[:assets])] for i in firsts]

    def solved(X: Any) -> Any:
        return pbr.solve(X, bounds=LONG_ONLY)

    rows = [(f"`solve`, {ROWS:,} × {p}", *side_by_side(solved, peer.fit, samples(p, 4))) for p in (20, 100, 400)]
    walks = side_by_side(
        lambda X: pbr.backtest(X, WINDOW, STEP, methods="pbr-plus", bounds=LONG_ONLY),
        lambda X: cross_val_predict(peer, X, cv=WalkForward(STEP, WINDOW)),
        samples(100, 1, len(returns)),
    )
    table(["Work", "PBR+, ms", "skfolio, ms", "Ratio"], [*rows, ("Its backtest, of 100 assets", *walks)])


if __name__ == "__main__":
    threads.default_workers = lambda: 1
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        main(sys.argv[1])
