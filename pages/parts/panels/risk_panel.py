"""Where a holding's risk comes from, and what a typed shock would do."""

import streamlit as st

from pages.parts.components import layout
from pages.parts.components.chart import chart
from pages.parts.session import state
from pbr_core.advice.assessment import now_words
from pbr_core.advice.assessment.shares_chart import shares_figure
from pbr_core.advice.trading.proposal import Proposal
from pbr_core.advice.trading.trade_words import shock_in_money
from pbr_core.money import Money
from pbr_core.text import for_markdown

USUAL_SHOCK = -30.0


def show(proposal: Proposal, sums: Money) -> None:
    held, assets = proposal.before, proposal.book.assets
    st.subheader("Where your risk comes from", anchor=False)
    left, right = st.columns([1.4, 1], gap="medium")
    with left:
        chart(shares_figure(held, assets), "risk-shares", "Shares of the money, and of the risk", minor=True)
    with right:
        layout.note(now_words.source_of_risk(held, assets))
        riskiest, key = now_words.shares_of(held, assets).index[0], state.key(f"shock-{hash(assets)}")
        with st.container(horizontal=True):
            asset = st.selectbox("What if this asset", assets, assets.index(riskiest), key=f"{key}.asset", width=220)
            size = st.number_input("Returns, %", -100.0, 1000.0, USUAL_SHOCK, 5.0, "%g", f"{key}.size", width=140)
        shocks = {assets.index(asset): size / 100}
        st.markdown(f"**{for_markdown(shock_in_money(proposal, shocks, sums))}**")
        layout.note(now_words.after_a_shock(held, shocks, assets))
