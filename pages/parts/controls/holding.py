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
from pbr_core.advice.trading.order_words import count
from pbr_core.client.account import as_text
from pbr_core.client.intake import reading_of
from pbr_core.data.reading.lists.answers import MAY_BE_NONE, NO_COLUMN, ONE_CLIENT, ROLES, Answers, UnclearList
from pbr_core.data.reading.lists.holdings import Reading
from pbr_core.data.reading.messages import worded
from pbr_core.errors import PBRError
from pbr_core.problem.by_name import guess, places_of
from pbr_core.problem.positions import UNITS, Listed, Positions, is_money
from pbr_core.scenarios.client import cash_left_behind, has_own_settings, lasting_answers, on_the_same_data
from pbr_core.scenarios.data_source import File
from pbr_core.scenarios.scenario import Scenario
from pbr_core.text import for_markdown

_BOXES = "the boxes under “How your list was read”"
_CONTROLS = {"columns": _BOXES, "names": _BOXES, "currency": "“Values are in”", "cash": "“Cash”", "client": "“Client”"}
MOST_NAMED = 30


@dataclass(frozen=True, eq=False)
class Attempt:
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
    now = visit.scenario
    earlier = [now, *(change.before.scenario for change in visit.own_changes)]
    is_in_doubt = is_another and any(case.account.holding for case in earlier) and _has_more_than_a_list(now)
    try:
        reading = reading_of(source, now, answers)
        new = _holding_of(on_the_same_data(now) if is_in_doubt else now, reading.positions, not is_another)
    except PBRError as refusal:
        error = refusal.with_traceback(None)
        visit.say()
    else:
        said = [news, *reading.positions.notes, *([] if is_in_doubt else cash_left_behind(now.account, new.account))]
        if reading.positions.value is not None:
            said.append(f"The portfolio's size is now its value, {new.account.size:,.0f}.")
        if is_in_doubt:
            visit.turn_to(replace(visit.workspace, scenario=new), said, visit.workspace)
        else:
            visit.change(new, said)
    visit.listed = Attempt(source, answers, reading, error, visit.scenario.account.holding, is_another and bool(error))


def _has_more_than_a_list(now: Scenario) -> bool:
    """Otherwise it makes no difference whose the next list is."""
    return bool(now.account.listed.answers) or has_own_settings(now.but(account=now.account.holding_of(Positions(()))))


def _holding_of(now: Scenario, positions: Positions, is_an_edit: bool = False) -> Scenario:
    """Raises PBRError unless the data has some of them, and they can be saved."""
    new = now.holding(positions).but(deposit=now.account.deposit * is_an_edit)  # a newer list has it
    if complaints := Scenario().with_settings(new.settings())[1]:
        raise PBRError(complaints[0])
    if positions.shares:
        new.universe.match(new.account.holding)
    return new if new.client else new.but(client=_client_named_in(positions))


def _client_named_in(positions: Positions) -> str:
    chosen = positions.listed.answers.get("client", "")
    return "" if chosen == ONE_CLIENT else chosen[:120]


def read_as_their_last() -> None:
    """The list in hand is the same client's, so their earlier answers hold for it."""
    visit = state.visit()
    earlier = (visit.maybe or visit.workspace).scenario
    if (listed := _last_list()) is not None and (lasting := lasting_answers(earlier.account).given()):
        answers = Answers(**lasting | listed.answers.given())
        _read(listed.source, answers, "Your list was read as this client's last one was.", is_another=False)


def _new(source: str | bytes, news: str) -> None:
    _read(source, Answers(st.session_state.get(state.key("holding_unit")) or None), news, is_another=True)


def _set(positions: Positions, news: str) -> None:
    visit = state.visit()
    visit.listed = None
    visit.change(_holding_of(visit.scenario, positions), [news])


def _typed(text: str) -> None:
    now, news = state.scenario(), "Your holding has changed."
    shown, earlier = as_text(now.account), lasting_answers(now.account)
    if not text:
        _set(Positions(()), "Your holding is removed.")
    elif set(text.splitlines()).isdisjoint(line for line in shown.splitlines() if not line.startswith("Name\t")):
        _new(f"{text}\n", news)
    elif text != shown:
        _read(f"{text}\n", Answers(names=earlier.names, currency=earlier.currency), news, is_another=False)


def _uploaded(files: list[File]) -> None:
    ((name, content),) = files
    _new(content, f"Your holding is now that of {name}.")


def controls() -> None:
    now = state.scenario()
    about = "A name and a number on each row: a weight, a percentage, money or shares. A broker's export will do."
    uploader("positions", "Your positions: CSV or Excel", _uploaded, help=about)
    with st.container(horizontal=True, gap="small"):
        with st.popover("Edit or paste" if now.account.holding else "Type or paste"):
            example = asset_lists.example_of(now.asset_names)
            asset_lists.text_box("holding", "Positions", as_text(now.account), example, about, _typed)
        if now.account.holding:
            st.button("Remove", on_click=_typed, args=("",), help="You can undo it.")
        else:
            even = Positions(tuple((name, 1 / len(now.asset_names)) for name in now.asset_names))
            arguments = even, "Your holding is now equal weights."
            st.button("Try equal weights", on_click=_set, args=arguments, help="The same in every asset.")
        st.selectbox(
            "The next list is in",
            ["", *UNITS],
            format_func=lambda unit: f"In {unit}" if unit else "Any unit",
            key=state.key("holding_unit"),
            label_visibility="collapsed",
            width=130,
        )


