"""The time machine: a cloud of promise against delivery, with a date to drag through it."""

import math
from typing import Any

import numpy as np

from pbr_core.advice.backtest.time_machine import TimeMachine
from pbr_core.arrays import Floats
from pbr_core.data.row_dates import row_name
from pbr_core.figures import style
from pbr_core.figures.style import INK, Figure, axis, faded, figure, in_percent
from pbr_core.figures.weight_charts import asset_labels
from pbr_core.methods.method import lay_label, lay_name
from pbr_core.text import for_plotly, opening, percent, plural, share, two_figures

MOST_FRAMES, MOST_BARS = 600, 6
HEIGHT = 400
SECONDS = 20  # to play from end to end
TICKS = [step * 10.0**power for power in range(-3, 3) for step in (1, 2, 5)]
FAR_WORSE = 1.5  # times what was said


def _name(machine: TimeMachine, method: str) -> str:
    return lay_name(machine.record.plan.method(method))


def caption(machine: TimeMachine, i: int) -> str:
    period, said, came = machine.record.plan.period, [], []
    for name, journey in machine.journeys.items():
        if math.isnan(journey.usual[i]):
            said.append(f"{_name(machine, name)} had no portfolio")
            continue
        risk = two_figures(journey.usual[i])
        if math.isfinite(journey.now[i]):
            risk = f"{two_figures(journey.now[i])} now, and {risk} in the long run"
        said.append(
            f"{_name(machine, name)} said {risk}"
            if said
            else f"{_name(machine, name)} said a bad {period} loses {risk}"
        )
        came.append(
            f"{two_figures(journey.came[i])} for {_name(machine, name)} (return {percent(journey.earned[i], 0)})"
        )
    return f"{opening('; '.join(said))}. In the next {plural(machine.ahead, period)}, it was {' and '.join(came)}."


def _missed(said: Floats, came: Floats) -> str:
    return share(float(np.mean((came > FAR_WORSE * said)[np.isfinite(said + came)])))


def in_brief(machine: TimeMachine) -> str:
    (who, ours), *others = ((_name(machine, name), each) for name, each in machine.journeys.items())
    rest = (f", against {_missed(x.said, x.came)} for {name}" for name, x in others if np.isfinite(x.said).any())
    worse = f"Bad {machine.record.plan.period}s turned out over 50% worse than {who} said"
    return f"{worse} on {_missed(ours.said, ours.came)} of the dates{''.join(rest)}."


def key(machine: TimeMachine) -> str:
    (name, ours), period = next(iter(machine.journeys.items())), machine.record.plan.period
    words = (
        f"Each dot is a rebalancing: what was said from earlier rows alone, and what those weights then lost "
        f"on a bad {period}, over the next {plural(machine.ahead, period)}. "
        "Above the line, it was worse than was said."
    )
    if not machine.says_now:
        return words
    plain = ", and the plain optimiser on its promise" * (len(machine.journeys) > 1)
    return (
        f"{words} {opening(_name(machine, name))} is judged on today’s risk{plain}. By its long-run promise, "
        f"its share is {_missed(ours.usual, ours.came)}. It said over 50% too much on {_missed(ours.came, ours.said)}."
    )


def _frame(machine: TimeMachine, i: int, labels: np.ndarray) -> dict[str, Any]:
    journeys = list(machine.journeys.values())
    sizes = np.nan_to_num(np.abs([each.weights[i] for each in journeys]))
    largest = np.argsort(-sizes.max(axis=0), kind="stable")[:MOST_BARS]
    largest = largest[np.argsort(-journeys[0].weights[i, largest], kind="stable")]
    traces, first_dot = {}, 2 * len(journeys) + 1  # after the bars, the diagonal and the clouds
    for place, each in enumerate(journeys):
        traces[place] = {"y": labels[largest].tolist(), "x": np.round(100 * each.weights[i, largest], 1)}
        traces[first_dot + place] = {"x": np.round([100 * each.said[i]], 3), "y": np.round([100 * each.came[i]], 3)}
    return {"value": row_name(machine.dates[i]), "caption": caption(machine, i), "traces": traces}


def machine_figure(machine: TimeMachine) -> Figure:
    """Its traces are each method's bars, the diagonal, each one's cloud, and each one's dot for the date."""
    plan, bars, clouds, dots = machine.record.plan, [], [], []
    hover = "%{text}: said %{x:.2f}%, came %{y:.2f}%<extra></extra>"
    for name, each in machine.journeys.items():
        method, label = plan.method(name), for_plotly(lay_label(plan.method(name)))
        quiet = {"legendgroup": name, "showlegend": False, "meta": "decoration"}
        held = "%{y}: %{x}%<extra>%{fullData.name}</extra>"
        bars.append(
            style.bars(
                label, [], [], method.colour, xaxis="x2", yaxis="y2", orientation="h", hovertemplate=held, **quiet
            )
        )
        marker = {"color": faded(method.colour, 0.45), "symbol": method.marker, "size": 6}
        cloud = style.dots(label, in_percent(each.said), in_percent(each.came), marker, legendgroup=name)
        clouds.append(cloud | {"text": [for_plotly(row_name(date)) for date in machine.dates], "hovertemplate": hover})
        chosen = marker | {"color": method.colour, "size": 17, "line": {"color": INK, "width": 2}}
        dots.append(style.dots(label, [], [], chosen, hoverinfo="skip", **quiet))
    values = 100 * np.array([(each.said, each.came) for each in machine.journeys.values()])
    ends = [np.nanmin(values), np.nanmax(values)]
    scale: dict[str, Any] = {"fixedrange": True}
    if ends[0] > TICKS[0]:
        scale |= {"type": "log", "tickvals": TICKS}
    diagonal = style.line("As was said", ends, ends, style.POPULATION, 2, meta="decoration", hoverinfo="skip")
    across, up = (
        axis(f"Said: loss on a bad {plan.period}", "%", domain=[0, 0.62], **scale),
        axis("What came", "%", **scale),
    )
    beside = {
        "xaxis2": axis("Held", "%", domain=[0.68, 0.88], anchor="y2", zeroline=True, fixedrange=True, nticks=4),
        "yaxis2": style.names_axis(anchor="x2", side="right", fixedrange=True, tickfont={"size": 11}, dtick=1),
    }
    drawn = figure([*bars, diagonal, *clouds, *dots], across, up, HEIGHT, **beside)
    drawn["narrow"] = {"xaxis": [0, 1], "yaxis": [0.5, 1], "xaxis2": [0, 0.55], "yaxis2": [0, 0.3]}
    stride, labels = math.ceil(len(machine.dates) / MOST_FRAMES), np.array(asset_labels(list(machine.record.assets)))
    places = range(machine.stormiest % stride, len(machine.dates), stride)
    frames, start = [_frame(machine, i, labels) for i in places], machine.stormiest // stride
    for place, change in frames[start]["traces"].items():
        drawn["data"][place] |= change
    drawn = style.with_dial(style.headed(drawn, "CVaR said (%)", "CVaR that came (%)"), "Date", frames, start)
    drawn["dial"]["seconds"] = SECONDS
    return drawn
