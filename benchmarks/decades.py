"""Ten and thirty years ahead, against what came. Prints a Markdown table.

python -m benchmarks.decades FILE

The file has a row for each country and year: country, year, and as fractions stocks, bonds, bills and inflation.
"""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import pbr_core as pbr
from benchmarks.tuning import table
from pbr_core.api.projection import Wealth
from pbr_core.arrays import Floats

MIX = {"stocks": 0.6, "bonds": 0.4}
STARTS, WINDOWS = range(1955, 2010, 2), (10, 20)
DRAWN, PATHS = 0.04, 2000


def scored(found: Wealth, growth: Floats) -> dict[str, float]:
    years, ends = len(growth), found.quantiles.iloc[-1]
    miss = 100 * (np.log(ends[0.5]) - np.log(growth).sum()) / years
    return {f"miss {years}": miss, f"inside {years}": ends[0.05] <= growth.prod() <= ends[0.95]}


def runs_out(growth: Floats) -> bool:
    return bool(DRAWN * (1 / growth.cumprod()).sum() >= 1)


def cases(country: pd.DataFrame) -> Iterator[dict[str, float | str]]:
    """Each forecast knows the years before its start, the last one's bills, and nothing of inflation."""
    growth = 1 + country[list(MIX)] @ pd.Series(MIX)
    real = growth / (1 + country["inflation"])
    for start in STARTS:
        for window in WINDOWS:
            seen = country.reindex(range(start - window, start))
            ten, thirty = (each.reindex(range(start, start + n)).to_numpy() for each, n in ((growth, 10), (real, 30)))
            if seen[[*MIX, "bills"]].isna().any(axis=None) or np.isnan(ten).any():
                continue
            returns = seen[list(MIX)].set_axis(pd.to_datetime([f"{year}-12-31" for year in seen.index]))
            project = partial(pbr.project, returns, MIX, risk_free=seen["bills"].iloc[-1], paths=PATHS, seed=start)
            decade, saved, drawn = project(10, real=False), project(30), project(30, flow=-DRAWN)
            plain = (project(30, flow=flow, real=False).usual for flow in (0.0, -DRAWN))
            fans: dict[str, tuple[Wealth, ...]] = {
                "Ours": (decade, saved, drawn),
                "The usual Monte Carlo": (decade.usual, saved.usual, drawn.usual),
                "The usual, with no inflation taken off": (decade.usual, *plain),
            }
            unbroken = bool(real.loc[start : start + 29].notna().all())
            for name, (short, long, spent) in fans.items():
                case: dict[str, float | str] = {"forecast": name, "unbroken": unbroken, **scored(short, ten)}
                if not np.isnan(thirty).any():
                    case |= {
                        **scored(long, thirty),
                        "said": spent.chance_below(0).iloc[-1],
                        "ran out": runs_out(thirty),
                    }
                yield case


def _root_mean_square(misses: pd.Series) -> float:
    return float(np.sqrt(np.square(misses).mean()))


def main(path: str) -> None:
    countries = pd.read_csv(path).set_index("year").groupby("country")
    found = pd.DataFrame([case for _, country in countries for case in cases(country)]).set_index("forecast")
    rows = []
    for name, each in found.astype(float).groupby("forecast"):
        row, clean = [str(name)], each[each["unbroken"] > 0]["miss 10"]
        print(f"{name}: where no gap follows within thirty years, ten years miss by {_root_mean_square(clean):.1f}.")
        for years in (10, 30):
            misses = each[f"miss {years}"].dropna()
            miss = f"{_root_mean_square(misses):.1f} ({misses.mean():+.1f})"
            row += [str(len(misses)), miss, f"{each[f'inside {years}'].mean():.0%}"]
        rows.append([*row, f"{each['said'].mean():.0%}", f"{each['ran out'].mean():.0%}"])
    spans = [heading for span in ("Ten years", "Thirty") for heading in (f"{span}: cases", "Miss (bias)", "Inside")]
    table(["Forecast", *spans, "Ruin, said", "Ruin"], rows)


if __name__ == "__main__":
    main(sys.argv[1])
