"""The result of a backtest: what each method earned, what it had promised, and how sure a difference is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.arrays import Floats
from pbr_core.methods.task import Task
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Solutions
from pbr_core.studies.backtest.block_bootstrap import FIGURES, figures, resampled_figures
from pbr_core.studies.backtest.episodes import worst_falls
from pbr_core.studies.backtest.holding import Holding
from pbr_core.studies.backtest.plan import Plan
from pbr_core.studies.backtest.windows import Windows
from pbr_core.studies.simulation.scores import CONFIDENCE

FEWEST_IN_TAIL = 3  # with fewer rows beyond the VaR, a bootstrap has nothing to resample
AVERAGE = "average asset"
SAME = 1e-10  # figures closer than this differ by rounding


@dataclass(frozen=True, eq=False)
class Record:
    """One method's history. The arrays run over rebalancing dates."""

    holding: Holding
    orders: Solutions
    promised_var: Floats  # of the weights held, in the window before; NaN for cash
    promised_cvar: Floats


@dataclass(frozen=True, eq=False, repr=False)
class TrackRecord:
    plan: Plan
    task: Task  # of the whole history
    index: pd.Index  # the rows after the first window
    records: dict[str, Record]
    low_target: int = 0  # windows in which the portfolio of least CVaR earned more than the target
    doubts: tuple[str, ...] = ()  # about the data

    @property
    def beta(self) -> float:
        return self.task.beta

    @cached_property
    def windows(self) -> Windows:
        return Windows(self.task, self.plan)

    @cached_property
    def sales(self) -> pd.DataFrame:
        """The date, method, asset and weight of each position that was sold because its returns stopped."""
        assets = list(self.task.assets if self.task.assets is not None else ())
        rows = [
            (self.index[sale.row], name, assets[sale.asset], sale.weight)
            for name, record in self.records.items()
            for sale in record.holding.sales
        ]
        return pd.DataFrame(rows, columns=["date", "method", "asset", "weight"])

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Out of sample and after costs, one column per method. NaN once a portfolio has lost everything."""
        return pd.DataFrame({name: r.holding.returns for name, r in self.records.items()}, self.index)

    @cached_property
    def weights(self) -> dict[str, pd.DataFrame]:
        """By method: the weights after each rebalancing, dated by the first return that they earn."""
        dates = self.index[:: self.plan.step]
        return {name: pd.DataFrame(r.holding.weights, dates, self.task.assets) for name, r in self.records.items()}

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
            rates = self._rates(self.returns[name].notna().sum(), len(earned))
            cvar, mean, sharpe = figures(earned.to_numpy(), self.beta, rates)
            invested = record.holding.before.any(axis=1)  # a first purchase from cash is not turnover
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
                "below_floor": int((record.orders.status == Status.BELOW_FLOOR).sum()),
                "unsolved": int((~is_solved(record.orders.status)).sum()),
            }
            if not record.holding.weights.any():  # cash from first to last is no record of the method
                rows[name] |= dict.fromkeys(("cvar", "mean", "growth", "volatility", "max_drawdown"), np.nan)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    def _rates(self, end: int, count: int) -> Floats | None:
        rates = self.plan.later_rates()
        return None if rates is None else rates[end - count : end]

    def episodes(self) -> pd.DataFrame:
        """The five deepest falls of the average asset, deepest first: `start`, `end`, and each method's return.

        `average asset` is that fall itself: of equal weights, restored on every row at no cost.
        """
        first = self.task.n - len(self.scored)
        average = pd.DataFrame(self.task.returns[0, :, first:]).mean().fillna(0.0).to_numpy()
        rows = [
            {
                "start": self.scored.index[start],
                "end": self.scored.index[end - 1],
                AVERAGE: np.prod(1 + average[start:end]) - 1,
                **((1 + self.scored.iloc[start:end]).prod(min_count=1) - 1),
            }
            | {name: np.nan for name, record in self.records.items() if not record.holding.weights.any()}
            for start, end in worst_falls(average)
        ]
        return pd.DataFrame(rows, columns=["start", "end", AVERAGE, *self.records])

    def tracking_error(self, against: str | None = None) -> pd.Series:
        """The standard deviation of each method's return minus that of `against`, per year if its length is known."""
        against = self._chosen(against)
        gaps = self.scored.drop(columns=against).sub(self.scored[against], axis=0)
        errors = gaps.std() * math.sqrt(self.plan.periods_per_year or 1.0)
        known = errors.index.isin(self.comparable) & (against in self.comparable)
        return errors.where(known).rename("tracking_error").rename_axis("method")

    def _chosen(self, against: str | None) -> str:
        return self.plan.names[0] if against is None else checks.choice("against", against, self.records)

    @property
    def comparable(self) -> list[str]:
        """The methods that were ever invested, and lasted to the end."""
        return [n for n, r in self.records.items() if r.holding.ruined_at is None and r.holding.weights.any()]

    @property
    def tail_rows(self) -> float:
        return round(len(self.scored) * (1 - self.beta), 9)  # 60 × (1 − 0.95) is not quite 3

    @property
    def long_enough(self) -> bool:
        return self.tail_rows >= FEWEST_IN_TAIL

    @cached_property
    def _figures(self) -> dict[str, Floats]:
        """By method, (3, 1 + resamples): the figures of the history itself, then of each resample."""
        names = self.comparable
        if not names:
            return {}
        returns, beta = np.ascontiguousarray(self.scored[names].to_numpy().T), self.beta
        rates = self._rates(len(self.index), len(self.scored))
        values = np.concatenate([figures(returns, beta, rates)[..., None], resampled_figures(returns, beta, rates)], 2)
        values[FIGURES.index("sharpe")] *= math.sqrt(self.plan.periods_per_year or 1.0)
        return dict(zip(names, values.swapaxes(0, 1), strict=True))

    def differences(self, against: str | None = None) -> pd.DataFrame:
        """Each method's cvar, mean and sharpe minus those of `against`, by default the first method.

        `_low` and `_high` are the ends of a 95% block-bootstrap interval, or NaN if the history is too short.
        """
        against = self._chosen(against)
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
