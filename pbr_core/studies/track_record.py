"""The result of a backtest: what each method earned, what it had promised, and how sure a difference is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats, Ints
from pbr_core.methods import get_method
from pbr_core.methods.base import Dials
from pbr_core.solvers.problem import Status, is_solved
from pbr_core.studies.block_bootstrap import FIGURES, figures, resampled_figures
from pbr_core.studies.holding import Holding
from pbr_core.studies.scores import CONFIDENCE
from pbr_core.text import percent, plural

FEWEST_IN_TAIL = 3  # with fewer rows beyond the VaR, a bootstrap has nothing to resample
MOST_UNSOLVED = 0.25  # with a larger share of windows unsolved, the record is not that of the method
SAME = 1e-10  # figures closer than this differ by rounding


@dataclass(frozen=True)
class Plan:
    window: int
    step: int
    growing: bool
    cost: float
    beta: float
    target: float | None
    dials: Dials
    methods: tuple[str, ...]
    period: str
    periods_per_year: float | None

    def rows(self, end: int) -> slice:
        """The rows known when the order for row `end` is placed."""
        return slice(0 if self.growing else end - self.window, end)


@dataclass(frozen=True, eq=False)
class Record:
    """One method's history. The arrays run over rebalancing dates."""

    holding: Holding
    status: Ints
    promised_var: Floats  # of the weights held, in the window before; NaN for cash
    promised_cvar: Floats


