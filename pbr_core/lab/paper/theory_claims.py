"""The paper's claims about its theory: two theorems, and its second and third figures."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pbr_core.arrays import Ints
from pbr_core.errors import PBRError
from pbr_core.lab.asymptotics.scatter import REWARDS, SIZES, Scatter, limit_or_none, penalty_curves, run_scatter
from pbr_core.lab.paper.claims import HOLDS, MARGIN, Claim, jackknife
from pbr_core.lab.simulation.runs import design_of
from pbr_core.lab.simulation.scores import Estimate
from pbr_core.problem.risk import cvar as rockafellar_uryasev
from pbr_core.runtime.cache import NO_CACHE, Cache
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import percent
from pbr_core.theory import duality
from pbr_core.theory.asymptotics import fixed_weights_sd, turning_point
from pbr_core.theory.dualized import Penalties

LARGE_N = 4000  # where the limit law has taken over
TIGHT = 1e-6  # a hundred times the loosest accuracy that Clarabel usually reaches
CHECKED_SAMPLES = 6
BAR_CLAIMS = ("bars-converge", "return-bars-better")


def fixed_weights_clt(scenario: Scenario) -> Claim:
    market, beta, n = scenario.market, scenario.beta, scenario.n
    w = np.full(len(market.assets), 1 / len(market.assets))
    estimates = rockafellar_uryasev(-w @ market.draw_trials(n, scenario.seed, range(scenario.trials)), beta)
    predicted = fixed_weights_sd(market, w, beta) / n**0.5
    return Claim(
        "lemma-1",
        "A fixed portfolio's estimated CVaR is as noisy as Lemma 1 says.",
        f"Its simulated scatter against the predicted, for equal weights and n = {n:,}",
        jackknife(lambda trials: estimates[trials].std(ddof=1) / predicted - 1, scenario.trials),
        replace(scenario, claim="lemma-1"),
        -MARGIN,
        MARGIN,
        remark="The lemma does not cover weights that were fitted to the same sample.",
        on_theory_page=True,
        figures=_scatters({"Of the estimated CVaR": (predicted, estimates.std(ddof=1))}),
    )


def _scatters(rows: dict[str, tuple[float, float]]) -> pd.DataFrame:
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["Scatter in theory", "Simulated"])
    return table.map(lambda scatter: percent(scatter, 4))


def _left_out(unsolved: int) -> str:
    return f" {unsolved:,} unbounded problems are left out." if unsolved else ""


def named_claim(scenario: Scenario, cache: Cache) -> Claim:
    if scenario.claim == "lemma-1":
        return fixed_weights_clt(scenario)
    if scenario.claim == "theorem-1":
        return tightness(scenario, cache)
    if scenario.claim in BAR_CLAIMS:
        return bars_match(scenario, bar_scatters(scenario, cache))[BAR_CLAIMS.index(scenario.claim)]
    if not scenario.claim_from < scenario.lambda1:
        raise PBRError(f"The claim is about a rise in λ₁ from {scenario.claim_from:g}.", "Set λ₁ above that.")
    return _worst_step(
        scenario, str(scenario.claim), [scenario.lambda0], [scenario.claim_from, scenario.lambda1], cache
    )


def tightness(given: Scenario, cache: Cache) -> Claim:
    """At dials that make both bounds bite, on the first samples of each of the paper's markets."""
    plain = Scenario(assets=given.assets, n=given.n, seed=given.seed, t=0.5, r2=0.5).but(beta=given.beta)
    scenarios = [replace(plain, model=model) for model in ("gaussian", "elliptical", "mixture")]
    slacks, gaps, failed = [], [], 0
    for scenario in scenarios:
        task = design_of(scenario.setup, cache).task(range(CHECKED_SAMPLES))
        for sample in range(CHECKED_SAMPLES):
            problem = duality.bounded_problem(task, scenario.dials, sample, column=2 * sample)
            try:
                primal, dual = duality.solve_primal(problem), duality.dual_value(problem)
            except PBRError:
                failed += 1
                continue
            slacks.append(primal.slack)
            gaps.append(abs(1 - dual / primal.value))
    remark = f"The corrected dual matches the primal to {max(gaps):.0e} of its value." if gaps else ""
    return Claim(
        "theorem-1",
        "The convex relaxation solves the exact problem (Theorem 1).",
        f"The largest slack in {len(slacks)} problems, in standard deviations of the loss",
        Estimate(max(slacks, default=np.nan), 0.0, len(slacks)),
        replace(given, claim="theorem-1"),
        high=TIGHT,
        unit="",
        on_theory_page=True,
        remark=remark.replace("e-", "e−") + (f" {failed} more could not be solved." if failed else ""),
    )


def _miss(scatter: Scatter, trials: Ints, second_order: bool = False) -> np.ndarray:
    """|predicted/simulated − 1| for the return and for the CVaR, averaged over the settings."""
    simulated = np.nanstd([scatter.true_mean[trials], scatter.true_cvar[trials]], axis=1, ddof=1)
    predicted = [
        a.scatter(scatter.n) if second_order else np.array([a.sd_mean, a.sd_cvar]) / scatter.n**0.5
        for a in scatter.predicted
        if a is not None
    ]
    return np.abs(np.transpose(predicted) / simulated - 1).mean(axis=1)


def bar_scatters(scenario: Scenario, cache: Cache = NO_CACHE) -> list[Scatter]:
    """At those of the paper's rewards for which the theory predicts bars."""
    market, beta = scenario.market, scenario.beta
    settings = [each for each in map(Penalties, REWARDS) if limit_or_none(market, beta, each, cache)]
    if not settings:
        raise PBRError("The theory predicts no bars here, at any of the paper's λ₀.", "Raise the CVaR level.")
    return [run_scatter(market, beta, n, settings, scenario.trials, scenario.seed, cache) for n in SIZES]


