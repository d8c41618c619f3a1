"""The sidebar's controls. Each shows one field of the scenario, and writes it back when it moves."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.boxes import percent_box
from pages.parts.components.dial import dial
from pages.parts.session import state
from pages.parts.session.binding import Write, bound, field, one_of, setter, some_of, stops
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.lab.simulation import runs
from pbr_core.lab.simulation.experiment_words import NO_RUNS
from pbr_core.lab.tuning import dial_scale
from pbr_core.mandate.goals import ANNUAL_RANGE, BETA_RANGE, TARGET_RANGE
from pbr_core.mandate.mandate import NO_GOAL
from pbr_core.markets.catalogue import LOADED_MODELS, MODELS
from pbr_core.methods.registry import PAPER_METHODS, PLUS, all_methods, all_penalties, get_method
from pbr_core.problem.rates import Rate
from pbr_core.scenarios import setting_notes
from pbr_core.scenarios.rules import ASSETS_RANGE, CLUSTERING_RANGE, Q_RANGE, SEED_RANGE, TRIALS_RANGE

N_STOPS = (50, 60, 80, 100, 125, 160, 200, 250, 320, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3200, 4000, 5000)
TRIAL_STOPS = (TRIALS_RANGE[0], 20, 50, 100, 200, 500, 1000, TRIALS_RANGE[1])
R2_STOPS = tuple(i / 20 for i in range(1, 21))
NO_BOUND = 2.0  # the r₂ slider's last stop


def folded(*controls: Callable[[], None]) -> None:
    """Controls that cost a rerun nothing until they are unfolded."""
    folder = st.expander("More settings", key="more", on_change="rerun")
    with folder:
        for control in controls if folder.open else ():
            control()


def choice_of(name: str, label: str, options: dict[str, str], write: Write | None = None) -> None:
    """A row of buttons for one field, with the label of each option."""
    shown = some_of(name, options, getattr(state.scenario(), name), write or setter(name))
    st.segmented_control(label, required=True, label_visibility="collapsed", wrap=True, **shown)


def _slider(label: str, name: str, ends: tuple[float, float], step: float, about: str) -> None:
    value = state.scenario().values()[name]
    shown = bound(name, value, lambda new: state.update(**{name: round(new, 12)}))
    st.slider(label, *ends, step=step, format=_to_decimals(value, len(str(step)) - 2), help=about, **shown)


def _to_decimals(value: float, usual: int) -> str:
    """A slider's format. A link may hold a value with more decimals than the slider's step."""
    return f"%.{usual}f" if round(value, usual) == round(value, 12) else "%g"


def model() -> None:
    now = state.scenario()
    idle = ["resampled"] if now.history is None else LOADED_MODELS
    labels = {name: kind.label for name, kind in MODELS.items() if name not in idle or name == now.model}
    st.selectbox(
        "Market model",
        help=f"The true law that samples are drawn from, built on {now.source_in_words}. {MODELS[now.model].about}",
        **one_of("model", labels, now.model, lambda name: state.update(model=name, lam=None)),
    )


def n() -> None:
    now = state.scenario()
    st.select_slider(
        f"{now.period.capitalize()}s of data (n)",
        stops(N_STOPS, now.n),
        format_func="{:,}".format,
        help="The length of each sample that the optimiser sees.",
        **field("n"),
    )


def beta() -> None:
    about = f"CVaR is the average loss over the worst 1 − β of {state.scenario().period}s."
    _slider("Tail level (β)", "beta", BETA_RANGE, 0.005, about)


class DialControls:
    """r₁ or t, and r₂. The first needs the samples' floors, so call `finish` once they are known."""

    def __init__(self, hint: str = "") -> None:
        now = state.scenario()
        if hint:
            layout.note(hint)
        self.slot = st.container()
        st.toggle(
            "Always-feasible scale (t)",
            help="Some samples cannot meet a low r₁. The dial t covers just the range that each one can.",
            **bound("use_t", now.t is not None, self._switch),
        )
        value = NO_BOUND if now.r2 is None else now.r2
        st.select_slider(
            "CVaR-noise limit (r₂)",
            stops((*R2_STOPS, NO_BOUND), value),
            format_func=lambda stop: "none" if stop == NO_BOUND else f"{stop:g}",
            help="The noise allowed in the estimated CVaR, as a share of the empirical portfolio's.",
            **bound("r2", value, lambda stop: state.update(r2=None if stop == NO_BOUND else stop)),
        )

    def finish(self, floors: Floats | None = None, figure_at: Callable[[float], str] | None = None) -> None:
        st.session_state["floors"] = floors
        with self.slot:
            dial(floors, figure_at)

    @staticmethod
    def _switch(use_t: bool) -> None:
        now, floors = state.scenario(), st.session_state.get("floors")
        if use_t:
            state.update(t=dial_scale.matching_t(now.r1, floors))
        elif now.t is not None:
            same = dial_scale.matching_t(now.r1, floors) == now.t  # switched there and straight back
            state.update(t=None, r1=now.r1 if same else dial_scale.matching_r1(now.t, floors))