def row_name(label: object) -> str:
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"row {label}"


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Public: `returns`, `weights`, `turnover`, `skipped`, `notes`, `summary`, `differences`, `verdict`."""

    plan: Plan
    index: pd.Index  # the rows after the first window
    assets: pd.Index
    records: dict[str, Record]
    skipped: pd.DataFrame  # date, method, status and cause of each window that had no answer

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Out of sample and after costs, one column per method. NaN once a portfolio has lost everything."""
        return pd.DataFrame({name: r.holding.returns for name, r in self.records.items()}, self.index)

    @cached_property
    def weights(self) -> dict[str, pd.DataFrame]:
        """By method: the weights after each rebalancing, dated by the first return that they earn."""
        dates = self.index[:: self.plan.step]
        return {name: pd.DataFrame(r.holding.weights, dates, self.assets) for name, r in self.records.items()}

    @cached_property
    def turnover(self) -> pd.DataFrame:
        """Purchases plus sales at each rebalancing, as a share of the portfolio."""
        dates = self.index[:: self.plan.step]
        return pd.DataFrame({name: r.holding.traded for name, r in self.records.items()}, dates)

    @cached_property
    def growth(self) -> pd.DataFrame:
        """The value of 1 invested at the start."""
        return (1 + self.returns.fillna(0.0)).cumprod()

    @cached_property
    def drawdown(self) -> pd.DataFrame:
        """The fall from the highest value so far, as a positive share."""
        return 1 - self.growth / self.growth.cummax().clip(lower=1.0)

    def promised(self, figure: str) -> pd.DataFrame:
        """The "var" or "cvar" in force on each row."""
        latest = np.arange(len(self.index)) // self.plan.step
        columns = {name: getattr(r, f"promised_{figure}")[latest] for name, r in self.records.items()}
        return pd.DataFrame(columns, self.index).where(self.returns.notna())

    @cached_property
    def breaches(self) -> pd.DataFrame:
        """1 where the loss exceeded the promised VaR, 0 where it did not, NaN where nothing was promised."""
        promised = self.promised("var")
        return (-self.returns > promised).astype(float).where(promised.notna())

    @cached_property
    def scored(self) -> pd.DataFrame:
        """`returns` from the date by which every method that ever invested had done so. Cash would flatter a CVaR."""
        first = max(int(record.holding.weights.any(axis=1).argmax()) for record in self.records.values())
        return self.returns.iloc[first * self.plan.step :]

    def summary(self) -> pd.DataFrame:
        """By method, in fractions. CVaR and `mean` are per period, and `turnover` per rebalancing.

        `growth` (compound), `volatility` and `sharpe` are per year, or per period if its length is unknown.
        `var_breaches` is a share of the rows. `below_floor` and `unsolved` count windows.
        """
        year, promised, rows = self.plan.periods_per_year or 1.0, self.promised("cvar").mean(), {}
        for name, record in self.records.items():
            earned = self.scored[name].dropna()
            earned = earned if len(earned) else self.returns[name].dropna()  # ruined before the others began
            cvar, mean, sharpe = figures(earned.to_numpy(), self.plan.beta)
            invested = np.r_[False, record.holding.weights[:-1].any(axis=1)]  # the first purchase is not turnover
            with np.errstate(over="ignore"):
                growth = (1 + earned.to_numpy()).prod() ** (year / len(self.scored)) - 1
            rows[name] = {
                "cvar": cvar,
                "promised_cvar": promised[name],
                "var_breaches": self.breaches[name].mean(),
                "mean": mean,
                "growth": growth,
                "volatility": earned.std() * math.sqrt(year),
                "sharpe": sharpe * math.sqrt(year),
                "max_drawdown": self.drawdown[name].max(),
                "turnover": self.turnover[name][invested].mean(),
                "below_floor": int((record.status == Status.BELOW_FLOOR).sum()),
                "unsolved": int((~is_solved(record.status)).sum()),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @property
    def comparable(self) -> list[str]:
        """The methods that were ever invested, and lasted to the end."""
        return [n for n, r in self.records.items() if r.holding.ruined_at is None and r.holding.weights.any()]

    @property
    def long_enough(self) -> bool:
        return round(len(self.scored) * (1 - self.plan.beta), 9) >= FEWEST_IN_TAIL

    @cached_property
    def _figures(self) -> dict[str, Floats]:
        """By method, (3, 1 + resamples): the figures of the history itself, then of each resample."""
        names = self.comparable
        if not names:
            return {}
        returns, beta = np.ascontiguousarray(self.scored[names].to_numpy().T), self.plan.beta
        values = np.concatenate([figures(returns, beta)[..., None], resampled_figures(returns, beta)], axis=2)
        values[FIGURES.index("sharpe")] *= math.sqrt(self.plan.periods_per_year or 1.0)
        return dict(zip(names, values.swapaxes(0, 1), strict=True))

    def differences(self, against: str | None = None) -> pd.DataFrame:
        """Each method's cvar, mean and sharpe minus those of `against`, by default the first method.

        `_low` and `_high` are the ends of a 95% block-bootstrap interval, or NaN if the history is too short.
        """
        against = self.plan.methods[0] if against is None else checks.choice("against", against, self.records)
        others = pd.Index([name for name in self.records if name != against], name="method")
        columns = [figure + end for figure in FIGURES for end in ("", "_low", "_high")]
        table = pd.DataFrame(np.nan, others, columns)
        for name in others:
            if name in self._figures and against in self._figures:
                gaps = self._figures[name] - self._figures[against]
                gaps[np.abs(gaps) < SAME] = 0.0
                ends = np.quantile(gaps[:, 1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=1)
                table.loc[name] = np.c_[gaps[:, 0], ends.T if self.long_enough else np.full((3, 2), np.nan)].ravel()
        return table

    def verdict(self) -> str:
        """Whether it would have helped, in plain words. A difference is called only beyond the noise."""
        names, period = self.comparable, self.plan.period
        if not names:
            return "No method held a portfolio to the end, so there is nothing to compare."
        summary = self.summary()
        cvar = summary["cvar"]
        ours = next((name for name in ("pbr-tuned", "pbr") if name in self.records), names[0])
        unsolved, windows = int(summary["unsolved"][ours]), len(self.turnover)
        missed = f"had no answer in {unsolved:,} of {plural(windows, 'window')}"
        if unsolved > MOST_UNSOLVED * windows:
            return f"This cannot tell: {_in_prose(ours)} {missed}. Change the target, the limits or the window."
        if ours not in names:
            return f"No: {_in_prose(ours)} lost everything."
        if round(len(self.scored) * (1 - self.plan.beta), 9) < 1:
            return f"With {plural(len(self.scored), period)} out of sample, there are too few to judge by."
        words = (
            f"Over {plural(len(self.scored), period)} out of sample, {_in_prose(ours)} lost "
            f"{percent(cvar[ours])} on average in its worst {100 * (1 - self.plan.beta):.3g}% of {period}s"
        )
        others = [name for name in names if name != ours and name != "pbr"]
        if not others:
            return words + "."
        if not self.long_enough:
            return f"{words}. That is too few {period}s to compare the methods."
        gaps = self.differences(ours)
        groups: dict[str, list[str]] = {}
        for name in others:
            low, high = gaps.loc[name, ["cvar_low", "cvar_high"]]
            relation = "less than" if low > 0 else "more than" if high < 0 else "too close to tell from"
            groups.setdefault(relation, []).append(f"{_in_prose(name)} ({percent(cvar[name])})")
        relations = "; ".join(f"{how} {_listing(who)}" for how, who in groups.items())
        growth, year = summary["growth"][names], "year" if self.plan.periods_per_year else period
        grew = f"It grew {percent(growth[ours], 1)} a {year}"
        if percent(growth.max(), 1) != percent(growth[ours], 1):
            grew += f", against {percent(growth.max(), 1)} for {_in_prose(growth.idxmax())}"
        return f"{words}: {relations}. {grew}." + (f" It {missed}." if unsolved else "")

    @cached_property
    def notes(self) -> list[str]:
        """What did not go to plan."""
        notes, windows = [], len(self.turnover)
        failures: dict[str, list[str]] = {}  # methods that failed alike share a note
        for name, failed in self.skipped.groupby("method", sort=False):
            cash = "" if is_solved(self.records[name].status[0]) else " Until the first answer, that was cash."
            story = (
                f"had no answer in {len(failed):,} of {plural(windows, 'window')}, and kept the previous "
                f"holding.{cash} First at {row_name(failed['date'].iloc[0])}: {failed['cause'].iloc[0]}"
            )
            failures.setdefault(story, []).append(_in_prose(name))
        for story, names in failures.items():
            who = _listing(names)
            notes.append(f"{who[0].upper()}{who[1:]} {story}")
        for name, record in self.records.items():
            label = get_method(name).label
            if below := int((record.status == Status.BELOW_FLOOR).sum()):
                notes.append(
                    f"r₁ was below the floor in {below:,} of {plural(windows, 'window')}, where {label} held Markowitz."
                )
            if record.holding.ruined_at is not None:
                notes.append(
                    f"{label} lost everything at {row_name(self.index[record.holding.ruined_at])}. "
                    "Its figures stop there, and it is left out of the comparisons."
                )
        if len(self.scored) < len(self.index):
            notes.append(f"The figures start at {row_name(self.scored.index[0])}, when every method was invested.")
        if self.plan.target is not None and "equal-weights" in self.records:
            notes.append("Equal weights ignores the return target.")
        return notes

    def __repr__(self) -> str:
        return f"<Backtest: {', '.join(self.records)} over {plural(len(self.index), self.plan.period)}>"


def _in_prose(name: str) -> str:
    special = {
        "pbr-tuned": "tuned PBR",
        "empirical": "the empirical portfolio",
        "equal-weights": "equal weights",
        "bagged-cvar": "bagged CVaR",
    }
    return special.get(name, get_method(name).label)


def _listing(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
