"""The sidebar's controls. Each shows one field of the scenario, and writes it back when it moves."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from pages.parts import state
from pages.parts.dial import dial
from pbr_core.arrays import Floats
from pbr_core.errors import PBRError
from pbr_core.markets import MODELS
from pbr_core.methods import PAPER_METHODS, all_methods
from pbr_core.scenarios.scenario import ASSETS_RANGE, BETA_RANGE, Q_RANGE, SEED_RANGE, TRIALS_RANGE
from pbr_core.studies import dial_scale, runs

N_STOPS = (
    50,
    60,
    80,
    100,
    125,
    160,
    200,
    250,
    320,
    400,
    500,
    630,
    800,
    1000,
    1250,
    1600,
    2000,
    2500,
    3200,
    4000,
    5000,
)
TRIAL_STOPS = (TRIALS_RANGE[0], 20, 50, 100, 200, 500, 1000, TRIALS_RANGE[1])
R2_STOPS = tuple(i / 20 for i in range(1, 21))
NO_BOUND = 2.0  # the r₂ slider's last stop


def bound(key: str, value: Any, write: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make a widget show `value`, and call `write` with what the user makes of it."""
    key = f"w.{key}"
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: write(st.session_state[key])}


def field(name: str) -> dict[str, Any]:
    """`bound` to one field of the scenario."""
    return bound(name, getattr(state.scenario(), name), lambda value: state.update(**{name: value}))


def stops(usual: Sequence[float], value: float) -> list[float]:
    """A link may hold a value between the stops."""
    return sorted({*usual, value})


def folded(*controls: Callable[[], None]) -> None:
    """Controls that cost a rerun nothing until they are unfolded."""
    folder = st.expander("More settings", key="more", on_change="rerun")
    with folder:
        for control in controls if folder.open else ():
            control()


def choice_of(name: str, label: str, options: dict[str, str]) -> None:
    """A row of buttons for a `state.page_value`, with the label of each option."""
    shown = bound(name, state.page_value(name, list(options)), partial(state.set_page_value, name))
    st.segmented_control(
        label,
        list(options),
        format_func=options.__getitem__,
        required=True,
        label_visibility="collapsed",
        wrap=True,
        **shown,
    )


def model() -> None:
    now = state.scenario()
    names = [name for name in MODELS if name != "resampled" or now.history is not None]
    source = "ten US stocks" if now.history is None else "your data"
    st.selectbox(
        "Market model",
        names,
        format_func=lambda name: MODELS[name].label,
        help=f"The true law that samples are drawn from, built on {source}. {MODELS[now.model].about}",
        **bound("model", now.model, lambda name: state.update(model=name, lam=None)),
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
    st.slider(
        "Tail level (β)",
        *BETA_RANGE,
        step=0.005,
        format="%.3f",
        help=f"CVaR is the average loss over the worst 1 − β of {state.scenario().period}s.",
        **bound("beta", state.scenario().beta, lambda value: state.update(beta=round(value, 6))),
    )


class Dials:
    """r₁ or t, and r₂. The first needs the samples' floors, so call `finish` once they are known."""

    def __init__(self) -> None:
        now = state.scenario()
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


def lam() -> None:
    now = state.scenario()
    kind = MODELS[now.model]
    if kind.lam is not None:
        value = kind.lam if now.lam is None else now.lam
        st.slider(
            f"{kind.lam_label} (λ)",
            *kind.lam_range,
            step=0.5 if kind.lam_range[1] > 10 else 0.05,
            help=kind.lam_about,
            **bound(
                f"lam.{now.model}",
                value,
                lambda new: state.update(lam=None if new == kind.lam else round(new, 6)),
            ),
        )


def samples() -> None:
    """Trials, assets, crash probability and seed: what is usually folded away."""
    now = state.scenario()
    st.select_slider(
        "Samples (trials)",
        stops(TRIAL_STOPS, now.trials),
        help="More samples give smaller standard errors.",
        **field("trials"),
    )
    if now.history is None:
        st.slider(
            "Assets",
            *ASSETS_RANGE,
            help="The first ten are real stocks; any more are synthetic.",
            **field("assets"),
        )
    if MODELS[now.model].crashes:
        st.slider(
            "Crash probability (q)",
            *Q_RANGE,
            step=0.005,
            format="%.3f",
            help=f"Per {now.period}.",
            **field("q"),
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.number_input("Seed", *SEED_RANGE, width=100, help="The same seed gives the same samples.", **field("seed"))
        st.button("New samples", on_click=lambda: state.update(seed=(state.scenario().seed + 1) % SEED_RANGE[1]))


def rivals() -> None:
    offered = {name: method for name, method in all_methods().items() if name not in PAPER_METHODS}
    st.multiselect(
        "Other methods",
        list(offered),
        format_func=lambda name: offered[name].label,
        placeholder="None",
        help="Rivals to show beside the paper's three. Those that tune themselves take longer.",
        **bound("rivals", list(state.scenario().rivals), lambda names: state.update(rivals=tuple(names))),
    )


def target() -> None:
    """The one return target of the pages that hold a single portfolio. Typed per year where a year is known."""
    now = state.scenario()
    periods, unit = (now.periods_per_year, "year") if now.periods_per_year else (1.0, now.period)
    st.number_input(
        f"Target return, % per {unit}",
        -100.0 * periods,
        1000.0 * periods,
        value=None,
        step=1.0 if unit == "year" else 0.01,
        placeholder="None: least risk",
        help=f"The mean return per {now.period}, times {periods:g}. Leave it empty for the portfolio of least risk.",
        **bound(
            "target",
            None if now.target is None else round(100 * periods * now.target, 8),
            lambda value: state.update(target=None if value is None else value / (100 * periods)),
        ),
    )


def target_range() -> None:
    now = state.scenario()
    kinds = {"auto": "Automatic range", "none": "No target: least risk", "own": "My own range"}

    def choose(kind: str) -> None:
        try:
            low, high = (round(end, 6) for end in runs.automatic_range(state.scenario(), state.CACHE))
        except PBRError:
            low, high = 0.0, 0.001
        ends = (max(low, -1.0), min(max(high, low + 1e-6), 1.0))
        state.update(targets=ends if kind == "own" else kind)

    st.selectbox(
        "Return targets",
        list(kinds),
        format_func=kinds.__getitem__,
        help="The automatic range runs from the least risky portfolio to one with twice its CVaR.",
        **bound("targets", now.targets if isinstance(now.targets, str) else "own", choose),
    )
    if not isinstance(now.targets, str):
        for place, (column, label) in enumerate(zip(st.columns(2), ("Lowest", "Highest"), strict=True)):
            shown = bound(f"targets.{place}", round(100 * now.targets[place], 8), partial(_move_end, place))
            column.number_input(
                f"{label}, %", -100.0, 100.0, step=0.01, format="%.3f", help=f"Per {now.period}.", **shown
            )


def _move_end(place: int, in_percent: float) -> None:
    value, other = in_percent / 100, state.scenario().targets[1 - place]
    if isinstance(other, float) and value != other:
        state.update(targets=(min(value, other), max(value, other)))
