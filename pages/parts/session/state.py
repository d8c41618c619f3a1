"""What one visitor has: a scenario with its data, the way back from each change of data, and what they are told.

It is read from the address once, and written back on every run. Streamlit may end a run at any touch of
`st.session_state`, so all of it is one object, whose methods never touch that and so always finish.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from pbr_core.client.case import Case
from pbr_core.client.plans import SpendingPlan
from pbr_core.errors import PBRError
from pbr_core.mandate.mandate import NO_GOAL, Mandate
from pbr_core.runtime.cache import Cache
from pbr_core.scenarios import links
from pbr_core.scenarios.changes import undone
from pbr_core.scenarios.client import is_private
from pbr_core.scenarios.presets import OPENING
from pbr_core.scenarios.scenario import Scenario
from pbr_core.scenarios.setting_notes import typed_goal
from pbr_core.scenarios.workspace import Workspace

T = TypeVar("T")
CACHE = Cache(samples_mb=84, anchors_mb=64, clouds_mb=24)
"""Shared by all visitors. Every key holds a hash of the whole market, so only the same data reaches a result."""
MOST_UNDONE = 5


class Change(NamedTuple):
    before: Workspace
    after: Workspace
    is_another_client: bool = False  # so nothing that was set since is carried back


@dataclass
class LongRun:
    """Work that takes over a minute, and so needs the visitor's word."""

    label: str
    done: float = 0.0
    seconds_left: float | None = None
    so_far: Callable[[], Any] | None = None
    allowed: bool = False


@dataclass
class Visit:
    workspace: Workspace = field(default_factory=Workspace)
    page: str | None = None
    complaints: list[str] = field(default_factory=list)  # shown until they are dismissed
    withheld: tuple[str, ...] = ()  # the private settings that the link left out, until each is given again
    news: list[str] = field(default_factory=list)  # what the last action did besides the obvious; shown on its page
    can_undo_news: bool = False
    changes: list[Change] = field(default_factory=list)
    results: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)
    unread: Any = None  # the attempt at loading that waits for an answer
    listed: Any = None  # the last list of holdings, and the answers about it
    saved: Case | None = None  # as it was last saved or opened
    invented: Case | None = None  # the example client as it came, which is in no file and needs none
    unsaved: list[Workspace] = field(default_factory=list)  # clients who were put aside with changes
    maybe: Workspace | None = None  # the last client, until the visitor says whether this is the same one
    clients: int = 0  # in the key of every box that keeps what was typed
    code: str = ""  # the revision of any loaded files, which the results are of
    is_touring: bool = False  # Frontier plays Show me
    uploads: int = 0  # a new number empties the uploader
    join: bool | None = None  # None leaves it to the kind of data
    before_limit: str | tuple[float, float] = "auto"  # the targets, while a loss limit takes their place
    own_range: tuple[float, float] | None = None  # of targets, while another kind is in force

    @property
    def scenario(self) -> Scenario:
        return self.workspace.scenario

    def long_runs(self) -> dict[str, LongRun]:
        """By label. An estimate, and leave to go on, lapse with any setting that bears on the work."""
        now = self.scenario
        key = (self.page, now.without_page_choices().but(plan=SpendingPlan()), now.known_means)
        if self.results.get("long_runs", (None,))[0] != key:
            self.results["long_runs"] = (key, {})
        return self.results["long_runs"][1]

    def put(self, new: Scenario) -> None:
        self.workspace = replace(self.workspace, scenario=new)

    def say(self, *news: str) -> None:
        self.news, self.can_undo_news = list(news), False

    def dismiss(self) -> None:
        """What was said of the last link or file."""
        self.complaints, self.withheld = [], ()

    def replace_all(self, new: Workspace, news: Sequence[str]) -> None:
        """A change that can be undone."""
        if new.scenario.history is not self.scenario.history:
            self.own_range, self.before_limit = None, "auto"
        self.changes = [*self.own_changes, Change(self.workspace, new)][-MOST_UNDONE:]
        self.workspace, self.unread, self.news, self.can_undo_news = new, None, list(news), True

    def change(self, new: Scenario, news: Sequence[str]) -> None:
        self.replace_all(replace(self.workspace, scenario=new), news)

    @property
    def is_unsaved(self) -> bool:
        """Whether closing the tab would lose anything of the open case."""
        return is_private(self.scenario) and self.scenario.without() not in (self.saved, self.invented)

    def turn_to(self, new: Workspace, news: Sequence[str], maybe: Workspace | None = None) -> None:
        """To another client. Nothing that was worked out, read or typed for the last one stays."""
        before = self.workspace
        if self.maybe is not None and any(step.is_another_client and step.after is before for step in self.changes):
            before, maybe = self.changes[0].before, maybe and self.maybe  # a wrong file, which nobody has worked on
        elif self.is_unsaved:
            self.unsaved.append(before)
        self.replace_all(new, news)
        self.changes, self.maybe = [Change(before, new, is_another_client=True)], maybe
        self.results, self.listed, self.join, self.clients = {}, None, None, self.clients + 1

    def take_back(self, client: Workspace) -> None:
        self.unsaved, self.maybe = [each for each in self.unsaved if each is not client], None

    @property
    def own_changes(self) -> list[Change]:
        """Those of the open case."""
        return [change for change in self.changes if not change.is_another_client]

    @property
    def data_changes(self) -> list[Change]:
        return [step for step in self.own_changes if step.before.scenario.history is not step.after.scenario.history]

    def undo_data(self) -> None:
        """Take back the last change of data, and keep what was set since."""
        if self.data_changes:
            last = self.data_changes[-1]
            self.changes = self.changes[: 1 + [change is last for change in self.changes].index(True)]
            self.undo()

    def undo(self) -> None:
        if self.changes:
            before, after, is_another_client = self.changes.pop()
            if is_another_client:
                self.workspace, self.clients = before, self.clients + 1
                self.take_back(before)
            else:
                self.workspace = replace(before, scenario=undone(self.scenario, before.scenario, after.scenario))
            self.unread = None
            self.say()


