"""PBR+'s regret within a loss limit, as past returns are trusted more or less."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pbr_core.lab.simulation.runs import Setup, limit_mandate, run_design
from pbr_core.lab.simulation.scores import estimate
from pbr_core.lab.simulation.trials import make_design
from pbr_core.methods.registry import PLUS, get_method
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress, stage

PRIOR_STOPS = (1000.0, 300.0, 100.0, 30.0, 10.0, 3.0, 1.0, 0.0)  # years, from the least trust to the most


def trust_scan(setup: Setup, cache: Cache = NO_CACHE, progress: Progress | None = None) -> pd.DataFrame:
    """By `prior_years`: the `trust`, the `regret` and its `error`, true CVaR `over` the limit, and `solved`.

    A stop is `beaten` if it has more regret than the best, beyond the noise and on the same samples.
    """
    mandate, rows, regrets = limit_mandate(setup), {}, {}
    design = make_design(setup.market, setup.n, setup.seed, mandate, cache=cache)
    for place, years in enumerate(PRIOR_STOPS):
        believed, part = mandate.believing(prior_years=years), len(PRIOR_STOPS)
        report = stage(progress, place / part, (place + 1) / part)
        run = run_design(replace(design, mandate=believed), setup.trials, [get_method(PLUS)], cache, report)
        cloud = run.clouds[PLUS]
        regret, regrets[years] = estimate(cloud.regret), cloud.regret
        assert believed.expected is not None
        over = estimate(cloud.true_cvar).value / design.cvar_limit
        rows[years] = (believed.expected.trust(setup.n), regret.value, regret.error, over, regret.trials)
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["trust", "regret", "error", "over", "solved"])
    best = regrets[table["regret"].fillna(np.inf).idxmin()]
    return table.assign(beaten=[estimate(each - best).sign > 0 for each in regrets.values()])
