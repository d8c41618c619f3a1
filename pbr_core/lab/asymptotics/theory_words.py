"""What the theory says about a scenario, in words and tables."""

import math

import pandas as pd

from pbr_core.lab.asymptotics.scatter import Scatter
from pbr_core.markets.resampled import Resampled
from pbr_core.methods.registry import get_method
from pbr_core.problem.risk import rows_in_tail
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import percent, plural, small_percent, two_figures
from pbr_core.theory.asymptotics import Asymptotics
from pbr_core.theory.dualized import Penalties
from pbr_core.theory.worth import LearningCurve, rows_saved

TAIL_ROWS_PER_ASSET = 2  # with fewer, the optimiser can fit much of the tail exactly
USUAL_ROWS = 250
NEAR = 0.1  # a simulated scatter within this share of the predicted one agrees with it
NIL = 1e-9  # of the CVaR: a predicted scatter this small is rounding, and a ratio to it means nothing


def penalties_in(scenario: Scenario) -> Penalties:
    return Penalties(float(scenario.lambda0), float(scenario.lambda1), float(scenario.lambda2))


def _small(fraction: float) -> str:
    """To two significant figures."""
    fraction = float(f"{fraction:.2g}")
    return percent(fraction, min(max(1 - math.floor(math.log10(100 * fraction)), 0), 6) if fraction > 0 else 0)


def _roughly(count: float) -> float:
    """To three significant figures: the theory is no more exact than that."""
    return round(float(f"{count:.3g}"), 0)


def _rows(count: float, period: str) -> str:
    return plural(int(_roughly(count)), period)


def headline(scenario: Scenario, limit: Asymptotics, curves: dict[str, LearningCurve]) -> str:
    n, period = scenario.n, scenario.period
    (of_mean, of_cvar), later = limit.scatter(n), limit.scatter(4 * n)[1]
    first = (
        f"From one sample of {plural(n, period)} to the next, the fitted portfolio's true return varies by "
        f"{two_figures(of_mean)} a {period}, and its loss on a bad {period} by {two_figures(of_cvar)}."
    )
    if not penalties_in(scenario).penalized:
        return f"{first} Four times the data cuts these to {two_figures(of_mean / 2)} and {two_figures(later)}."
    saved = rows_saved(curves, n)
    if not math.isfinite(saved):
        return first
    if abs(saved) < 0.5:
        return f"{first} The penalties make no difference."
    if saved < 0:
        return f"{first} The penalties do harm: as much as losing {_rows(-saved, period)} of data."
    return f"{first} The penalties are worth {_rows(saved, f'more {period}')} of data."


def rows_needed(curves: dict[str, LearningCurve], regret: float, period: str) -> pd.DataFrame:
    needed = {get_method(name).label: curve.rows_for(regret) for name, curve in curves.items()}
    cells = [_rows(max(rows, 1), period) if rows < math.inf else "never" for rows in needed.values()]
    return pd.DataFrame({"Data needed": cells}, index=list(needed))


def worth(curves: dict[str, LearningCurve], regret: float, best: float, period: str) -> str:
    if "empirical" not in curves:
        return "The theory does not cover the empirical portfolio here, so PBR has nothing to be set against."
    saved = _roughly(curves["empirical"].rows_for(regret)) - _roughly(curves["pbr"].rows_for(regret))
    if not math.isfinite(saved):
        return f"PBR never gets this close: its bias alone is {percent(curves['pbr'].bias / best, 1)} of the best CVaR."
    if abs(saved) < 0.5:
        return "At these settings PBR needs as much data as the empirical portfolio."
    return f"To come that close, PBR {'saves' if saved > 0 else 'costs'} {plural(int(abs(saved)), period)}."


def comparison(scatter: Scatter, column: int) -> pd.DataFrame:
    row = scatter.summary().iloc[column]
    names = {"sd_mean": "Scatter of return", "sd_cvar": "Scatter of CVaR", "cvar": "Average CVaR"}
    cells = [[small_percent(row[f"predicted_{name}"]), small_percent(row[name])] for name in names]
    return pd.DataFrame(cells, list(names.values()), ["Theory", "Simulated"])


def stand_ins(scenario: Scenario) -> list[str]:
    """Where the page departs from the scenario."""
    notes = []
    if isinstance(scenario.market, Resampled):
        notes.append(
            "Gaussian fit: a resampled history has no density, which the theory needs. This page uses the "
            "Gaussian with your data's mean and covariance, so it leaves out any fat tails."
        )
    if getattr(scenario.market, "has_runs", False):
        notes.append("The theory does not apply when bad days come in runs, so this page draws them independently.")
    if scenario.mandate.stated("limit"):
        notes.append("The theory assumes no limits on the weights, so this page ignores yours.")
    return notes


def shortfalls(scenario: Scenario, scatter: Scatter, column: int) -> list[str]:
    """Where the approximation fails, for this run."""
    row, limit, n = scatter.summary().iloc[column], scatter.predicted[column], scatter.n
    trials, unsolved, assets = len(scatter.status), int(row.unsolved), len(scenario.market.assets)
    notes, tail = [], rows_in_tail(n, scenario.beta)
    if unsolved:
        notes.append(
            f"{unsolved:,} of {trials:,} samples have no best portfolio, and are missing from the cloud. The "
            "theory knows nothing of them. More data or a penalty helps."
        )
    if limit is None:
        return notes
    if tail < TAIL_ROWS_PER_ASSET * assets:
        notes.append(
            f"The tail holds only {tail:.3g} {scenario.period}s, to choose {assets} weights from. The theory "
            "assumes many more, and is rough until it has them."
        )
    for name, label in (("sd_mean", "return"), ("sd_cvar", "CVaR")):
        predicted = row[f"predicted_{name}"]
        if predicted > NIL * abs(limit.cvar) and abs(row[name] / predicted - 1) > NEAR:
            noise = (2 * max(trials - unsolved - 1, 1)) ** -0.5
            notes.append(
                f"The simulated scatter of {label} is {row[name] / predicted:,.2f} times the theory's. With "
                f"{plural(trials - unsolved, 'sample')}, that ratio is itself uncertain by {noise:.0%} or more."
            )
    if limit.c2 / n > limit.sd_cvar**2:
        notes.append(
            "Most of the scatter of CVaR comes from the frontier's curve, which the paper's first-order bars "
            "leave out. The bars here include it. But the cloud is lopsided, so an ellipse is only a rough "
            "outline, and can stray left of the frontier, where no portfolio lies."
        )
    return notes


def limit_in_words(limit: Asymptotics) -> str:
    of_mean, of_cvar = limit.scatter(USUAL_ROWS)
    return (
        f"With unlimited data the portfolio settles on a mean of {small_percent(limit.mean)} and a CVaR of "
        f"{percent(limit.cvar)} per period. With {USUAL_ROWS} rows these scatter by {_small(of_mean)} "
        f"and {_small(of_cvar)}."
    )
