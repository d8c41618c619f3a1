"""The time machine: a cloud of promise against delivery, with a date to drag through it."""

import math
from typing import Any

import numpy as np

from pbr_core.advice.backtest.time_machine import PLAIN, Journey, TimeMachine
from pbr_core.data.row_dates import row_name
from pbr_core.figures import style
from pbr_core.figures.style import INK, Figure, axis, faded, figure, in_percent
from pbr_core.figures.weight_charts import asset_labels
from pbr_core.text import for_plotly, opening, percent, plural, share, two_figures

MOST_FRAMES, MOST_BARS = 600, 6
SECONDS = 20  # to play from end to end
FAR_WORSE = 1.5  # times what was said


def _name(machine: TimeMachine, method: str) -> str:
    return "the plain optimiser" if method == PLAIN else machine.record.plan.method(method).in_prose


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


def in_brief(machine: TimeMachine) -> str:
    def missed(journey: Journey) -> str:
        return share(float(np.mean((journey.came > FAR_WORSE * journey.said)[np.isfinite(journey.said)])))

    spoke = {name: each for name, each in machine.journeys.items() if np.isfinite(each.said).any()}
    shares = ", against ".join(f"{missed(each)} for {_name(machine, name)}" for name, each in spoke.items())
    return f"Bad {machine.record.plan.period}s were over 50% worse than was said on this share of dates: {shares}."


def key(machine: TimeMachine) -> str:
    period, ours = machine.record.plan.period, _name(machine, next(iter(machine.journeys)))
    which = "today’s risk" if machine.says_now else "its long-run promise"
    return (
        f"Each dot is a date: what was said from earlier rows alone, and the CVaR of the same weights over the next "
        f"{plural(machine.ahead, period)}. Above the line, it was worse than was said. {opening(ours)} is judged on "
        f"{which}. Nobody foresees a storm’s first day, and so few {period}s give only a rough CVaR."
    )


def _frame(machine: TimeMachine, i: int, labels: np.ndarray) -> dict[str, Any]:
    journeys = list(machine.journeys.values())
    sizes = np.nan_to_num(np.abs([each.weights[i] for each in journeys]))
    largest = np.argsort(-sizes.max(axis=0), kind="stable")[:MOST_BARS]
    largest = largest[np.argsort(-journeys[0].weights[i, largest], kind="stable")]
    traces = {}
    for place, each in enumerate(journeys):
        traces[place] = {"x": labels[largest].tolist(), "y": np.round(100 * each.weights[i, largest], 1)}
        traces[place - len(journeys)] = {"x": np.round([100 * each.said[i]], 3), "y": np.round([100 * each.came[i]], 3)}
    count = 3 * len(journeys) + 1
    changes = {place % count: change for place, change in traces.items()}
    return {"value": row_name(machine.dates[i]), "caption": caption(machine, i), "traces": changes}


def machine_figure(machine: TimeMachine, height: int = 520) -> Figure:
    """Its traces are each method's bars, the diagonal, each one's cloud, and each one's dot for the date."""
    plan, bars, clouds, dots = machine.record.plan, [], [], []
    hover = "%{text}: said %{x:.2f}%, came %{y:.2f}%<extra></extra>"
    for name, each in machine.journeys.items():
        method, label = plan.method(name), for_plotly("Plain optimiser" if name == PLAIN else plan.method(name).label)
        quiet = {"legendgroup": name, "showlegend": False, "meta": "decoration"}
        held = "%{x}: %{y}%<extra>%{fullData.name}</extra>"
        bars.append(style.bars(label, [], [], method.colour, xaxis="x2", yaxis="y2", hovertemplate=held, **quiet))
        marker = {"color": faded(method.colour, 0.45), "symbol": method.marker, "size": 6}
        cloud = style.dots(label, in_percent(each.said), in_percent(each.came), marker, legendgroup=name)
        clouds.append(cloud | {"text": [for_plotly(row_name(date)) for date in machine.dates], "hovertemplate": hover})
        chosen = marker | {"color": method.colour, "size": 17, "line": {"color": INK, "width": 2}}
        dots.append(style.dots(label, [], [], chosen, hoverinfo="skip", **quiet))
    values = 100 * np.array([(each.said, each.came) for each in machine.journeys.values()])
    ends = [np.nanmin(values), np.nanmax(values)]
    scale: dict[str, Any] = {"fixedrange": True}
    if ends[0] > 0:
        scale |= {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
    diagonal = style.line("As was said", ends, ends, style.POPULATION, 2, meta="decoration", hoverinfo="skip")
    across = axis(f"Said: loss on a bad {plan.period}", "%", **scale)
    up = axis("What came", "%", domain=[0.38, 1], **scale)
    below = {
        "xaxis2": axis(type="category", anchor="y2", showgrid=False, fixedrange=True, tickfont={"size": 11}),
        "yaxis2": axis("Held", "%", domain=[0, 0.2], anchor="x2", zeroline=True, zerolinecolor=style.MUTED, nticks=4),
    }
    drawn = figure([*bars, diagonal, *clouds, *dots], across, up, height, **below)
    stride, labels = math.ceil(len(machine.dates) / MOST_FRAMES), np.array(asset_labels(list(machine.record.assets)))
    places = range(machine.stormiest % stride, len(machine.dates), stride)
    frames, start = [_frame(machine, i, labels) for i in places], machine.stormiest // stride
    for place, change in frames[start]["traces"].items():
        drawn["data"][place] |= change
    drawn = style.with_dial(style.headed(drawn, "CVaR said (%)", "CVaR that came (%)"), "Date", frames, start)
    drawn["dial"]["seconds"] = SECONDS
    return drawn