def _last_list() -> Attempt | None:
    """For as long as it is the one in force, or waits for an answer."""
    visit = state.visit()
    listed: Attempt | None = visit.listed
    return None if listed is None or listed.in_force != visit.scenario.account.holding else listed


def is_refused() -> bool:
    return (listed := _last_list()) is not None and listed.error is not None


def refusal() -> None:
    """Why the last list was not taken. Any verdict on the page is still that of the list before."""
    if (listed := _last_list()) is not None and listed.error is not None:
        stays = " What follows is for your earlier holding." if listed.in_force else ""
        why = worded(listed.error, lambda option: _CONTROLS[option.name])
        layout.warn(f"Your list was not taken. {why} Nothing was changed.{stays}")
        if listed.is_another and lasting_answers(state.scenario().account).given():
            st.button("Same client: read it as their last list", on_click=read_as_their_last)


def understood() -> None:
    if (listed := _last_list()) is None:
        if (as_listed := state.scenario().account.listed).lines:
            with st.expander("How your list was read"):
                _lines(as_listed)
        return
    question = listed.error if isinstance(listed.error, UnclearList) else None
    answered = listed.answers != Answers(listed.answers.unit)
    if listed.reading is None and question is None and not answered:
        return
    strangers = _strangers(listed, question)
    with st.expander("How your list was read", expanded=bool(listed.error or strangers or answered)):
        if listed.reading is not None:
            _lines(listed.reading.positions.listed)
        _client_box(listed, question)
        _column_boxes(listed, question)
        _name_boxes(listed, strangers)


def _lines(listed: Listed) -> None:
    lines = pd.DataFrame(listed.lines).astype({"quantity": float, "value": float, "cost": float})
    total, own, in_money = lines["value"].sum(), "The file states no total", listed.is_in_money
    if listed.own_total is not None:
        own = f"The file's own total is {listed.own_total:,.2f}"
    layout.note(f"The rows add up to {state.scenario().account.currency or '' if in_money else ''}{total:,.2f}. {own}.")
    values = lines["value"].map("{:,.2f}".format if in_money else "{:g}".format).replace("nan", "–")
    columns = {
        "Read as": lines["name"],
        "Shares": lines["quantity"].map(count),
        "Value" if in_money else "Weight": values,
        **({"Cost basis": lines["cost"].map("{:,.2f}".format).replace("nan", "–")} if lines["cost"].any() else {}),
        **({"Account": lines["account"]} if lines["account"].any() else {}),
    }
    layout.table(pd.DataFrame(columns).set_axis(lines["written"]))


def _answer(listed: Attempt, **changes: Any) -> None:
    is_another = listed.is_another or "client" in changes
    _read(listed.source, replace(listed.answers, **changes), "Your list was read again.", is_another)


def _take_client(listed: Attempt, name: str) -> None:
    """What was said of another's cash and names is not theirs."""
    _answer(listed, client=name or None, **({"cash": None, "names": {}} if listed.answers.client else {}))


def _answer_one(option: str, key: str, new: str) -> None:
    listed = state.visit().listed
    kept = {name: answer for name, answer in getattr(listed.answers, option).items() if name != key}
    _answer(listed, **{option: kept | ({key: new} if new else {})})


def _client_box(listed: Attempt, question: UnclearList | None) -> None:
    chosen, source = listed.answers.client, listed.reading or question
    if clients := source.clients if source else tuple(filter(None, [chosen])):
        options = {"": "Choose one"} | {
            name: "All: they are one client" if name == ONE_CLIENT else name for name in clients
        }
        shown = binding.one_of("list.client", options, chosen or "", partial(_take_client, listed))
        st.selectbox("Client", width=260, **shown)


def _column_boxes(listed: Attempt, question: UnclearList | None) -> None:
    reading, answers = listed.reading, listed.answers
    headings = (
        reading.headings if reading else question.headings if question else tuple(map(str, answers.columns.values()))
    )
    with st.container(horizontal=True):
        for role in ROLES:
            found = reading.columns.get(role) if reading and role not in answers.columns else None
            options = {"": f"As found: {found}" if found else "As found"} | {name: name for name in headings}
            if role in MAY_BE_NONE:
                options[NO_COLUMN] = "None"
            shown = binding.one_of(
                f"column.{role}", options, answers.columns.get(role, ""), partial(_answer_one, "columns", role)
            )
            st.selectbox(f"Column of the {role}", width=165, **shown)
        shown = binding.bound(
            "list.currency", answers.currency or "", lambda new: _answer(listed, currency=new.strip() or None)
        )
        about = "A code such as EUR. The list’s values are not converted."
        st.text_input("Values are in", max_chars=8, placeholder="As found", help=about, width=120, **shown)
        shown = binding.optional("list.cash", answers.cash, lambda new: _answer(listed, cash=new))
        shown["format"] = "%.2f"
        st.number_input("Cash", -1e15, 1e15, placeholder="As found", width=140, **shown)


def _strangers(listed: Attempt, question: UnclearList | None) -> list[str]:
    names = [] if listed.reading is None else [name for name in listed.reading.lines["name"] if not is_money(name)]
    places = places_of(names, state.scenario().universe.listed + state.scenario().universe.stopped)
    unknown = (name for name, place in zip(names, places, strict=True) if place is None)
    return list(dict.fromkeys([*(question.strangers if question else ()), *unknown]))


def _name_boxes(listed: Attempt, strangers: list[str]) -> None:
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
