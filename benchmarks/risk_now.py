"""Today's risk against what came in the next month, and the tests of a promise. Prints Markdown tables.

python -m benchmarks.risk_now real FILE ...    the bundled stocks, and each file; x_weekly.csv gives the period
python -m benchmarks.risk_now tests            the size and the power of a backtest's tests, on simulated losses
python -m benchmarks.risk_now speed            `assess`, on five years of 30 assets and on ten of 500
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

import pbr_core as pbr
from benchmarks.real_league import history_at
from benchmarks.tuning import median_seconds, table
from pbr_core.advice.backtest.promise_tests import LEVEL, put_to_the_test
from pbr_core.arrays import Floats
from pbr_core.data import History
from pbr_core.problem.risk import cvar, value_at_risk

PLANS = {"day": (1260, 756, 21, 21), "week": (260, 156, 4, 6), "month": (120, 120, 1, 6)}  # most, least, ahead, recent
CALM, STORM = 0.6, 1.3  # the recent rows' volatility, over the window's
HISTORY, OURS = "The long run's", "Today's (ours)"
Stated = tuple[float, float]  # a VaR and a CVaR


def _tail(returns: Floats, beta: float) -> Stated:
    return float(value_at_risk(-returns, beta)), float(cvar(-returns, beta))


def riskmetrics(returns: Floats, beta: float) -> Stated:
    sd, z = np.sqrt(pd.Series(returns**2).ewm(alpha=0.06, adjust=False).mean().iloc[-1]), stats.norm.ppf(beta)
    return sd * z, sd * stats.norm.pdf(z) / (1 - beta)


def garch_rows(returns: Floats, ahead: int) -> Floats:
    """GJR-GARCH's standardised rows, at the mean variance that it forecasts for the rows ahead."""
    from arch import arch_model

    unit = returns.std()
    fitted = arch_model(returns / unit, p=1, o=1, q=1, rescale=False).fit(disp="off", show_warning=False)
    sd = np.sqrt(fitted.forecast(horizon=ahead).variance.iloc[-1].mean())
    return np.asarray(unit * (fitted.params["mu"] + sd * np.asarray(fitted.std_resid)))


def scores(history: History) -> list[tuple[str, str, float, float, float, float]]:
    """A case, a model, the weather, the share of rows beyond the VaR, what came, and the score less the long run's."""
    most, least, ahead, recent = PLANS[history.period]
    frame, rows = history.returns, []
    if history.date_range is None:  # the weekly sets have no dates, and any will do
        frame = frame.set_axis(pd.date_range("1990", periods=len(frame), freq="W"))
    with warnings.catch_warnings(action="ignore"), threadpool_limits(1):
        for end in range(least, len(frame) - ahead + 1, ahead):
            window, later = frame.iloc[max(end - most, 0) : end], frame.iloc[end : end + ahead].to_numpy()
            even = np.full(frame.shape[1], 1 / frame.shape[1])
            cases = {f"Equal weights, by the {history.period}": (even, [0.95, 0.99][: 1 + (history.period == "day")])}
            if history.period == "day":
                risky = [name for name in window if name != "Cash"]
                held = dict.fromkeys(risky, 1 / len(risky))
                own = pbr.solve(window[risky], min_return="holding", holding=held, bounds=(0, None))
                cases["PBR+'s portfolios, by the day"] = (
                    own.weights.reindex(frame.columns).fillna(0).to_numpy(),
                    [0.95],
                )
            for case, (weights, betas) in cases.items():
                past, losses = window.to_numpy() @ weights, -later @ weights
                weather, filtered = past[-recent:].std() / past.std(), garch_rows(past, ahead)
                for beta in betas:
                    ours = pbr.assess(window, weights, beta, unsmooth=False)
                    stated = {
                        HISTORY: _tail(past, beta),
                        "RiskMetrics": riskmetrics(past, beta),
                        "GJR-GARCH, filtered rows": _tail(filtered, beta),
                        OURS: (ours.value_at_risk_now, ours.cvar_now),
                    }
                    came = {k: (v + np.maximum(losses - v, 0).mean() / (1 - beta)) / c for k, (v, c) in stated.items()}
                    score = {name: came[name] + np.log(stated[name][1]) for name in stated}
                    rows += [
                        (f"{case}, β = {beta}", k, weather, (losses > v).mean(), came[k], score[k] - score[HISTORY])
                        for k, (v, _) in stated.items()
                    ]
    return rows


