"""The Tune page's panels."""

import math
from functools import partial
from typing import Any

import streamlit as st

from pages.parts import controls, layout, state
from pages.parts.chart import chart
from pbr_core.figures import tuning as figures
from pbr_core.inputs import as_returns
from pbr_core.methods.base import Dials
from pbr_core.methods.portfolio import make_task
from pbr_core.methods.tuning import tune_task
from pbr_core.methods.validation import SCHEMES, Validation
from pbr_core.scenarios.scenario import LEAST_RATIO, Scenario
from pbr_core.studies import chance, dial_findings, dial_scale, findings
from pbr_core.studies.dial_findings import HINDSIGHT, Comparison, dials_in_words, with_error
from pbr_core.studies.dial_path import best_t_by_size, bias_and_scatter, dial_path
from pbr_core.studies.runs import curve_of
from pbr_core.text import plural, share

USUAL_RISK = 0.05


def use(dials: Dials) -> None:
    state.update(t=dials.t, r2=dials.r2, **({} if dials.r1 is None else {"r1": dials.r1}))


def your_setting(now: Scenario, comparison: Comparison) -> None:
    st.subheader("Your setting", anchor=False)
    layout.table(comparison.table())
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
            on_click=st.session_state.update,
            args=({"pinned": None if is_pinned else now.dials},),
            help="A pinned setting stays in the table, to compare with whatever you try next.",
        )
    if is_pinned:
        layout.note(comparison.against_pinned())
    for text in comparison.notes():
        layout.note(text)
    if now.history is not None:
        layout.note(f"Market: {now.history.name}. {now.history.credit}")
    if now.resolved_limits is not None:
        layout.note(f"Limits, set on the Your data page: {now.limits.describe()}.")


def along_the_dial(now: Scenario) -> None:
    left, right = st.columns(2, gap="medium")
    with layout.Progress("Solving along the dial") as progress:
        path = dial_path(now, state.CACHE, progress)
    with left:
        st.subheader("Watch the cloud move", anchor=False)
        start = dial_scale.matching_t(now.r1, st.session_state.get("floors")) if now.t is None else now.t
        drawn = figures.path_figure(path, curve_of(now, state.CACHE), start, now.period)
        chart(drawn, "dial-cloud", "The cloud of PBR portfolios at each value of t", minor=True)
        some = f", for the first {figures.MOST_POINTS}" if path.compared.sum() > figures.MOST_POINTS else ""
        layout.note(f"Drag or play. Each point is one sample's portfolio at your r₂{some}. The sidebar stays as it is.")
    with right:
        st.subheader("Bias against scatter", anchor=False)
        chart(
            figures.trade_figure(bias_and_scatter(path), now.period),
            "bias-and-scatter",
            "Bias and scatter along t",
            minor=True,
        )
        layout.note(
            "Bias is the regret of the average portfolio. Scatter is the rest: the price of varying with the sample."
        )


def automatic(now: Scenario) -> None:
    with layout.Progress("Tuning on every sample") as progress:
        experiment = dial_findings.tuned_beside_hindsight(now, state.CACHE, progress)
    layout.answer(st.container(), dial_findings.tuned_in_words(experiment))
    left, right = st.columns([1.4, 1], gap="medium")
    with left:
        drawn = figures.tuned_figure(experiment, curve_of(now, state.CACHE), now.period)
        chart(drawn, "tuned-cloud", "Tuned PBR's portfolios, beside those of the best fixed dials", minor=True)
    with right:
        card = findings.scorecard(experiment)[["Regret", "Beats empirical"]]
        layout.table(card.rename(index={"PBR": HINDSIGHT, "PBR (best)": HINDSIGHT}))
        layout.note(f"Points of CVaR per {now.period}, ± the standard error. Add rivals under More settings.")
        for text in findings.unsolved_notes(experiment):
            layout.note(text)
        if now.target is not None:
            with layout.guard(), layout.Progress("Tuning with no target") as progress:
                layout.note(dial_findings.cost_of_target(now, state.CACHE, progress))
    _one_sample(now)


