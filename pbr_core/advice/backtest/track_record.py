"""The result of a backtest: what each method earned, what it had promised, and how sure a difference is."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pbr_core import checks
from pbr_core.advice.assessment.failures import cause_in, why_unsolved
from pbr_core.advice.backtest.block_bootstrap import FIGURES, figures, resampled_figures
from pbr_core.advice.backtest.episodes import worst_falls
from pbr_core.advice.backtest.holding import Holding
from pbr_core.advice.backtest.plan import Plan
from pbr_core.advice.backtest.promise_tests import Trial, put_to_the_test
from pbr_core.advice.backtest.windows import Windows
from pbr_core.arrays import Floats, Ints
from pbr_core.errors import Note
from pbr_core.methods.outside import fixed_mix
from pbr_core.methods.task import Task
from pbr_core.problem.resolved import ResolvedMandate
from pbr_core.problem.risk import rows_in_tail
from pbr_core.problem.status import Status, is_solved
from pbr_core.solvers.programs import Solutions
from pbr_core.text import listing

CONFIDENCE = 0.95
FEWEST_TO_JUDGE = 3  # with fewer rows beyond the VaR, a bootstrap has nothing to resample
AVERAGE = "average asset"
OF_A_PORTFOLIO = {"cvar", "mean", "growth", "volatility", "max_drawdown", "tracking_error"}
SAME = 1e-10  # figures closer than this differ by rounding


@dataclass(frozen=True, eq=False)
class Record:
    """One method's history. The arrays run over rebalancing dates."""

    holding: Holding
    orders: Solutions
    promised_var: Floats  # of the weights held, in the window before; NaN for cash
    promised_cvar: Floats
    var_now: Floats  # these two run over rows: today's, as it was stated before each
    cvar_now: Floats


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

    @property
    def mandate(self) -> ResolvedMandate:
        return self.task.mandate

    @property
    def assets(self) -> np.ndarray:
        return self.windows.assets

    @cached_property
    def average(self) -> pd.Series:
        """The return of the average asset, on each row after the first window."""
        return pd.DataFrame(self.task.returns[0, :, self.plan.window :], columns=self.index).mean()

    def why_skipped(self, name: str, i: int) -> str:
        """Of a window in which the method had no answer."""
        record = self.records[name]
        status = Status(record.orders.status[i, 0])
        if status == Status.SINGULAR and (stale := self.windows.stale[i]).any():
            names = listing(self.assets[stale].astype(str))
            return Note(f"{names} never changes in this window, though it does elsewhere.", "Check for stale prices.")
        held = None if self.mandate.turnover_cap is None else np.nan_to_num(record.holding.before[i])
        return why_unsolved(status, self.windows.task([i], held), cause_in(record.orders, (i, 0)))

    @cached_property
    def windows(self) -> Windows:
        return Windows(self.task, self.plan)

    @cached_property
    def sales(self) -> pd.DataFrame:
        """The date, method, asset and weight of each position that was sold because its returns stopped."""
        rows = [
            (self.index[sale.row], name, self.assets[sale.asset], sale.weight)
            for name, record in self.records.items()
            for sale in record.holding.sales
        ]
        return pd.DataFrame(rows, columns=["date", "method", "asset", "weight"])

    @cached_property
    def returns(self) -> pd.DataFrame:
        """Out of sample and after costs, one column per method.

        NaN once a portfolio has lost everything, and before a fixed mix has any asset to hold.
        """
        table = pd.DataFrame({name: r.holding.returns for name, r in self.records.items()}, self.index)
        return table.mask(
            np.arange(len(table))[:, None] < [self._bought[name] * (name in self._mixes) for name in table]
        )

    @cached_property
    def benchmark(self) -> pd.Series | None:
        """Its return on each row, at no cost."""
        rows = self.windows.benchmark
        return None if rows is None else pd.Series(rows[self.plan.window :], self.index, name="benchmark")

    @cached_property
    def judged(self) -> pd.DataFrame:
        """`returns`, less any benchmark's: what CVaR, mean and Sharpe ratio are taken of."""
        return self.returns if self.benchmark is None else self.returns.sub(self.benchmark.to_numpy(), axis=0)

    @cached_property
    def _bought(self) -> dict[str, int]:
        """The first row on which each held a portfolio; 0 if it never did."""
        return {name: self.plan.step * int(r.holding.weights.any(axis=1).argmax()) for name, r in self.records.items()}

    @cached_property
    def _mixes(self) -> set[str]:
        return {method.name for method in self.plan.methods if fixed_mix(method)}

    @cached_property
    def starts(self) -> dict[str, int]:
        """The row from which each is scored: when every fitted method had invested, as cash would flatter a CVaR.

        A fixed mix may start later, and holds nobody back.
        """
        shared = max((row for name, row in self._bought.items() if name not in self._mixes), default=0)
        ruins = {name: record.holding.ruined_at for name, record in self.records.items()}
        return {
            name: max(shared, self._bought[name]) if row is None or row >= shared else 0 for name, row in ruins.items()
        }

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
    def turnover_once_invested(self) -> pd.DataFrame:
        """NaN for a first purchase from cash, which is no turnover."""
        return self.turnover.where(np.transpose([r.holding.before.any(axis=1) for r in self.records.values()]))

    @cached_property
    def growth(self) -> pd.DataFrame:
        """The value of 1 invested at the start."""
        begun = self.returns.notna().cummax()
        return (1 + self.returns.fillna(0.0)).cumprod().where(begun)

    @cached_property
    def drawdown(self) -> pd.DataFrame:
        """The fall from the highest value so far, as a positive share."""
        return 1 - self.growth / self.growth.cummax().clip(lower=1.0)

    def promised(self, figure: str) -> pd.DataFrame:
        """The "var" or "cvar" in force on each row."""
        return self._by_row(f"promised_{figure}", np.arange(len(self.index)) // self.plan.step)

    def _by_row(self, field: str, places: Ints | slice = slice(None)) -> pd.DataFrame:
        """A field of each `Record`, on the rows that have a return."""
        columns = {name: getattr(record, field)[places] for name, record in self.records.items()}
        return pd.DataFrame(columns, self.index).where(self.returns.notna())

    @cached_property
    def stated(self) -> pd.DataFrame:
        """By row. Its columns are a figure (`var`, `cvar`, `var_now` or `cvar_now`), and then a method."""
        usual = {figure: self.promised(figure) for figure in ("var", "cvar")}
        return pd.concat(usual | {f"{figure}_now": self._by_row(f"{figure}_now") for figure in usual}, axis=1)

    @cached_property
    def tested(self) -> dict[str, tuple[Trial, Trial]]:
        """By method: the tests of the long run's promise, and of today's, on its rows of `scored`."""

        def of(name: str, when: str) -> Trial:
            parts = -self.judged[name], self.stated[f"var{when}"][name], self.stated[f"cvar{when}"][name]
            losses, var, cvar = (part.to_numpy()[self.starts[name] :] for part in parts)
            return put_to_the_test(losses, var, cvar, self.beta)

        return {name: (of(name, ""), of(name, "_now")) for name in self.records}

    @cached_property
    def breaches(self) -> pd.DataFrame:
        """1 where the loss exceeded the promised VaR, 0 where it did not, NaN where nothing was promised."""
        promised = self.promised("var")
        return (-self.judged > promised).astype(float).where(promised.notna())

    @cached_property
    def scored(self) -> pd.DataFrame:
        """`returns` from the date by which every fitted method that ever invested had done so."""
        return self.returns.iloc[min(self.starts[name] for name in self.comparable or self.records) :]

    def summary(self) -> pd.DataFrame:
        """By method, in fractions. CVaR and `mean` are per period, and `turnover` per rebalancing.

        `growth` (compound), `volatility` and `sharpe` are per year, or per period if its length is unknown.
        `var_breaches` is a share of the rows. `below_floor` and `unsolved` count windows, from the first of all.
        A method's other figures cover one period: its rows of `scored`. With a benchmark there is `tracking_error`,
        and CVaR, `mean`, `sharpe` and breaches are of the difference from it.
        """
        return self._summary.copy()

    @cached_property
    def _summary(self) -> pd.DataFrame:
        year, promised, rows = self.plan.span.periods, self.promised("cvar"), {}
        for name, record in self.records.items():
            start = self.starts[name]
            earned, dates = self.returns[name].iloc[start:].dropna(), slice(start // self.plan.step, None)
            judged = self.judged[name].iloc[start:].dropna()
            cvar, mean, sharpe = figures(judged.to_numpy(), self.beta, self.rates(start, len(earned)))
            value = np.cumprod(np.r_[1.0, 1 + earned])
            with np.errstate(over="ignore"):
                growth = value[-1] ** (year / (len(self.index) - start)) - 1
            rows[name] = {
                "cvar": cvar,
                "promised_cvar": promised[name].iloc[start:].mean(),
                "var_breaches": self.breaches[name].iloc[start:].mean(),
                "mean": mean,
                "growth": growth,
                "volatility": earned.std() * math.sqrt(year),
                "sharpe": sharpe * math.sqrt(year),
                "max_drawdown": (1 - value / np.maximum.accumulate(value)).max(),
                "turnover": self.turnover_once_invested[name].iloc[dates].mean(),
                "below_floor": int((record.orders.status == Status.BELOW_FLOOR).sum()),
                "unsolved": self.unsolved(name),
            }
            if self.benchmark is not None:
                rows[name]["tracking_error"] = judged.std() * math.sqrt(year)
            if not record.holding.weights.any():  # cash from first to last is no record of the method
                rows[name] |= dict.fromkeys(rows[name].keys() & OF_A_PORTFOLIO, np.nan)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    def unsolved(self, name: str) -> int:
        return int((~is_solved(self.records[name].orders.status)).sum())

    def rates(self, start: int, count: int) -> Floats | None:
        """The risk-free rates of so many rows, unless a benchmark takes their place."""
        rates = self.plan.later_rates()
        return None if rates is None or self.benchmark is not None else rates[start : start + count]

    def episodes(self) -> pd.DataFrame:
        """The five deepest falls of the average asset, deepest first: `start`, `end`, and each method's return.

        `average asset` is that fall itself: of equal weights, restored on every row at no cost.
        """
        average = self.average.iloc[-len(self.scored) :].fillna(0.0).to_numpy()
        rows = [
            {
                "start": self.scored.index[start],
                "end": self.scored.index[end - 1],
                AVERAGE: np.prod(1 + average[start:end]) - 1,
                **((1 + self.scored.iloc[start:end]).prod(min_count=1) - 1),
            }
            | {name: np.nan for name, record in self.records.items() if not record.holding.weights.any()}
            | {name: np.nan for name in self._mixes if np.isnan(self.scored[name].iloc[start])}
            for start, end in worst_falls(average)
        ]
        return pd.DataFrame(rows, columns=["start", "end", AVERAGE, *self.records])

    def tracking_error(self, against: str | None = None) -> pd.Series:
        """The standard deviation of each method's return minus that of `against`, per year if its length is known.

        By default that is the benchmark, or else the first method.
        """
        if self.benchmark is not None and against in (None, "benchmark") and against not in self.records:
            return self.summary()["tracking_error"]
        against = self._chosen(against)
        gaps = self.scored.drop(columns=against).sub(self.scored[against], axis=0)
        errors = gaps.std() * math.sqrt(self.plan.span.periods)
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
        return rows_in_tail(len(self.scored), self.beta)

    @property
    def long_enough(self) -> bool:
        return self.tail_rows >= FEWEST_TO_JUDGE

    @cached_property
    def _figures(self) -> dict[int, dict[str, Floats]]:
        """By first row and by method, (3, 1 + resamples): the figures of the history itself, then of each resample."""
        found = {}
        for start in {self.starts[name] for name in self.comparable}:
            names = [name for name in self.comparable if self.starts[name] <= start]
            returns = np.ascontiguousarray(self.judged[names].to_numpy()[start:].T)
            given = returns, self.beta, self.rates(start, returns.shape[1])
            values = np.concatenate([figures(*given)[..., None], resampled_figures(*given)], 2)
            values[FIGURES.index("sharpe")] *= math.sqrt(self.plan.span.periods)
            found[start] = dict(zip(names, values.swapaxes(0, 1), strict=True))
        return found

    def differences(self, against: str | None = None) -> pd.DataFrame:
        """Each method's cvar, mean and sharpe minus those of `against` (by default the first), on the rows of both.

        `_low` and `_high` are the ends of a 95% block-bootstrap interval, or NaN if the history is too short.
        """
        against = self._chosen(against)
        others = pd.Index([name for name in self.records if name != against], name="method")
        columns = [figure + end for figure in FIGURES for end in ("", "_low", "_high")]
        table = pd.DataFrame(np.nan, others, columns)
        for name in others:
            if name in self.comparable and against in self.comparable:
                start = max(self.starts[name], self.starts[against])
                gaps = self._figures[start][name] - self._figures[start][against]
                gaps[np.abs(gaps) < SAME] = 0.0
                ends = np.quantile(gaps[:, 1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=1)
                enough = rows_in_tail(len(self.index) - start, self.beta) >= FEWEST_TO_JUDGE
                table.loc[name] = np.c_[gaps[:, 0], ends.T if enough else np.full((3, 2), np.nan)].ravel()
        return table