def visit() -> Visit:
    if "visit" not in st.session_state:
        try:
            query = st.query_params.to_dict()
            opened = links.from_query(query) if query else links.Opened(OPENING, [])
            complaints = [f"A value in this link gave way to its default: {text}" for text in opened.complaints]
        except PBRError as error:
            opened, complaints = links.Opened(Scenario(), []), [f"{error} The defaults are shown instead."]
        st.session_state["visit"] = Visit(Workspace().opening(opened), complaints=complaints, withheld=opened.withheld)
    return st.session_state["visit"]


def scenario() -> Scenario:
    return visit().scenario


def update(**changes: Any) -> None:
    """For values that a control has already kept in range."""
    now = visit()
    now.put(now.scenario.but(**changes))


def key(name: str) -> str:
    """For a widget that keeps its own value: the next client gets a new one."""
    return f"{name}.{count}" if (count := visit().clients) else name


def known(name: str, work: Callable[..., T], *inputs: Any) -> T | None:
    """The visitor's last result of this name, if it was made from these inputs."""
    made_from, result = visit().results.get(name, (None, None))
    return result if made_from == (work, *inputs) else None


def kept(name: str, work: Callable[..., T], *inputs: Any, **aids: Any) -> T:
    """`known`, or else work(*inputs). The inputs are the key, so it can miss none. The `aids` change no result."""
    results, result = visit().results, known(name, work, *inputs)
    if result is None:
        result = work(*inputs, **aids)
        results[name] = ((work, *inputs), result)
    return result


def write_address() -> None:
    """Even if it seems unchanged: the browser may hold an address that it has not yet reported."""
    workspace = visit().workspace
    st.query_params.from_dict(links.to_query(workspace.shared, workspace.missing))


def replace_limits(mandate: Mandate) -> None:
    """Those that go are named, and can be had back."""
    visit().change(scenario().but(mandate=mandate), [f"Your limits are removed ({scenario().limits_in_words})."])


def set_goal(**goal: Any) -> None:
    """A typed figure that gives way to another kind of goal is named, and can be had back."""
    old, new = scenario(), scenario().but(**NO_GOAL | goal)
    if (typed := typed_goal(old)) and type(old.mandate.aim) is not type(new.mandate.aim):
        visit().change(new, [f"That replaced your {typed}."])
        st.toast(f"That replaced your {typed}. Undo is at the top of the page.")  # which may be out of sight
    else:
        visit().put(new)