def _one_sample(now: Scenario) -> None:
    source = "the first sample" if now.history is None else "your whole history"
    st.subheader(f"The choice on {source}", anchor=False)
    left, right = st.columns([1.4, 1], gap="medium")
    scheme = right.radio(
        "Validation",
        SCHEMES,
        format_func={"k-fold": "Five folds", "time-ordered": "Time-ordered"}.__getitem__,
        horizontal=True,
        key="validation",
        help="Five folds hold out each fifth of the rows in turn. Time-ordered folds are fitted on their past alone.",
    )
    frame = now.market.sample(now.n, now.seed) if now.history is None else as_returns(now.history)
    tuned = tune_task(frame, make_task(frame, now.target, now.beta, now.resolved_limits), Validation(scheme))
    chosen = Dials(t=round(tuned.t, 3), r2=tuned.r2)
    with left:
        chart(
            figures.scores_figure(tuned.scores, tuned.t, now.period),
            "held-out",
            "Held-out CVaR of each candidate",
            minor=True,
        )
    with right:
        r1 = "" if math.isnan(tuned.r1) else f" On the paper's scale, r₁ is {tuned.r1:.4f}."
        layout.note(
            f"From these {plural(len(frame), now.period)} alone, the choice is {dials_in_words(chosen)}.{r1} "
            "Resamples of the held-out rows vote for the candidate of least CVaR, and the votes are averaged. "
            "A larger dot has more votes."
        )
        for text in tuned.notes:
            layout.note(text)
        st.button("Use this choice", on_click=use, args=(chosen,))


def by_size(now: Scenario) -> None:
    with layout.Progress("Solving six sizes of sample") as progress:
        table = best_t_by_size(now, state.CACHE, progress)
    layout.answer(st.container(), dial_findings.sizes_in_words(table, now.period))
    chart(figures.sizes_figure(table, now.period), "best-t", "The best t against the length of the sample", minor=True)
    fewest, most = table["trials"].min(), table["trials"].max()
    counts = f"{most}" if fewest == most else f"{fewest} to {most}"
    layout.note(
        f"At your r₂, on {counts} solved samples of each size. A paired test cannot tell the band from the best t."
    )


def tolerances(now: Scenario) -> None:
    layout.note("Say how far each estimate may be out, and how often. That fixes the paper's two bounds, U₁ and U₂.")
    usual = [float(f"{100 * x:.3g}") if x > 0 else 1.0 for x in chance.usual_tolerances(now, USUAL_RISK, state.CACHE)]
    columns = st.columns(3)
    typed = st.session_state.setdefault("tolerances", {})  # a widget alone forgets its value when it is hidden

    def kept(name: str, start: float) -> dict[str, Any]:
        return controls.bound(f"tolerance.{name}", typed.get(name, start), partial(typed.__setitem__, name))

    mean, cvar = (
        column.number_input(
            f"Error allowed in the {name}, points per {now.period}",
            1e-6,
            1e4,
            step=10.0 ** (math.floor(math.log10(start)) - 2),
            format="%.4g",
            help="δ. It starts at the error that the typical empirical portfolio is expected to keep within.",
            **kept(name, min(max(start, 1e-6), 1e4)),
        )
        / 100
        for column, name, start in zip(columns, ("return", "CVaR"), usual, strict=False)
    )
    shown = kept("risk", 100 * USUAL_RISK)
    risk = 0.01 * columns[2].number_input(
        "Chance of a larger error, %", 0.1, 50.0, step=1.0, format="%.1f", help="ε, for each estimate.", **shown
    )
    study = chance.chance_study(now, mean, cvar, risk, state.CACHE)
    layout.table(dial_findings.chance_table(study, risk))
    below = (
        f" On {share(study.below_floor)} of samples no portfolio meets U₁, and Markowitz stands in."
        if study.below_floor
        else ""
    )
    layout.note(
        f"Under these bounds the regret is {with_error(study.regret)} points.{below} The promise holds for weights "
        "fixed in advance. Fitted weights exploit the sample's errors, so they can keep it less often."
    )
    dials = Dials(
        r1=round(min(max(study.r1, LEAST_RATIO), 1), 4),
        r2=None if study.r2 > 1 else round(max(study.r2, LEAST_RATIO), 3),
    )
    st.button(
        f"Use {dials_in_words(dials)}",
        key="use_tolerances",
        on_click=use,
        args=(dials,),
        help="The dials that give these bounds on the median sample.",
    )
