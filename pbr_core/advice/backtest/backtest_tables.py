"""A backtest's tables, as text with units, for the page, the report and the command line."""

import math
from functools import partial

import numpy as np
import pandas as pd

from pbr_core.advice.backtest.plan import Plan
from pbr_core.advice.backtest.track_record import AVERAGE, TrackRecord
from pbr_core.data.row_dates import row_name
from pbr_core.problem.rates import rate
from pbr_core.text import decimals, percent

EPISODES_KEY = (
    "The deepest falls of the average asset from a peak, found from the data alone, and what each method returned over "
    "the same dates."
)


def summary_key(result: TrackRecord) -> str:
    rows, year = len(result.scored), result.plan.span.per_year
    rates = result.rates(len(result.index) - rows, rows)
    if result.benchmark is not None:
        grew = (1 + result.benchmark.iloc[-rows:]).prod() ** (result.plan.span.periods / rows) - 1
        return (
            "After costs. Turnover is purchases plus sales. CVaR, promises, breaches and the Sharpe ratio are of the "
            f"difference from the benchmark, which grew {percent(grew, result.plan.span.decimals)} a "
            f"{result.plan.span} at no cost."
        )
    sharpe = "takes the risk-free rate as zero"
    if rates is not None and rates.any():
        level = rate(rates.mean(), year) + (" on average" if np.ptp(rates) else "")
        sharpe = f"is over a risk-free rate of {level}, which idle cash earns too"
    return (
        "After costs. A promise is what the weights scored in their own window. Turnover is purchases plus sales. "
        f"The Sharpe ratio {sharpe}." + (f" A year has {year or 0:g} days." if result.plan.period == "day" else "")
    )


def summary_table(result: TrackRecord) -> pd.DataFrame:
    """One row per method."""
    summary, period, year = result.summary(), result.plan.period, result.plan.span
    risk = partial(percent, digits=decimals(summary["cvar"].abs().min()))
    table = pd.DataFrame(
        {
            f"CVaR a {period}": summary["cvar"].map(risk),
            "Promised CVaR": summary["promised_cvar"].map(risk),
            f"VaR breaches (aim {100 * (1 - result.beta):.3g}%)": summary["var_breaches"].map(_rounded),
            f"Growth a {year}": summary["growth"].map(partial(percent, digits=result.plan.span.decimals)),
            "Sharpe ratio": summary["sharpe"].map(_ratio),
            "Worst drawdown": summary["max_drawdown"].map(_rounded),
            "Turnover a rebalancing": summary["turnover"].map(_rounded),
            "Unsolved windows": summary["unsolved"].map("{:,}".format),
        }
    )
    if result.benchmark is not None:
        table.insert(0, f"Tracking error a {year}", summary["tracking_error"].map(percent))
    if len(set(result.starts.values())) > 1:
        table.insert(0, "From", [row_name(result.index[result.starts[name]]) for name in table.index])
    return _labelled(table, result)


def differences_table(result: TrackRecord, against: str | None = None) -> pd.DataFrame:
    """Each difference, followed by its interval where there is one."""
    gaps, period = result.differences(against), result.plan.period
    table = pd.DataFrame(index=gaps.index)
    fine = partial(percent, digits=1 + decimals(result.summary()["cvar"].abs().min()))
    for figure, title, show in (
        ("cvar", f"CVaR a {period}", fine),
        ("mean", f"Mean return a {period}", fine),
        ("sharpe", "Sharpe ratio", _ratio),
    ):
        table[title] = [
            show(gap) + (f" ({show(low)} to {show(high)})" if math.isfinite(low) else "")
            for gap, low, high in gaps[[figure, f"{figure}_low", f"{figure}_high"]].to_numpy()
        ]
    if result.benchmark is None:
        table[f"Tracking error a {result.plan.span}"] = result.tracking_error(against).map(percent)
    return _labelled(table, result)


def episodes_table(result: TrackRecord) -> pd.DataFrame:
    """A row for each, deepest first."""
    found = result.episodes()
    spans = [f"{row_name(start)} to {row_name(end)}" for start, end in zip(found["start"], found["end"], strict=True)]
    table = found.iloc[:, 2:].map(_rounded).set_axis(spans)
    return table.set_axis([AVERAGE.capitalize(), *(method.label for method in result.plan.methods)], axis=1)


def _labelled(table: pd.DataFrame, result: TrackRecord) -> pd.DataFrame:
    return table.rename(index=lambda name: result.plan.method(name).label).rename_axis("Method")


def _rounded(fraction: float) -> str:
    return percent(fraction, 1)


def _ratio(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−") if math.isfinite(value) else "–"


def scored_rows(result: TrackRecord) -> pd.DataFrame:
    """For a download: all that the tables are worked out from. Turnover is on the first row of its rebalancing."""
    first, parts = len(result.index) - len(result.scored), [result.returns]
    if (rates := result.plan.later_rates()) is not None:
        parts.append(pd.DataFrame({"risk-free rate": rates}, result.index))
    if result.benchmark is not None:
        parts.append(result.benchmark.to_frame())
    traded = np.full(result.returns.shape, np.nan)
    traded[:: result.plan.step] = result.turnover_once_invested
    turnover = pd.DataFrame(traded, result.index, result.returns.columns)
    named = {"promised VaR": result.promised("var"), "promised CVaR": result.promised("cvar"), "turnover": turnover}
    if result.stated["var_now"].notna().any(axis=None):
        named |= {"VaR now": result.stated["var_now"], "CVaR now": result.stated["cvar_now"]}
    parts += [table.add_suffix(f": {name}") for name, table in named.items()]
    return pd.concat([*parts, result.average.rename(AVERAGE)], axis=1).iloc[first:]


def costs_in_words(plan: Plan) -> str:
    least, most = min(plan.costs), max(plan.costs)
    return percent(least) + (f" to {percent(most)}" if most > least else "")
