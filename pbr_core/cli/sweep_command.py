"""`pbr-lab sweep`."""

import argparse
import logging
from pathlib import Path

from pbr_core.cli.output import ProgressLine, as_json
from pbr_core.lab.sweep.grid import read_grid
from pbr_core.lab.sweep.parts import sweep


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("grid", type=Path, metavar="GRID.toml", help="lines such as n = [250, 1000]; see docs/sweep.md")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="a new folder, or this sweep's own")
    parser.add_argument("--workers", type=int, metavar="K", help="threads (default: one per core, up to 8)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler instead")


def run(args: argparse.Namespace) -> str:
    if args.scheduler:
        logging.disable()  # Dask would log a lost scheduler as tracebacks, ahead of our own message
    summary = sweep(read_grid(args.grid.read_bytes()), args.out, args.workers, args.scheduler, ProgressLine("Sweeping"))
    if args.json:
        return as_json({"out": str(args.out), "summary": summary.to_dict(orient="records")})
    shown = summary.assign(regret=100 * summary.regret, regret_se=100 * summary.regret_se).dropna(axis=1, how="all")
    table = shown.to_string(index=False, na_rep="–", float_format="{:.4g}".format)
    return f"{table}\n\nRegret is in percentage points per day. Every point is in {args.out}."