def bars_match(scenario: Scenario, scatters: Sequence[Scatter]) -> list[Claim]:
    """The paper's second figure, judged on its own first-order bars."""
    first, last, every = scatters[0], scatters[-1], np.arange(scenario.trials)
    (of_mean, of_cvar), corrected = _miss(last, every), _miss(last, every, second_order=True)[1]
    unsolved = sum(int(scatter.unsolved.sum()) for scatter in scatters)
    misses = {f"n = {each.n:,}": _miss(each, every) for each in scatters}
    figures = pd.DataFrame(misses, ["Miss in return", "Miss in CVaR"]).map(lambda miss: percent(miss, 0))
    scenario, covered = replace(scenario, n=last.n), len(last.settings)
    some = f" The theory covers only {covered} of the paper's {len(REWARDS)} values of λ₀." * (covered < len(REWARDS))
    return [
        Claim(
            "bars-converge",
            "The predicted bars approach the simulated ones as n grows.",
            f"The change in their relative miss from n = {first.n:,} to {last.n:,}",
            jackknife(lambda trials: (_miss(last, trials) - _miss(first, trials)).mean(), scenario.trials),
            replace(scenario, claim=BAR_CLAIMS[0]),
            high=0.0,
            unit="points",
            remark=(_left_out(unsolved) + some).strip(),
            on_theory_page=True,
            figures=figures,
        ),
        Claim(
            "return-bars-better",
            "The bars for return match better than those for CVaR.",
            f"The miss in return less the miss in CVaR, at n = {last.n:,}",
            jackknife(lambda trials: _miss(last, trials) @ [1, -1], scenario.trials),
            replace(scenario, claim=BAR_CLAIMS[1]),
            high=0.0,
            unit="points",
            remark=f"The paper's bars miss by {percent(of_mean, 0)} for return and by {percent(of_cvar, 0)} for CVaR. "
            "With the second-order term, which the figure here includes, the miss for CVaR is "
            f"{percent(corrected, 0)}.{some}",
            on_theory_page=True,
            figures=figures,
        ),
    ]


def _worst_step(
    scenario: Scenario, figure: str, rewards: Sequence[float], penalties: Sequence[float], cache: Cache
) -> Claim:
    """The theory names the step up in λ₁ that favours the claim least, and simulation measures it."""
    market, beta, n = scenario.market, scenario.beta, scenario.n
    curves = penalty_curves(market, beta, n, rewards, 0.0, penalties, cache).set_index(["lambda0", "lambda1"])
    sd = curves[f"sd_{figure}"]
    steps = [(Penalties(r, a), Penalties(r, b)) for r in rewards for a, b in pairwise(penalties)]
    before, after = max(steps, key=lambda step: sd[step[1][:2]] / sd[step[0][:2]])
    scatter = run_scatter(market, beta, n, (before, after), scenario.trials, scenario.seed, cache)
    values, name = getattr(scatter, f"true_{figure}"), {"mean": "return", "cvar": "CVaR"}[figure]

    def change(trials: Ints) -> float:
        low, high = np.nanstd(values[trials], axis=0)
        return high / low - 1

    rise = sd[after[:2]] / sd[before[:2]] - 1
    predicted = "The theory does not cover this step." if np.isnan(rise) else f"The theory predicts {rise:+.0%}."
    return Claim(
        f"{figure}-scatter-falls",
        f"The scatter of true {name} always falls as λ₁ rises.",
        f"Its simulated change in the least favourable step, from λ₁ = {before.lambda1:g} to "
        f"{after.lambda1:g} at λ₀ = {after.lambda0:g} and n = {n:,}",
        jackknife(change, scenario.trials),
        replace(scenario, lambda0=after.lambda0, lambda1=after.lambda1, claim=figure, claim_from=before.lambda1),
        high=0.0,
        remark=predicted.replace("-", "−") + _left_out(int(scatter.unsolved.sum())),
        on_theory_page=True,
        figures=_scatters(
            {
                f"λ₁ = {at.lambda1:g}": (sd[at[:2]], found)
                for at, found in zip((before, after), np.nanstd(values, axis=0), strict=True)
            }
        ),
    )


def scatter_falls(scenario: Scenario, cache: Cache) -> tuple[pd.DataFrame, list[Claim]]:
    """The paper's third figure, to first order and times √n as it is there, and its two claims."""
    market, beta, large = scenario.market, scenario.beta, replace(scenario, n=LARGE_N)
    turns = [round(turning_point(market, beta, reward), 2) for reward in REWARDS]
    curves = penalty_curves(market, beta, 1, REWARDS, 0.0, sorted({*np.logspace(-2, 3, 61), *turns[1:]}), cache)
    steps = (0.0, turns[1], turns[-1], 1000.0)
    of_mean, of_cvar = (_worst_step(large, figure, REWARDS, steps, cache) for figure in ("mean", "cvar"))
    if of_cvar.verdict != HOLDS:
        turn = f"Up to a turning point, which is λ₁ = {turns[-1]:g} at λ₀ = {REWARDS[-1]:g}."
        tried = {
            turn: _worst_step(large, "cvar", REWARDS[-1:], steps[:-1], cache),
            f"With only {scenario.n:,} days, where the second-order term rules.": _worst_step(
                scenario, "cvar", REWARDS, steps, cache
            ),
        }
        nearest = [
            replace(claim, key=f"{claim.key}-nearest-{number}", statement=statement)
            for number, (statement, claim) in enumerate(tried.items(), 1)
        ]
        of_cvar = replace(of_cvar, nearest=tuple(nearest))
    return curves.drop(columns=["n", "sd_cvar"]), [of_mean, of_cvar]
