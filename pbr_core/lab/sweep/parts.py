"""A large study, written to Parquet in parts, so that memory is constant and a killed run can resume.

A part is complete or absent: it is written under a hidden name, then renamed. Its rows depend on the
grid alone, so it does not matter when, where or on how many threads it was computed.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pbr_core.errors import PBRError
from pbr_core.lab.simulation.experiment import Experiment
from pbr_core.lab.simulation.trials import Design
from pbr_core.lab.sweep.grid import SweepGrid
from pbr_core.methods.dials import Dials
from pbr_core.methods.method import Method
from pbr_core.methods.own_file import LOADED
from pbr_core.methods.pbr import Pbr
from pbr_core.methods.registry import get_method
from pbr_core.problem.inputs import is_wide
from pbr_core.problem.status import Status, is_solved
from pbr_core.runtime.cluster import distribute
from pbr_core.runtime.threads import join_blocks
from pbr_core.writing import UNFINISHED, write_files

FORMAT = 1  # raise it whenever the same grid would give other parts, beyond rounding
PART_ROWS, PART_RETURNS = 100_000, 5_000_000  # roughly the most rows written, and returns drawn, for one part
KEYS = ["model", "lam", "q", "n", "beta", "method", "r1", "t", "r2"]


class SweepPart(NamedTuple):
    name: str
    design: Design
    blocks: Sequence[range]
    runs: list[Method]
    keys: list[str]


def sweep(
    grid: SweepGrid,
    out: Path,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Callable[[float], None] | None = None,
) -> pd.DataFrame:
    """Write the parts that `out` lacks, and return the summary of them all."""
    designs = list(grid.designs())  # any cell that has no frontier is refused before work begins
    _claim(out, grid)
    workers = workers or (1 if grid.has_own_code else None)
    total = sum(1 for _ in _parts(grid, designs))
    done = sum((out / part.name).exists() for part in _parts(grid, designs))
    missing = (part for part in _parts(grid, designs) if not (out / part.name).exists())
    for name, content in distribute(compute, missing, workers, scheduler):
        write_files({out / name: content})
        done += 1
        if progress is not None:
            progress(done / total)
    summary = _summarise((out / part.name for part in _parts(grid, designs)), _keys(grid))
    write_files({out / "_summary.parquet": summary.to_parquet()})
    return summary


def _parts(grid: SweepGrid, designs: list[Design]) -> Iterator[SweepPart]:
    """A cell or a setting that the grid names twice is run once, or its trials would count double."""
    runs, seen = grid.runs, set()
    names = [run.name for run in runs]
    # Repeats keep their place in the parts' sizes and names, so that any folder of this format can be resumed.
    listed = sum(len(grid.settings) if get_method(m).uses_dials else names.count(m) for m in grid.methods)
    for cell, design in enumerate(designs):
        if design.key in seen:
            continue
        seen.add(design.key)
        blocks, (targets, p) = design.blocks(grid.trials), design.frontier.weights.shape
        trials = min(PART_ROWS // (targets * listed), PART_RETURNS // (design.n * p))
        step = max(trials // len(blocks[0]), 1)
        for start in range(0, len(blocks), step):
            name = f"cell{cell:05d}-trial{blocks[start].start:07d}.parquet"
            yield SweepPart(name, design, blocks[start : start + step], runs, _keys(grid))


def _keys(grid: SweepGrid) -> list[str]:
    return [*KEYS, "penalty"] if "penalty" in grid.source else KEYS


def compute(part: SweepPart) -> tuple[str, bytes]:
    """One part as Parquet. Its metadata holds the sums that the summary needs."""
    design, law = part.design, part.design.market
    pieces = []
    for trials in part.blocks:
        task = design.task(trials)
        pieces.append({run: design.score(task, run.fit(task)) for run in part.runs})
    clouds = join_blocks(pieces)
    wide = is_wide(design.n, len(law.assets))
    able = [run for run in clouds if not (wide and run.needs_rows(design.mandate))]
    solved = np.all([is_solved(clouds[run].status) for run in able], axis=0)
    frames, sums = [], []
    for run, cloud in clouds.items():
        compared = solved & (run in able)
        dials = run.dials if isinstance(run, Pbr) else Dials(r2=None)
        cell = (law.name, law.lam, getattr(law, "q", None), design.n, design.mandate.beta)
        penalty = run.penalty.name if run.takes_a_penalty else ""
        values = (*cell, run.name, dials.r1, dials.t, dials.r2, penalty)[: len(part.keys)]
        key = {k: np.nan if value is None else value for k, value in zip(part.keys, values, strict=True)}
        one = Experiment(design, [run], {run.name: cloud}, part.blocks[0].start)
        frames.append(one.points.assign(**key))
        s, c = np.where(compared, cloud.regret, 0).sum(axis=1), compared.sum(axis=1)
        counts = [cloud.status == Status.BELOW_FLOOR, ~is_solved(cloud.status), ~compared, cloud.fallback]
        sums.append([values, [float(np.sum(x)) for x in (s, c, s * s, s * c, c * c, c > 0, *counts)]])
    table = pa.Table.from_pandas(pd.concat(frames), preserve_index=False)
    sink = pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata({"sums": json.dumps(sums)}), sink)
    return part.name, sink.getvalue().to_pybytes()


def _summarise(paths: Iterator[Path], names: list[str]) -> pd.DataFrame:
    """The regret of `scores.estimate`, from running sums over trials of s, their regrets, and c, their counts."""
    totals: dict[tuple[Any, ...], Any] = {}
    for path in paths:
        try:
            sums = json.loads(pq.read_schema(path).metadata[b"sums"])
        except (ValueError, KeyError, TypeError):
            raise PBRError(f"{path} is damaged. Delete it, and run the sweep again to make it anew.") from None
        for key, values in sums:
            totals[tuple(key)] = totals.get(tuple(key), 0) + np.array(values)
    s, c, ss, sc, cc, trials, *counts = np.array(list(totals.values())).T
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = s / c
        error = np.sqrt(np.maximum(ss - 2 * mean * sc + mean**2 * cc, 0) * trials / (trials - 1)) / c
    tallies = dict(zip(("below_floor", "unsolved", "left_out", "fallbacks"), np.array(counts, dtype=int), strict=True))
    keys = pd.DataFrame(list(totals), columns=names).astype(dict.fromkeys(("lam", "q", "r1", "t", "r2"), float))
    return keys.assign(regret=mean, regret_se=np.where(trials > 1, error, np.nan), **tallies)


def _claim(out: Path, grid: SweepGrid) -> None:
    """Make sure that `out` is empty or holds this same sweep. Readers of Parquet skip names that start with _."""
    code = {"code": LOADED.revision} if grid.has_own_code else {}
    stamp = json.dumps({"format": FORMAT, "grid": grid.source, **code}, sort_keys=True).encode()
    path = out / "_grid.json"
    if out.exists() and not out.is_dir():
        raise PBRError(f"{out} is a file.", "Give a folder for --out.")
    out.mkdir(parents=True, exist_ok=True)
    if path.exists() and path.read_bytes() != stamp:
        raise PBRError(f"{out} holds a sweep of another grid, code or release.", "Give a new folder for --out.")
    if not path.exists() and any(not found.name.startswith(".") for found in out.iterdir()):
        raise PBRError(f"{out} holds other files.", "Give a new or empty folder for --out.")
    for unfinished in out.glob(UNFINISHED):
        unfinished.unlink()
    write_files({path: stamp})
