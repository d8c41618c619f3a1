"""The TOML file that describes a sweep."""

import itertools
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pbr_core import checks
from pbr_core.errors import PBRError
from pbr_core.lab.simulation.trials import Design, make_design
from pbr_core.mandate.mandate import resolve
from pbr_core.markets.catalogue import MODELS, market
from pbr_core.markets.market import LAST_SEED, Market
from pbr_core.markets.targets import with_targets
from pbr_core.methods.choosing import make_penalty
from pbr_core.methods.dials import Dials, make_dials
from pbr_core.methods.method import Method, check_rows
from pbr_core.methods.registry import PAPER_METHODS, all_penalties, get_method
from pbr_core.problem.inputs import MOST_SIMULATED_ROWS, check_size

MOST_TRIALS, MOST_CELLS, MOST_SETTINGS = 1_000_000, 10_000, 1_000
_OF_PBR = ("r1", "t", "r2", "penalty")
_KEYS = ("model", "lam", "assets", "n", "beta", *_OF_PBR, "targets", "methods", "bounds", "trials", "seed")


@dataclass(frozen=True, eq=False)
class SweepGrid:
    """Every market × n × β is a cell. Each cell solves every setting of the dials on the same samples."""

    markets: list[Market]
    sizes: list[int]
    levels: list[float]
    settings: list[Dials]
    methods: list[str]
    targets: Any
    bounds: Any
    trials: int
    seed: int
    source: dict[str, Any]  # as parsed

    @property
    def runs(self) -> list[Method]:
        """Each method, at each setting that matters to it."""
        return list(dict.fromkeys(get_method(name, dials) for name in self.methods for dials in self.settings))

    @property
    def has_own_code(self) -> bool:
        return any(run.is_own_code for run in self.runs) or any(law.is_own_code for law in self.markets)

    def designs(self) -> Iterator[Design]:
        for law, beta in itertools.product(self.markets, self.levels):
            mandate = with_targets(law, resolve(law.assets, beta=beta, bounds=self.bounds), self.targets)
            yield from (make_design(law, n, self.seed, mandate) for n in self.sizes)


def read_grid(content: bytes) -> SweepGrid:
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        given = tomllib.loads("\n".join(text.splitlines()))
    except (ValueError, RecursionError) as error:
        raise PBRError(f"The grid is not valid TOML: {error}.", "Write lines such as n = [250, 1000].") from None
    for key in given:
        checks.choice("Each key of the grid", key, _KEYS)

    def listed(key: str, default: Any) -> list[Any]:
        values = given.get(key, default)
        values = values if isinstance(values, list) else [values]
        if not 1 <= len(values) <= MOST_SETTINGS or len(set(map(repr, values))) < len(values):
            raise PBRError(f"{key} must list from 1 to {MOST_SETTINGS:,} values, each of them once.")
        return [None if value == "none" else value for value in values]

    models = listed("model", "gaussian")
    lams = listed("lam", None)
    sizes = listed("n", 250)
    levels = listed("beta", 0.95)
    firsts = [{name: value} for name in ("r1", "t") if name in given for value in listed(name, None)] or [{}]
    penalties = [
        make_penalty(checks.offered("penalty", name, all_penalties())) for name in listed("penalty", "variance")
    ]
    seconds = list(itertools.product(penalties, listed("r2", 1.0)))
    if len(models) * len(lams) * len(sizes) * len(levels) > MOST_CELLS or len(firsts) * len(seconds) > MOST_SETTINGS:
        raise PBRError(f"A grid takes at most {MOST_CELLS:,} cells and {MOST_SETTINGS:,} dial settings. Split it.")
    targets = None if given.get("targets", "auto") == "auto" else listed("targets", None)
    if targets is not None and len(targets) > 1 and None in targets:
        raise PBRError('targets must be "auto", "none", or a list of returns such as [0.0005, 0.001].')
    bounds = given.get("bounds", "none")
    if bounds != "none" and not (isinstance(bounds, list) and len(bounds) == 2):
        raise PBRError(f'bounds must be "none" or [low, high], such as [0, 1], not {checks.shown(bounds)}.')
    grid = SweepGrid(
        [_market(model, lam, given.get("assets")) for model in models for lam in lams],
        [checks.whole("n", n, 1, MOST_SIMULATED_ROWS) for n in sizes],
        [checks.level(beta) for beta in levels],
        [make_dials(**first, r2=r2, penalty=penalty) for penalty, r2 in seconds for first in firsts],
        [get_method(name).name for name in listed("methods", list(PAPER_METHODS))],
        targets,
        None if bounds == "none" else [None if end == "none" else end for end in bounds],
        checks.whole("trials", given.get("trials", 100), 1, MOST_TRIALS),
        checks.whole("seed", given.get("seed", 0), 0, LAST_SEED),
        given,
    )
    for law, n in itertools.product(grid.markets, grid.sizes):
        check_size(n, len(law.assets))
        check_rows(n, len(law.assets), map(get_method, grid.methods), resolve(law.assets, bounds=grid.bounds))
    return grid


def _market(model: Any, lam: Any, assets: Any) -> Market:
    """From a name, or from a table such as {name = "mixture", lam = 0.2}."""
    options = {"name": model} if not isinstance(model, dict) else dict(model)
    for key in options:
        checks.choice("Each key of a model", key, ("name", "lam", "q"))
    name = checks.choice("The model", options.pop("name", None), [name for name in MODELS if name != "resampled"])
    if (own := MODELS[name].own) is not None:
        return own
    return market(name, **{"lam": lam, "assets": assets, **options})
