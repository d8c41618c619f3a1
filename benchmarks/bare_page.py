"""The baseline for `dashboard.py`: a slider and 6,000 points in `st.plotly_chart`, with nothing computed."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

st.set_page_config(layout="wide")
shift = st.sidebar.slider("Shift", 0, 100, 50)
clouds = np.random.default_rng(0).standard_normal((3, 2, 2000))
traces = [go.Scattergl(x=x + shift / 100, y=y, mode="markers", marker={"size": 4}) for x, y in clouds]
st.plotly_chart(go.Figure(traces, {"height": 530}))