def experiment() -> DialControls:
    """The controls of Frontier and Tune."""
    dials = DialControls("PBR’s dial. Left trusts the data less.")
    model()
    n()
    beta()
    lam()
    return dials


def any_dials() -> None:
    if state.scenario().chosen_method.uses_dials:
        DialControls().finish(st.session_state.get("floors"))
    if state.scenario().chosen_method.takes_a_penalty:
        penalty()


def penalty() -> None:
    chosen, labels = state.scenario().dials.penalty, {name: each.label for name, each in all_penalties().items()}
    about = "What PBR's first bound keeps small. Tune compares them all."
    st.selectbox("Penalty", help=about, **one_of("penalty", labels, chosen.name, setter("penalty")))
    layout.note(chosen.about)


def lam() -> None:
    now = state.scenario()
    kind = MODELS[now.model]
    if kind.lam is not None:
        value, idle = kind.lam if now.lam is None else now.lam, setting_notes.crash_notes(now)
        st.slider(
            f"{kind.lam_label} (λ)",
            *kind.lam_range,
            step=0.5 if kind.lam_range[1] > 10 else 0.05,
            format=_to_decimals(value, 2),
            help=kind.lam_about,
            disabled=bool(idle),
            **bound("lam", value, lambda new: state.update(lam=None if new == kind.lam else round(new, 12)), now.model),
        )
        for text in idle:
            layout.note(f"{text} Raise q under More settings.")


def samples() -> None:
    """Trials, assets, crashes, runs and seed: what is usually folded away."""
    now = state.scenario()
    st.select_slider(
        "Samples (trials)",
        stops(TRIAL_STOPS, now.trials),
        help="More samples give smaller standard errors.",
        **field("trials"),
    )
    if now.has_built_in_stocks:
        st.slider(
            "Assets", *ASSETS_RANGE, help="The first ten are real stocks; any more are synthetic.", **field("assets")
        )
    if MODELS[now.model].crashes:
        _slider("Crash probability (q)", "q", Q_RANGE, 0.005, f"Per {now.period}.")
    about = f"How much of one {now.period}'s storm lasts into the next. The long-run market stays the same."
    if now.own_market is None:
        _slider("Bad days in runs", "clustering", CLUSTERING_RANGE, 0.01, about)
    if now.clustering and now.model == "gaussian":
        layout.note(NO_RUNS)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Seed", *SEED_RANGE, width=100, help="The same seed gives the same samples.", **field("seed"))
        st.button("New samples", on_click=lambda: state.update(seed=(state.scenario().seed + 1) % SEED_RANGE[1]))


def rivals() -> None:
    offered = {name: method.label for name, method in all_methods().items() if name not in PAPER_METHODS}
    st.multiselect(
        "Other methods",
        placeholder="None",
        help="Rivals to show beside the paper's three. Those that tune themselves take longer.",
        **some_of("rivals", offered, list(state.scenario().rivals), lambda names: state.update(rivals=tuple(names))),
    )


