"""The Tune page's panels."""

import math

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.boxes import percent_box
from pages.parts.components.chart import chart
from pages.parts.components.progress import Progress
from pages.parts.controls import market_controls
from pages.parts.panels import frontier_panels
from pages.parts.session import binding, state
from pbr_core.api.tune import tuning_of
from pbr_core.data import History
from pbr_core.lab.simulation import experiment_words
from pbr_core.lab.simulation.runs import curve_of, design_of
from pbr_core.lab.tuning import chance, dial_scale, tuning_words
from pbr_core.lab.tuning import tuning_charts as figures
from pbr_core.lab.tuning.comparison import (
    Comparison,
    plus_beside_its_parts,
    tuned_beside_hindsight,
    tuned_without_target,
)
from pbr_core.lab.tuning.dial_map import scan
from pbr_core.lab.tuning.dial_path import best_t_by_size, bias_and_scatter, dial_path
from pbr_core.lab.tuning.trust_scan import trust_scan
from pbr_core.lab.tuning.tuning_words import HINDSIGHT, dials_in_words
from pbr_core.methods.dials import Dials
from pbr_core.methods.registry import PLUS
from pbr_core.scenarios.presets import CALM, UNEVEN, apply_preset
from pbr_core.scenarios.rules import RISK_RANGE, TOLERANCE_RANGE
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.setting_notes import limit_notes, unlike_tune
from pbr_core.text import plural

USUAL_RISK = 0.05


def use(dials: Dials) -> None:
    state.update(t=dials.t, r2=dials.r2, penalty=dials.penalty.name, **({} if dials.r1 is None else {"r1": dials.r1}))


def other_market(now: Scenario) -> None:
    """Between the market where Markowitz wins, and one where the dials do."""
    if not now.has_built_in_stocks or now.mandate.stated("limit") or now.model not in ("gaussian", "uneven-crash"):
        return
    if now.model == "gaussian":
        layout.note("In this bell-curve market, risk is all variance, so Markowitz is hard to beat.")
        label, preset = "Try a market with crashes", UNEVEN
    else:
        layout.note("Here crashes hit some assets harder than others, which variance alone cannot see.")
        label, preset = "Back to the bell curve", CALM
    other = apply_preset(now, preset).but(targets=now.targets, beta=now.beta)
    st.button(
        label,
        "other-market",
        help="It sets the dials too.",
        type="primary" if preset == UNEVEN else "secondary",
        on_click=state.visit().put,
        args=(other,),
    )


def your_setting(now: Scenario, comparison: Comparison) -> None:
    st.subheader("Your setting", anchor=False)
    layout.table(tuning_words.comparison_table(comparison))
    is_pinned, best = "Pinned" in comparison.names, comparison.dials("Best")
    with st.container(horizontal=True):
        st.button(
            "Use the best",
            on_click=use,
            args=(best,),
            disabled=best == now.dials,
            help="Set the dials to the starred cell.",
        )
        if comparison.t_does_better:
            st.button(
                "Switch to t", on_click=use, args=(comparison.dials("Best t"),), help="Set the dials to the best t."
            )
        st.button(
            "Unpin" if is_pinned else "Pin yours",
            key="pin",
            on_click=lambda: state.update(pinned=None if is_pinned else state.scenario().dials),
            help="A pinned setting stays in the table, to compare with whatever you try next.",
        )
    if is_pinned:
        layout.note(tuning_words.against_pinned(comparison))
    layout.notes(tuning_words.comparison_notes(comparison))
    if now.history is not None:
        layout.note(f"Market: {now.history.name}. {now.history.credit}")
    elif not now.has_built_in_stocks:
        market_controls.in_force()
    layout.notes(limit_notes(now))


def beside_frontier(now: Scenario) -> None:
    """Why this page and Frontier may differ, and the way to the view in which they agree."""
    if now.has_one_target:
        return
    text = f"The Frontier page {unlike_tune(now)}, so its figures differ from these."
    if layout.offer(text, "See this experiment there", None, "Open Frontier with the same target."):
        frontier_panels.match_tune()
        st.switch_page("pages/frontier.py")


