"""The expected returns: how far to trust the past, views, and the user's own."""

from functools import partial

import streamlit as st

from pages.parts.components import layout, refusals
from pages.parts.controls import asset_lists
from pages.parts.session import binding, state
from pbr_core.advice.assessment.fit_words import means_table
from pbr_core.advice.assessment.fitting import fit_of
from pbr_core.data.screening import as_history
from pbr_core.errors import PBRError
from pbr_core.lab.tuning.trust_scan import PRIOR_STOPS
from pbr_core.mandate.beliefs import Means
from pbr_core.mandate.views import MOST_VIEWS, NamedView, StatedViews
from pbr_core.problem.expected import Beliefs
from pbr_core.problem.rates import Rate


def show() -> None:
    now = state.scenario()
    try:
        returns = as_history(now.sample).returns
    except PBRError:  # the page says why
        layout.note("This needs data that makes a portfolio.")
        return
    _trust(len(returns))
    _views()
    asset_lists.expected()
    with layout.guard():
        unlimited = now.but(mandate=now.mandate.without(*now.mandate.stated("limit"))).for_a_fit()
        layout.table(means_table(state.kept("means", fit_of, unlimited), now.span))
        layout.note(f"Per {now.span}. “Give or take” is one standard error.")


def _trust(rows: int) -> None:
    now = state.scenario()
    years = now.mandate.years_in_force

    def write(new: float) -> None:
        stated = state.scenario().mandate.expected
        state.update(prior_years=new, expected=stated if isinstance(stated, Means) else None)

    st.select_slider(
        "Trust in past returns",
        binding.stops(PRIOR_STOPS, years)[::-1],
        format_func=lambda stop: f"{100 * Beliefs(stop, now.periods_per_year).trust(rows):.3g}%",
        help="The rest of the pay above cash is what such risk is usually paid. Past returns are mostly luck, "
        "but where assets truly differ, too little trust costs return. Tune shows both sides.",
        **binding.bound("prior_years", years, write, rows),
    )


def _views() -> None:
    now = state.scenario()
    views = now.mandate.views or StatedViews()
    form = state.key(f"view-{hash(views)}")  # a new one is empty, and a refused one keeps its entries
    with st.form(form, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox("A view: this asset", now.asset_names, key=f"{form}.asset", width=150)
        st.selectbox("Minus this one", now.asset_names, None, key=f"{form}.other", placeholder="None", width=150)
        st.number_input(f"Earns, % per {now.span}", -100.0, 1000.0, None, format="%g", key=f"{form}.mean", width=150)
        st.number_input("Give or take, %", 0.0, 1000.0, None, format="%g", key=f"{form}.sd", width=150)
        st.form_submit_button("Add the view", on_click=refusals.guarded("view", _add), args=(form,))
    refusals.show("view")
    for place, view in enumerate(views):
        with st.container(horizontal=True, vertical_alignment="center"):
            layout.note(f"{view}.")
            rest = StatedViews(views[:place] + views[place + 1 :]) or None
            st.button("Remove", f"unview-{place}", type="tertiary", on_click=partial(state.update, views=rest))


def _add(form: str) -> None:
    now = state.scenario()
    asset, other, mean, sd = (st.session_state[f"{form}.{part}"] for part in ("asset", "other", "mean", "sd"))
    if mean is None or sd is None or asset == other:
        raise PBRError("Give a return and its uncertainty, for one asset or for two different ones.")
    assets, yearly = (asset,) if other is None else (asset, other), bool(now.periods_per_year)
    view = NamedView(assets, *(Rate(binding.as_fraction(figure) or 0.0, yearly) for figure in (mean, sd)))
    earlier = (now.mandate.views or StatedViews()).per_year(now.periods_per_year)
    kept = [each for each in earlier if each.assets != assets and each.mean.yearly == yearly]
    state.update(views=StatedViews([*kept, view][-MOST_VIEWS:]))
