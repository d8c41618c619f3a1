"""Every public function and command, on seeded inputs. It uses public names alone, so it runs on any release.

To record a release, run this file from a checkout of it:  PYTHONPATH=. python path/to/calls.py OUT.json
"""

import contextlib
import io
import json
import math
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import examples

MODELS = ("gaussian", "elliptical", "mixture", "student-t", "uneven-crash", "resampled")
METHODS = ("empirical", "pbr", "markowitz", "pbr-tuned", "equal-weights", "ledoit-wolf", "l2-cvar", "bagged-cvar")
LIMITS = {"bounds": (-0.1, 0.6), "groups": {"first": (["A", "B"], 0.1, 0.5)}, "max_leverage": 1.25}
GRID = 'model = ["gaussian", "mixture"]\nassets = 4\nn = 60\nt = [0.3, 0.6]\ntargets = [0.001]\ntrials = 6\nseed = 3\n'


def returns(rows=180):
    """Made without the library, so that a fault in its sampling cannot hide one elsewhere."""
    generator = np.random.default_rng(7)
    values = generator.standard_t(5, (rows, 5)) * [0.008, 0.011, 0.013, 0.016, 0.02] + [2e-4, 4e-4, 6e-4, 8e-4, 1e-3]
    values += 0.006 * generator.standard_t(4, (rows, 1))
    return pd.DataFrame(values.round(6), pd.bdate_range("2020-01-01", periods=rows, name="Date"), list("ABCDE"))


