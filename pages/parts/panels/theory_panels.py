"""The Theory page's controls and its calculator."""

from dataclasses import replace

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.progress import Progress
from pages.parts.session import binding, state
from pbr_core.lab.asymptotics import theory_words
from pbr_core.lab.paper import theory_claims
from pbr_core.theory.asymptotics import Asymptotics
from pbr_core.theory.worth import LearningCurve

REWARD_STOPS = (0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10)
PENALTY_STOPS = (0, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10, 20, 50, 100, 1000)
ACCURACIES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_SLIDERS = {
    "lambda0": ("Reward for return (λ₀)", REWARD_STOPS, "Higher moves the portfolio up the frontier."),
    "lambda1": ("Penalty on variance (λ₁)", PENALTY_STOPS, "The price of noise in the return: r₁'s counterpart."),
    "lambda2": ("Penalty on tail noise (λ₂)", PENALTY_STOPS, "The price of noise in the CVaR: r₂'s counterpart."),
}


def penalty(name: str) -> None:
    label, usual, about = _SLIDERS[name]
    stops = binding.stops([float(stop) for stop in usual], getattr(state.scenario(), name))
    st.select_slider(label, stops, format_func="{:g}".format, help=about, **binding.field(name))


def other_penalties() -> None:
    penalty("lambda2")
    penalty("lambda0")


def calculator(limit: Asymptotics, curves: dict[str, LearningCurve], period: str) -> None:
    st.subheader(f"How many {period}s does each method need?", anchor=False)
    accuracy = state.scenario().accuracy
    st.select_slider(
        "To come this close to the best CVaR",
        binding.stops(ACCURACIES, accuracy),
        format_func=lambda share: f"{100 * share:g}%",
        help="The average regret, as a share of the CVaR. All three methods aim at the same true return.",
        **binding.field("accuracy"),
    )
    best = abs(limit.cvar - curves["pbr"].bias)
    regret = accuracy * best
    layout.table(theory_words.rows_needed(curves, regret, period))
    layout.note(theory_words.worth(curves, regret, best, period))


def claim() -> None:
    """The one that a link from the Paper page names, tested at the settings in force."""
    now = state.scenario()
    if now.claim is None:
        return
    with st.container(border=True), layout.guard():
        with Progress("Testing the claim"):
            tested = theory_claims.named_claim(replace(now.without_cash(), clustering=0.0), state.CACHE)
        layout.note(f"The paper's claim: {tested.statement} Verdict at these settings: {tested.verdict}.")
        layout.note(f"{tested.evidence} {tested.remark}")
        if len(tested.figures):
            layout.table(tested.figures)
        st.button("Close", type="tertiary", on_click=lambda: state.update(claim=None, claim_from=0.0))