def real(*paths: str) -> None:
    with ProcessPoolExecutor() as pool:
        parts = pool.map(scores, map(history_at, [None, *paths]))
        found = pd.DataFrame([row for part in parts for row in part])
    found.columns = pd.Index(["case", "model", "weather", "passed", "came", "score"])
    for case, rows in found.groupby("case", sort=False):
        lines = []
        for model, own in rows.groupby("model", sort=False):
            calm, storm = (own[each].iloc[:, 3:].mean() for each in (own["weather"] < CALM, own["weather"] > STORM))
            passed, came = f"{calm['passed']:.1%}, {storm['passed']:.1%}", f"{calm['came']:.2f}, {storm['came']:.2f}"
            lines.append(
                (model, passed, came, f"{own['score'].mean():z.3f}".replace("-", "−"), own["score"].isna().sum())
            )
        table([f"{case} ({len(own):,} dates)", "Passed: calm, storm", "Came: calm, storm", "Score", "No figure"], lines)


def tests(trials: int = 2000, beta: float = 0.95) -> None:
    """The promise is the true VaR and CVaR of Student's t with five degrees, which the losses then keep or break."""
    rng, law = np.random.default_rng(34), stats.t(5)
    var = law.ppf(beta)
    promised = law.expect(lb=var, conditional=True)

    def in_storms(n: int) -> Floats:
        """The same law on the whole, with each day's scale lasting for about a month."""
        return np.asarray(rng.standard_normal(n) / np.sqrt(np.repeat(rng.chisquare(5, n // 21 + 1) / 5, 21)[:n]))

    def deeper(n: int) -> Floats:
        losses = rng.standard_t(5, n)
        return np.asarray(np.where(losses > var, var + 2 * (losses - var), losses))

    worlds: dict[str, Callable[[int], Floats]] = {
        "As promised": lambda n: rng.standard_t(5, n),
        "20% larger": lambda n: 1.2 * rng.standard_t(5, n),
        "In storms": in_storms,
        "Twice as deep beyond the VaR": deeper,
    }
    lines = []
    for name, draw in worlds.items():
        for n in (250, 2500):
            failed = defaultdict(list)
            for _ in range(trials):
                trial = put_to_the_test(draw(n), np.full(n, var), np.full(n, promised), beta)
                for test in ("kupiec", "christoffersen", "acerbi_szekely"):
                    failed[test].append(getattr(trial, test) < LEVEL)
                failed["any"].append(not trial.held)
            lines.append((name, f"{n:,}", *(f"{np.mean(each):.1%}" for each in failed.values())))
    table(["The losses are", "Days", "Kupiec", "Christoffersen", "Acerbi and Szekely", "Any"], lines)


def speed() -> None:
    lines = []
    for n, p in ((1260, 30), (2520, 500)):
        X = pbr.market("student-t", assets=p).sample(n).set_axis(pd.bdate_range("2010", periods=n))
        seconds = median_seconds(partial(pbr.assess, X, [1 / p] * p), 15)
        lines.append((f"{n:,} × {p}", f"{1000 * seconds:.1f}"))
    table(["Rows × assets", "Milliseconds"], lines)


if __name__ == "__main__":
    studies: dict[str, Callable[..., None]] = {"real": real, "tests": tests, "speed": speed}
    studies[sys.argv[1]](*sys.argv[2:])
