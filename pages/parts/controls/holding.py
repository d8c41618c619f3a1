"""What the user holds: uploaded or typed, shown as it was understood, and corrected by their answers."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts.components import layout
from pages.parts.components.uploads import uploader
from pages.parts.controls import asset_lists
from pages.parts.session import binding, state
from pbr_core.data.reading.lists.answers import NO_COLUMN, ONE_CLIENT, ROLES, Answers, UnclearList
from pbr_core.data.reading.lists.holdings import Reading, holdings_in
from pbr_core.data.reading.messages import worded
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import guess, places_of
from pbr_core.problem.positions import UNITS, Positions, is_money
from pbr_core.scenarios import client
from pbr_core.scenarios.data_source import File
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import for_markdown
from pbr_core.wording.order_words import count

_BOXES = "the boxes under “How your list was read”"
_CONTROLS = {"columns": _BOXES, "names": _BOXES, "currency": "“Values are in”", "cash": "“Cash”", "client": "“Client”"}
MOST_NAMED = 30


@dataclass(frozen=True, eq=False)
class Listed:
    """A list, kept so that it can be read again with other answers."""

    source: str | bytes
    answers: Answers
    reading: Reading | None = None
    error: PBRError | None = None
    in_force: Any = None  # the holding that was in force once it had been tried
    is_another: bool = False  # it is not yet taken, and may be another client's


def _read(source: str | bytes, answers: Answers, news: str, is_another: bool) -> None:
    """`is_another` says that it may be another client's list, and is no edit of the one in force."""
    visit, reading, error = state.visit(), None, None
    now, last = visit.scenario, visit.listed and visit.listed.reading
    if isinstance(source, bytes) and last and last.positions.currency == now.currency:
        now = now.but(currency=Scenario().currency)  # it was the last file's, and may not be this one's
    try:
        reading = holdings_in(source, now.sample, answers)
        new = now.holding_of(reading.positions)
    except PBRError as refusal:
        error = refusal.with_traceback(None)
        visit.say()
    else:
        if is_another and (in_doubt := client.in_doubt_after_list(now, reading.positions)):
            new, visit.set_aside = client.without(new, in_doubt), in_doubt
        said = [news, *reading.positions.notes]
        if reading.positions.value is not None:
            said.append(f"The portfolio's size is now its value, {new.size:,.0f}.")
        visit.replace_all(replace(visit.workspace, scenario=new), said)
    visit.listed = Listed(source, answers, reading, error, visit.scenario.mandate.holding, is_another and bool(error))


def _new(source: str | bytes, news: str, is_another: bool) -> None:
    _read(source, Answers(st.session_state.get("holding_unit") or None), news, is_another)


def _set(positions: Positions, news: str) -> None:
    visit = state.visit()
    visit.listed = None
    visit.replace_all(replace(visit.workspace, scenario=visit.scenario.holding_of(positions)), [news])


def _typed(text: str) -> None:
    now = state.scenario()
    if not text:
        _set(Positions(()), "Your holding is removed.")
    elif text != _as_text(now):
        is_edit = not set(text.splitlines()).isdisjoint(_as_text(now).splitlines()[1 if now.prices else 0 :])
        _new(f"{text}\n", "Your holding has changed.", is_another=not is_edit)


def _as_text(now: Scenario) -> str:
    """With the list's own prices, so that an edit keeps them."""
    prices = dict(now.prices)
    if not prices:
        return asset_lists.as_lines(now.mandate.holding)
    values = [(name, share * now.size) for name, share in now.mandate.holding if share is not None]
    lines = (
        f"{name}\t{value / prices[name]:.10g}\t{prices[name]:.10f}" if name in prices else f"{name}\t{value:.2f}\t1"
        for name, value in values
    )
    return "\n".join(["Name\tQuantity\tPrice", *lines])


def _uploaded(files: list[File]) -> None:
    ((name, content),) = files
    _new(content, f"Your holding is now that of {name}.", is_another=True)


def controls() -> None:
    now = state.scenario()
    about = "A name and a number on each row: a weight, a percentage, money or shares. A broker's export will do."
    uploader("positions", "Your positions: CSV or Excel", _uploaded, help=about)
    with st.container(horizontal=True, gap="small"):
        with st.popover("Edit or paste" if now.mandate.holding else "Type or paste"):
            example = "\n".join(f"{name} {part}%" for name, part in zip(now.asset_names, (60, 40), strict=False))
            asset_lists.text_box("holding", "Positions", _as_text(now), example, about, _typed)
        if now.mandate.holding:
            st.button("Remove", on_click=_typed, args=("",), help="You can undo it.")
        else:
            even = Positions(tuple((name, 1 / len(now.asset_names)) for name in now.asset_names))
            arguments = even, "Your holding is now equal weights."
            st.button("Try equal weights", on_click=_set, args=arguments, help="The same in every asset.")
        st.selectbox(
            "The next list is in",
            ["", *UNITS],
            format_func=lambda unit: f"In {unit}" if unit else "Any unit",
            key="holding_unit",
            label_visibility="collapsed",
            width=130,
        )


def _last_list() -> Listed | None:
    """For as long as it is the one in force, or waits for an answer."""
    visit = state.visit()
    listed: Listed | None = visit.listed
    return None if listed is None or listed.in_force != visit.scenario.mandate.holding else listed


