"""How much of each method's regret comes from not knowing the means, and how much from not knowing the risks."""

from dataclasses import replace

import pandas as pd

from pbr_core.lab.simulation.runs import Setup, run_setup, watching
from pbr_core.lab.simulation.scores import estimate
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.runtime.threads import Progress


def regret_split(setup: Setup, cache: Cache = NO_CACHE, progress: Progress | None = None) -> pd.DataFrame:
    """By method: `risks`, the regret that is left on the same samples once the means are known, and `means`, the rest.

    It covers the cases that were solved both ways. `cases` counts them.
    """
    usual, knowing = (
        run_setup(replace(setup, known_means=known), cache, watching(progress)) for known in (False, True)
    )
    both, names = usual.compared & knowing.compared, [n for n in usual.contenders if n in knowing.contenders]
    whole, risks = ([estimate(run.clouds[name].regret, both).value for name in names] for run in (usual, knowing))
    table = pd.DataFrame({"means": whole, "risks": risks, "cases": both.sum()}, names)
    return table.assign(means=table["means"] - table["risks"])