def along_the_dial(now: Scenario) -> None:
    left, right = st.columns(2, gap="medium")
    with Progress("Solving along the dial") as progress:
        path = dial_path(now.setup, state.CACHE, progress)
    with left:
        st.subheader("Watch the cloud move", anchor=False)
        start = dial_scale.matching_t(now.r1, st.session_state.get("floors")) if now.t is None else now.t
        yours = scan(path.design, now.trials, [now.dials], state.CACHE)
        drawn = figures.path_figure(path, yours, start, curve_of(now.setup, state.CACHE), now.period)
        chart(drawn, "dial-cloud", "The cloud of PBR portfolios at each value of t", minor=True)
        some = f", for the first {figures.MOST_POINTS}" if path.compared.sum() > figures.MOST_POINTS else ""
        layout.note(f"Drag or play. Each point is one sample's portfolio at your r₂{some}. The sidebar stays as it is.")
    with right:
        st.subheader("Bias against scatter", anchor=False)
        drawn = figures.trade_figure(bias_and_scatter(path), now.period)
        chart(drawn, "bias-and-scatter", "Bias and scatter along t", minor=True)
        layout.note(
            "Bias is the regret of the average portfolio. Scatter is the rest: the price of varying with the sample."
        )


def automatic(now: Scenario) -> None:
    with Progress("Tuning on every sample") as progress:
        experiment = tuned_beside_hindsight(now.setup, state.CACHE, progress)
    layout.answer(st.container(), tuning_words.tuned_in_words(experiment))
    left, right = st.columns([1.4, 1], gap="medium")
    with left:
        drawn = figures.tuned_figure(experiment, curve_of(now.setup, state.CACHE), now.period)
        chart(drawn, "tuned-cloud", "Tuned PBR's portfolios, beside those of the best fixed dials", minor=True)
    with right:
        card = experiment_words.scorecard(experiment)[["Regret", "Beats empirical"]]
        label = experiment.method("pbr").label
        layout.table(card.rename(index={label: HINDSIGHT, f"{label} (best)": HINDSIGHT}))
        layout.note(f"Points of CVaR per {now.period}, ± the standard error. Add rivals under More settings.")
        layout.notes(experiment_words.unsolved_notes(experiment))
        if now.target is not None:
            with layout.guard(), Progress("Tuning with no target") as progress:
                layout.note(tuning_words.cost_of_target(tuned_without_target(now.setup, state.CACHE, progress)))
    _one_sample(now)


def plus(now: Scenario) -> None:
    with Progress("Fitting PBR+ on every sample") as progress:
        experiment = plus_beside_its_parts(now.setup, state.CACHE, progress)
    layout.answer(st.container(), tuning_words.plus_in_words(experiment))
    left, right = st.columns([1.6, 1], gap="medium")
    with left:
        names = [name for name in ("pbr", "robust-markowitz", PLUS) if name in experiment.contenders]
        drawn = figures.panels_figure(experiment, names, curve_of(now.setup, state.CACHE), now.period)
        chart(drawn, "plus-cloud", "The portfolios of PBR, robust Markowitz and PBR+", minor=True)
    with right:
        layout.table(experiment_words.scorecard(experiment)[["Regret", "Beats empirical"]])
        layout.note(
            f"Points of CVaR per {now.period}, ± the standard error. Robust Markowitz takes crashes for outliers. "
            "Where samples are drawn with crashes that keep hitting the same assets, as in “Uneven crashes” and some "
            "resampled histories, it fails, and PBR’s bounds and the vote rescue it. Walking forward through seven "
            "real histories, it was the source of all of PBR+’s gain."
        )
        layout.notes(experiment_words.unsolved_notes(experiment))


