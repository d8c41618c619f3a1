"""Whether a backtest's promises held, in sentences and tables."""

import math

import pandas as pd

from pbr_core.advice.backtest.promise_tests import LEVEL, Trial
from pbr_core.advice.backtest.track_record import TrackRecord
from pbr_core.text import opening, percent

KEY = (
    "The long run’s risk is stated at each rebalancing, from the window. Today’s is stated afresh before every row. "
    "For “Came”, each loss is divided by the CVaR that was stated for it, and the worst are averaged: 1 is honest. "
    "Kupiec’s test counts the losses beyond the VaR, Christoffersen’s "
    f"asks if they come in runs, and Acerbi and Szekely’s if they are too deep. A p-value under {LEVEL:.3f} fails."
)


def _outcome(trial: Trial, beta: float, period: str) -> str:
    """To follow the promise's name."""
    if trial.held is None:
        return f"had too few {period}s to be tested"
    count = f"{percent(trial.var_breaches, 1)} of {period}s lost more than its VaR ({100 * (1 - beta):.3g}% were due)"
    if trial.held:
        return f"held: {count}"
    faults = {
        count: trial.kupiec,
        "losses beyond the VaR came in runs": trial.christoffersen,
        f"the worst {period}s lost {trial.cvar_ratio:.2f} times the CVaR stated for them": trial.acerbi_szekely,
    }
    failed = [fault for fault, p in faults.items() if p < LEVEL]
    is_cautious = failed == [count] and trial.var_breaches < 1 - beta
    return f"{'was too cautious' if is_cautious else 'failed'}: {'; '.join(failed)}"


def sentence(result: TrackRecord, name: str) -> str:
    usual, now = (_outcome(each, result.beta, result.plan.period) for each in result.tested[name])
    who = opening(result.plan.method(name).in_prose)
    whose = f"{who}’" if who.endswith("s") else f"{who}’s"
    return f"{whose} long-run promise {usual}." + f" Its promise for today {now}." * bool(result.tested[name][1].rows)


def in_brief(result: TrackRecord, name: str) -> str:
    """For a headline about that method. Empty if nothing could be tested."""
    usual, now = ({True: "passed", False: "failed", None: ""}[each.held] for each in result.tested[name])
    if usual and usual == now:
        return f"Its stated risk {usual} the tests, both for the long run and for today."
    parts = [f"for {which} {how}" for which, how in (("the long run", usual), ("today", now)) if how]
    return f"Its stated risk {parts[0]} the tests{''.join(f'; that {part}' for part in parts[1:])}." if parts else ""


def figures(result: TrackRecord) -> pd.DataFrame:
    rows = {}
    for name, (usual, now) in result.tested.items():
        own, todays = (each._asdict() | {"held": each.held} for each in (usual, now))
        rows[name] = own | {f"{key}_now": value for key, value in todays.items()} | {"verdict": sentence(result, name)}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def table(result: TrackRecord) -> pd.DataFrame:
    """A row for each method and promise that could be tested."""

    def p_value(p: float) -> str:
        return "–" if math.isnan(p) else "under 0.001" if p < 0.001 else f"{p:.3f}"

    rows = {
        f"{result.plan.method(name).label}, {which}": {
            "Tests": "Passed" if trial.held else "Failed",
            f"Beyond the VaR (aim {100 * (1 - result.beta):.3g}%)": percent(trial.var_breaches, 1),
            "Came": f"{trial.cvar_ratio:.2f}" if math.isfinite(trial.cvar_ratio) else "–",
            "Kupiec": p_value(trial.kupiec),
            "Christoffersen": p_value(trial.christoffersen),
            "Acerbi and Szekely": p_value(trial.acerbi_szekely),
        }
        for name, both in result.tested.items()
        for which, trial in zip(("long run", "today"), both, strict=True)
        if trial.held is not None
    }
    return pd.DataFrame.from_dict(rows, orient="index")