def method() -> None:
    methods, chosen = all_methods(), state.scenario().chosen_method.name
    labels = {name: each.label for name, each in methods.items()}
    st.selectbox("Method", help=methods[chosen].about, **one_of("method", labels, chosen, setter("method")))


def target(for_clouds: bool = False) -> None:
    """The one return target of the pages that hold a single portfolio. Typed per year where a year is known."""
    now = state.scenario()
    goal, exact = now.mandate.goal, now.mandate.target is not None
    yearly = bool(now.periods_per_year) and (goal is None or goal.yearly)
    unit, ends = ("year", ANNUAL_RANGE) if yearly else (now.period, TARGET_RANGE)
    mean = f"The mean return per {now.period}" + (f", times {now.periods_per_year:g}" if yearly else "")
    name, how = ("Target", "exactly") if exact or for_clouds else ("Minimum", "or beaten")

    def ask(rate: Rate | None, exactly: bool) -> None:
        change = state.update if rate is None else state.set_goal  # an emptied box needs no telling
        change(**NO_GOAL | {"target" if exactly else "min_return": rate})

    def write(value: float | None) -> None:
        ask(None if value is None else Rate(value, yearly), state.scenario().mandate.target is not None)

    about = f"{mean}. It is met {how}. Leave it empty for the least risk."
    look: dict[str, Any] = {"step": 1.0 if yearly else 0.01, "placeholder": "None: least risk", "help": about}
    asked = goal.value if goal and goal.yearly == yearly else None
    percent_box(f"{name} return, % per {unit}", "target", asked, ends, write, **look)
    if now.target is not None and not for_clouds:
        shown = bound("exact", exact, lambda on: ask(state.scenario().mandate.goal, on))
        st.toggle("Meet it exactly", help="Otherwise it is a minimum, which the least risk may already earn.", **shown)
    elif goal is None and now.mandate.aim is not None:
        layout.note("These clouds seek the least risk. A return typed here replaces your goal on the other pages too.")
    elif now.target is not None and not exact:
        layout.note("Clouds meet it exactly. Your data, Trades and Backtest take it as a minimum.")


def target_range() -> None:
    now = state.scenario()
    kinds = {
        "auto": "Automatic range",
        "none": "No target: least risk",
        "one": "One target, as on Tune",
        "limit": "None: a loss limit",
        "own": "My own range",
    }

    def choose(kind: str) -> None:
        try:
            low, high = (round(end, 6) for end in runs.automatic_range(state.scenario().setup, state.CACHE))
        except PBRError:
            low, high = 0.0, 0.001
        ends = (max(low, -1.0), min(max(high, low + 1e-6), 1.0))
        visit = state.visit()
        visit.own_range = visit.own_range if isinstance(visit.scenario.targets, str) else visit.scenario.targets
        state.update(targets=visit.own_range or ends if kind == "own" else kind)

    st.selectbox(
        "Return targets",
        help="The automatic range runs from the least risky portfolio to one with twice its CVaR.",
        **one_of("targets", kinds, now.targets if isinstance(now.targets, str) else "own", choose),
    )
    if now.targets == "one":
        target(for_clouds=True)
    elif not isinstance(now.targets, str):
        for place, (column, label) in enumerate(zip(st.columns(2), ("Lowest", "Highest"), strict=True)):
            look: dict[str, Any] = {"step": 0.01, "help": f"Per {now.period}.", "write": partial(_move_end, place)}
            with column:
                percent_box(f"{label}, %", f"targets.{place}", now.targets[place], (-1.0, 1.0), **look)


def _move_end(place: int, value: float) -> None:
    other = state.scenario().targets[1 - place]
    if value == other:
        state.visit().say("The lowest and highest targets must differ, so the range stays as it was.")
    elif isinstance(other, float):
        state.update(targets=(min(value, other), max(value, other)))


def plus_switch() -> None:
    """The short way to put PBR+ among the rivals."""

    def switch(on: bool) -> None:
        state.update(rivals=(*(name for name in state.scenario().rivals if name != PLUS), *([PLUS] if on else [])))

    st.toggle("Show PBR+", help=get_method(PLUS).about, **bound("plus", PLUS in state.scenario().rivals, switch))