def refusal() -> None:
    """Why the last list was not taken. Any verdict on the page is still that of the list before."""
    if (listed := _last_list()) is not None and listed.error is not None:
        stays = " What follows is for your earlier holding." if listed.in_force else ""
        why = worded(listed.error, lambda option: _CONTROLS[option.name])
        layout.warn(f"Your list was not taken. {why} Nothing was changed.{stays}")


def understood() -> None:
    if (listed := _last_list()) is None:
        return
    question = listed.error if isinstance(listed.error, UnclearList) else None
    answered = listed.answers != Answers(listed.answers.unit)
    if listed.reading is None and question is None and not answered:
        return
    strangers = _strangers(listed, question)
    with st.expander("How your list was read", expanded=bool(listed.error or strangers or answered)):
        if listed.reading is not None:
            _lines(listed.reading)
        _client_box(listed, question)
        _column_boxes(listed, question)
        _name_boxes(listed, strangers)


def _lines(reading: Reading) -> None:
    lines, in_money = reading.lines, reading.positions.value is not None
    total = f"{lines['value'].sum():,.2f}"
    own = (
        "The file states no total" if reading.own_total is None else f"The file's own total is {reading.own_total:,.2f}"
    )
    layout.note(f"The rows add up to {reading.positions.currency}{total}. {own}.")
    columns = {
        "Read as": lines["name"],
        "Shares": lines["quantity"].map(count),
        "Value" if in_money else "Weight": lines["value"]
        .map("{:,.2f}".format if in_money else "{:g}".format)
        .replace("nan", "–"),
    }
    layout.table(pd.DataFrame(columns).set_axis(lines["written"]))


def _answer(listed: Listed, **changes: Any) -> None:
    is_another = listed.is_another or "client" in changes
    _read(listed.source, replace(listed.answers, **changes), "Your list was read again.", is_another)


def _answer_one(option: str, key: str, new: str) -> None:
    listed = state.visit().listed
    kept = {name: answer for name, answer in getattr(listed.answers, option).items() if name != key}
    _answer(listed, **{option: kept | ({key: new} if new else {})})


def _client_box(listed: Listed, question: UnclearList | None) -> None:
    chosen, source = listed.answers.client, listed.reading or question
    if clients := source.clients if source else tuple(filter(None, [chosen])):
        options = {"": "Choose one"} | {
            name: "All: they are one client" if name == ONE_CLIENT else name for name in clients
        }
        shown = binding.one_of("list.client", options, chosen or "", lambda new: _answer(listed, client=new or None))
        st.selectbox("Client", width=260, **shown)


def _column_boxes(listed: Listed, question: UnclearList | None) -> None:
    reading, answers = listed.reading, listed.answers
    headings = (
        reading.headings if reading else question.headings if question else tuple(map(str, answers.columns.values()))
    )
    with st.container(horizontal=True):
        for role in ROLES:
            found = reading.columns.get(role) if reading and role not in answers.columns else None
            options = {"": f"As found: {found}" if found else "As found"} | {name: name for name in headings}
            if role == "side":
                options[NO_COLUMN] = "None"
            shown = binding.one_of(
                f"column.{role}", options, answers.columns.get(role, ""), partial(_answer_one, "columns", role)
            )
            st.selectbox(f"Column of the {role}", width=165, **shown)
        shown = binding.bound(
            "list.currency", answers.currency or "", lambda new: _answer(listed, currency=new.strip() or None)
        )
        st.text_input(
            "Values are in",
            max_chars=8,
            placeholder="As found",
            help="A code such as EUR. Nothing is converted.",
            width=120,
            **shown,
        )
        shown = binding.optional("list.cash", answers.cash, lambda new: _answer(listed, cash=new))
        shown["format"] = "%.2f"
        st.number_input("Cash", -1e15, 1e15, placeholder="As found", width=140, **shown)


def _strangers(listed: Listed, question: UnclearList | None) -> list[str]:
    names = [] if listed.reading is None else [name for name in listed.reading.lines["name"] if not is_money(name)]
    places = places_of(names, state.scenario().universe.listed + state.scenario().universe.stopped)
    unknown = (name for name, place in zip(names, places, strict=True) if place is None)
    return list(dict.fromkeys([*(question.strangers if question else ()), *unknown]))


def _name_boxes(listed: Listed, strangers: list[str]) -> None:
    assets, settled = state.scenario().asset_names, listed.answers.names
    guesses = {name: near for name in strangers if (near := guess(name, assets, 1.0)) is not None}
    if guesses:
        label = f"Yes, {for_markdown(next(iter(guesses)))} is {for_markdown(next(iter(guesses.values())))}"
        st.button(
            label + (", and likewise the rest" if len(guesses) > 1 else ""),
            on_click=partial(_answer, listed, names={**settled, **guesses}),
        )
    with st.container(horizontal=True):
        for place, name in enumerate(list(dict.fromkeys([*settled, *strangers]))[:MOST_NAMED]):
            options = {"": "Leave it as it is", name: "Another security", "Cash": "Cash"} | {
                asset: asset for asset in assets
            }
            if name not in settled and listed.error is None:
                del options[name]
            shown = binding.one_of(f"name.{place}", options, settled.get(name, ""), partial(_answer_one, "names", name))
            st.selectbox(f"Which asset is {for_markdown(name)}?", width=260, **shown)