def _one_sample(now: Scenario) -> None:
    source = "the first sample" if now.history is None else "your whole history"
    st.subheader(f"The choice on {source}", anchor=False)
    left, right = st.columns([1.4, 1], gap="medium")
    schemes = {"k-fold": "Five folds", "time-ordered": "Time-ordered"}
    right.radio(
        "Validation",
        horizontal=True,
        help="Five folds hold out each fifth of the rows in turn. Time-ordered folds are fitted on their past alone.",
        **binding.one_of("validation", schemes, now.validation, binding.setter("validation")),
    )
    case = now.simulated.but(mandate=now.simulated.as_in_the_paper)
    if now.history is None:
        case = case.but(history=History.from_returns(now.market.sample(now.n, now.seed), now.period))
    tuned = tuning_of(case, now.validation)
    chosen = Dials(t=round(tuned.t, 3), r2=tuned.r2, penalty=now.dials.penalty)
    with left:
        drawn = figures.scores_figure(tuned.scores, tuned.t, now.period)
        chart(drawn, "held-out", "Held-out CVaR of each candidate", minor=True)
    with right:
        r1 = "" if math.isnan(tuned.r1) else f" On the paper's scale, r₁ is {tuned.r1:.4f}."
        layout.note(
            f"From these {plural(len(case.sample.returns), now.period)} alone, the choice is "
            f"{dials_in_words(chosen)}.{r1} "
            "Resamples of the held-out rows vote for the candidate of least CVaR, and the votes are averaged. "
            "A larger dot has more votes."
        )
        layout.notes(tuned.notes)
        st.button("Use this choice", on_click=use, args=(chosen,))


def by_size(now: Scenario) -> None:
    with Progress("Solving six sizes of sample") as progress:
        table = best_t_by_size(now.setup, state.CACHE, progress)
    layout.answer(st.container(), tuning_words.sizes_in_words(table, now.period))
    chart(figures.sizes_figure(table, now.period), "best-t", "The best t against the length of the sample", minor=True)
    fewest, most = table["trials"].min(), table["trials"].max()
    counts = f"{most}" if fewest == most else f"{fewest} to {most}"
    layout.note(
        f"At your r₂, on {counts} solved samples of each size. A paired test cannot tell the band from the best t."
    )


def trust(now: Scenario) -> None:
    with Progress("Solving at each level of trust") as progress:
        table = trust_scan(now.setup, state.CACHE, progress)
    layout.answer(st.container(), tuning_words.trust_in_words(table))
    chart(figures.trust_figure(table, now.period), "trust", "Regret against the trust in past returns", minor=True)
    layout.note(
        "PBR+ seeks the most return within your loss limit, or else the CVaR of your holding or of equal weights. At "
        f"least {table['solved'].min():,.0f} of {now.trials:,} samples had an answer at each stop, "
        "and any others are left out. "
        "This market takes its true means from a history, luck and all, so it rewards trust more than the future will."
    )


def tolerances(now: Scenario) -> None:
    layout.note("Say how far each estimate may be out, and how often. That fixes the paper's two bounds, U₁ and U₂.")
    if not now.dials.penalty.is_the_papers:
        layout.warn(f"These figures are for the paper’s penalty, and using them gives up “{now.dials.penalty.label}”.")
    usual = [float(f"{x:.3g}") if x > 0 else 0.01 for x in chance.usual_tolerances(now.setup, USUAL_RISK, state.CACHE)]
    mean, cvar = (
        typed or min(max(start, TOLERANCE_RANGE[0]), TOLERANCE_RANGE[1])
        for typed, start in zip((now.mean_tolerance, now.cvar_tolerance), usual, strict=True)
    )
    about = "δ. It starts at the error that the typical empirical portfolio is expected to keep within."
    boxes = (
        ("mean_tolerance", f"Error allowed in the return, points per {now.period}", mean, TOLERANCE_RANGE, about),
        ("cvar_tolerance", f"Error allowed in the CVaR, points per {now.period}", cvar, TOLERANCE_RANGE, about),
        ("tolerance_risk", "Chance of a larger error, %", now.tolerance_risk, RISK_RANGE, "ε, for each estimate."),
    )
    for column, (name, label, value, ends, text) in zip(st.columns(3), boxes, strict=True):
        step = 1.0 if name == "tolerance_risk" else 10.0 ** math.floor(math.log10(value))
        with column:
            percent_box(label, name, value, ends, step=step, help=text)
    study = chance.chance_study(now.setup, mean, cvar, now.tolerance_risk, state.CACHE)
    as_dials = scan(design_of(now.setup, state.CACHE, one_target=True), now.trials, [study.dials], state.CACHE)
    layout.table(tuning_words.chance_table(study, now.tolerance_risk))
    layout.note(tuning_words.chance_in_words(study, as_dials))
    st.button(
        f"Use {dials_in_words(study.dials)}",
        key="use_tolerances",
        on_click=use,
        args=(study.dials,),
        help="The dials that give these bounds on the median sample.",
    )