def plain(value):
    """As JSON holds it. A long column is kept as its first rows and a sum that depends on the order of all."""
    if isinstance(value, pd.DataFrame):
        return {"index": plain(value.index), **{str(name): plain(value[name].to_numpy()) for name in value}}
    if isinstance(value, pd.Series | dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        items = [plain(item) for item in value]
        if len(items) > 24 and not any(isinstance(item, dict) for item in items):
            numbers = [len(i) if isinstance(i, str) else np.sum(np.array(i or 0, float)) for i in items]
            return [*items[:4], len(items), float(np.dot(numbers, np.linspace(1, 2, len(items))))]
        return items
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def fields(result, names):
    return {name: getattr(result, name) for name in names.split()}


def law_of(model):
    return pbr.market(model, history=returns())


def market(model):
    law, w = law_of(model), [0.4, 0.3, 0.2, 0.2, -0.1]
    figures = [law.mean(w), law.cvar(w, 0.9), law.value_at_risk(w)]
    return [law.assets, law.lam, law.sample(30, 2), figures, law.frontier(), law.frontier([None], 0.9, **LIMITS)]


def own_markets():
    given = pbr.market("mixture", 0.5, q=0.1, mean=returns().mean(), covariance=returns().cov())
    return [given.sample(5), pbr.market().frontier(), pbr.market("student-t", 4, assets=13).sample(3, seed=5)]


def solve(method):
    target = returns().mean().mean()
    options = [{}, {"target": target, "t": 0.4, "r2": 0.5}, {"target": target, "beta": 0.9, "r1": 0.2, **LIMITS}]
    options += [{"t": 0.7, "r2": None, "engine": "cvxpy"}] * (method in METHODS[:3])
    names = "weights cvar value_at_risk mean status r1_floor r1_achieved r2_achieved"
    return [fields(pbr.solve(returns(), method=method, **option), names) for option in options]


def simulate(model):
    runs = [
        pbr.simulate(law_of(model), 80, trials=12, seed=4),
        pbr.simulate(law_of(model), 80, 0.9, None, 0.5, [None], 6, t=0.5, methods=METHODS, **LIMITS),
    ]
    return [[run.points, run.summary()] for run in runs]


def unsolved():
    runs = [
        pbr.simulate(pbr.market(assets=20), 40, trials=20, targets=[0.001], t=0.3),
        pbr.simulate(pbr.market(), 60, trials=20, targets=[0.002], bounds=(0, 1)),
    ]
    return [[run.points, run.summary()] for run in runs]


def tune():
    options = [{}, {"target": 0.001, "validation": "time-ordered", "folds": 3}, {"r2": None, "beta": 0.9, **LIMITS}]
    return [fields(pbr.tune(returns(), **option), "t r1 r2 weights scores") for option in options]


def estimator():
    models = [
        pbr.PBRPortfolio(t="cv"),
        pbr.PBRPortfolio(0.9, 0.4, 0.5, **LIMITS),
        pbr.PBRPortfolio(r1=0.97, target=0.001),
    ]
    return [
        [fields(m.fit(returns()), "weights_ t_ r1_ r2_"), m.score(returns()), np.asarray(m.predict(returns()))]
        for m in models
    ]


def backtest():
    runs = [
        pbr.backtest(returns(), methods=METHODS[:5]),
        pbr.backtest(returns(), 70, 25, 0.9, 0.0012, growing=True, cost=0.002, methods=METHODS, t=0.5, bounds=(0, 0.5)),
    ]
    return [
        [fields(b, "returns weights turnover"), b.skipped.drop(columns="cause"), b.summary(), b.differences("pbr")]
        for b in runs
    ]


def asymptotics(model):
    law = law_of(model) if model == "resampled" else pbr.market(model)
    found = [pbr.asymptotics(law, lambda0=1), pbr.asymptotics(law, 0.9, 2, 1, 0.5)]
    return [[fields(a, "weights mean cvar sd_mean sd_cvar c1 c2 gaussian_fit"), a.scatter(500)] for a in found]


def read_returns():
    text = (100 * (1 + returns()).cumprod()).round(4).to_csv().encode()
    found = [pbr.read_returns(text), pbr.read_returns(text, assets=["B", "D"], start="2020-03", frequency="week")]
    found.append(examples.load("industries", start="2000", end="2003"))
    return [[d.returns, d.period, d.periods_per_year, [finding.kind for finding in d.findings]] for d in found]


# What CHANGELOG.md tells a user to add, for the release's result.
UPGRADES = {"report --out report.html --data r.csv": " --short-sales --min-return none"}


def command(line, *keys):
    """Sentences are left out: they may be reworded."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        returns().to_csv("r.csv")
        Path("grid.toml").write_text(GRID)
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            code = main([*line.split(), "--json"])
        answer = json.loads(printed.getvalue())
        if "claims" in answer:
            answer["claims"] = {c["key"]: [c["verdict"], round(c["value"], 6)] for c in answer["claims"]}
        written = {path.name: True for path in Path().glob("out/*")}
        return [code, dict.fromkeys(answer, True), {key: answer[key] for key in keys}, written]


COMMANDS = {
    "simulate --model mixture --n 80 --trials 10 --t 0.5 --targets 0.001 0.2%": ["summary"],
    "read r.csv --assets A,C --end 2020-02": ["assets", "dates", "returns", "period", "periods_per_year"],
    "solve r.csv --t 0.5 --annual-target 10% --long-only --group A,B none 40%": ["weights", "cvar", "mean", "status"],
    "solve r.csv --method ledoit-wolf --bound A 0.1 0.2 --max-leverage 1.1": ["weights", "cvar"],
    "tune r.csv --folds 4 --max-weight 0.5": ["t", "r1", "r2", "weights", "scores"],
    "backtest r.csv --window 90 --step 30 --cost 0.2%": ["summary", "differences", "dates", "returns"],
    "report --out report.html --data r.csv": ["summary"],
    "paper --out out": ["seed", "claims"],
    "sweep grid.toml --out out": ["summary"],
}
CALLS = {
    **{f.__name__: f for f in (own_markets, unsolved, tune, estimator, backtest, read_returns)},
    **{f"{f.__name__} {model}": partial(f, model) for f in (market, simulate, asymptotics) for model in MODELS},
    **{f"solve {method}": partial(solve, method) for method in METHODS},
    **{f"pbr-lab {line}": partial(command, line + UPGRADES.get(line, ""), *keys) for line, keys in COMMANDS.items()},
}

if __name__ == "__main__":
    lines = [f"{json.dumps(name)}:{json.dumps(plain(call()), separators=(',', ':'))}" for name, call in CALLS.items()]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")
