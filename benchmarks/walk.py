"""A seeded random walk through the dashboard, in a real browser.

After each step the controls, the address and the numbers must agree, the step must have done what it was meant
to and nothing else, and the only errors are those that the library gives for the same scenario.

python -m benchmarks.walk [STEPS [SEED]]
"""

import random
import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import pandas as pd

import pbr_core as pbr
from benchmarks import screen
from benchmarks.harness import chromium, serve, settle
from benchmarks.screen import page_of, query_of
from pages.parts.navigation import GROUPS
from pbr_core.scenarios.data_source import DataSource, File
from pbr_core.scenarios.migration import VERSION
from pbr_core.scenarios.scenario import Scenario

PAGES = {name: title for pages in GROUPS.values() for name, title in pages.items()}
TYPED = {
    "Target return": ("", "6", "9", "12.5"),
    "Minimum return": ("", "6", "9", "12.5"),
    "Maximum turnover": ("", "20", "55"),
    "Maximum weight, %": ("", "60", "85.5"),
    "Maximum leverage": ("", "1.6"),
    "Maximum number of assets": ("", "2", "3"),
    "Minimum position": ("", "10"),
    "Draw a year": ("0", "5000", "40000"),
    "Trading cost": ("0", "0.125", "0.3"),
    "Return-noise limit": ("0.9", "0.955", "1"),
    "Penalty limit": ("0.5", "0.955", "1"),
    "Trust in the sample": ("0", "0.33", "0.8"),
}
PRIVATE = {"Draw a year": "flow"}
SLIDERS = ("(n)", "(β)", "(r₂)", "(λ)", "(λ₀)", "(λ₁)", "best CVaR", "Which target", "Years")
SWITCHES = (
    "Always-feasible scale (t)",
    "Long-only",
    "Log scale",
    "Show PBR+",
    "Meet it exactly",
    "means were known",
    "usual forecast",
    "Draw every method",
)
CHOICES = {
    "Market model": ("Gaussian", "Student t", "Uneven crashes"),
    "Penalty": ("Big swings (the paper’s)", "Big positions", "Falling markets"),
    "Method": ("PBR", "Markowitz", "Equal weights"),
    "Compared with": ("Empirical", "Markowitz", "Equal weights"),
}
BUTTONS = {
    "View": ("Overlaid", "Side by side", "Means only", "One target", "Weights", "Promise"),
    "Look closer": ("Along the dial", "Other penalties", "From tolerances"),
    "Chart": ("Growth", "Drawdown", "Weights"),
}
SCROLLING_MS = 400  # a scroll closes a menu that has just opened
Check = Callable[[str], str | None]


def _is_a(key: str, label: str) -> bool:
    return key == label if key in CHOICES else key in label


def made_up_file(name: str, rows: int, spacing: str, scale: float) -> File:
    returns = scale * pbr.market(assets=4).sample(rows, seed=rows)
    return name, returns.set_axis(
        pd.date_range("2005-01-31", periods=rows, freq=spacing, name="Date")
    ).to_csv().encode()


class Walker:
    def __init__(self, browser: Any, url: str, seed: int, pages: dict[str, str] = PAGES) -> None:
        self.browser, self.rng, self.pages = browser, random.Random(seed), pages
        self.files = [made_up_file("monthly.csv", 150, "ME", 4), made_up_file("daily.csv", 400, "B", 1)]
        self.errors: list[Any] = []
        self.loaded: DataSource | None = None
        self.private: dict[str, Any] = {}  # the settings that no address shows
        self.trail: list[str] = []  # the pages that Back should return to
        self.tab = self._open(f"{url}/?v={VERSION}&trials=10&assets=4")
        self.now: Scenario = screen.agreed(self.tab)

    def _open(self, address: str) -> Any:
        context = self.browser.new_context(viewport={"width": 1440, "height": 900})
        context.set_default_timeout(30_000)
        tab = context.new_page()
        tab.on("pageerror", lambda error: self.errors.append(error))
        tab.goto(address)
        return tab

    def _agree(self, *checks: Check) -> None:
        self.now = screen.agreed(self.tab, self.loaded, checks, **self.private)
        assert not self.errors, self.errors

    def _is_on(self, page: str) -> Check:
        """On that page, with every setting as it is now."""
        public = {"withheld": ""}
        query = query_of(self.tab.url) | public
        return lambda to: (
            None if (page_of(to), query_of(to) | public) == (page, query) else f"Expected {page} with {query}."
        )

    def _names(self, data: str | None) -> Check:
        """With this data, and the yearly target as it is now."""
        due = (data, query_of(self.tab.url).get("annual_min_return"))

        def check(address: str) -> str | None:
            query = query_of(address)
            found = (query.get("data_name") or query.get("example"), query.get("annual_min_return"))
            return None if found == due else f"Expected the data and target {due}."

        return check

    def change_page(self, page: str | None = None) -> str:
        here = page_of(self.tab.url)
        page = page or self.rng.choice([name for name in self.pages if name != here])
        if page != here:
            arrives = self._is_on(page)
            self.tab.get_by_role("link", name=self.pages[page], exact=True).click()
            self.trail.append(here)
            self._agree(arrives)
        return page

    def go_back(self) -> str:
        if not self.trail:
            self.change_page()
        arrives = self._is_on(self.trail.pop())
        self.tab.go_back()
        self._agree(arrives)
        return page_of(self.tab.url)

    def reload(self) -> str:
        stays, self.loaded = self._is_on(page_of(self.tab.url)), None
        self.private = {}
        self.tab.reload()
        self._agree(stays)
        return ""

    def open_link(self) -> str:
        """As a stranger would, who then walks on."""
        stays, old = self._is_on(page_of(self.tab.url)), self.tab
        self.tab, self.loaded, self.trail = self._open(old.url), None, []
        self.private = {}
        old.context.close()
        self._agree(stays)
        return ""

    def load(self) -> str:
        self.change_page("data")
        name, content = self.rng.choice(self.files)
        way = self.rng.choice(["upload", "paste", "example"])
        name = {"paste": "Pasted data", "example": "industries"}.get(way, name)
        arrives, address = self._names(name), self.tab.url
        self._unfold("Paste")
        self.loaded = None if way == "example" else DataSource(((name, content),))
        if way == "upload":
            self.tab.set_input_files(
                "input[type=file][multiple]", {"name": name, "mimeType": "text/csv", "buffer": content}
            )
        elif way == "paste":
            self.tab.get_by_test_id("stPopoverButton").filter(has_text="Paste").click()
            self.tab.get_by_role("textbox", name="Cells copied").fill(content.decode())
            self.tab.get_by_role("button", name="Read", exact=True).click()
            self.tab.keyboard.press("Escape")
        else:
            self.tab.get_by_role("button", name="12 US industries").click()
        settle(self.tab)
        if (same := self.tab.get_by_role("button", name="Same client")).count():
            same.click()
        if self.loaded is not None:
            mark = self.loaded.read(Scenario().selection).fingerprint
            self._agree(arrives, lambda to: None if query_of(to).get("data") == mark else f"Still at {address}.")
        else:
            self._agree(arrives)
        return f"{way} {name}"

    def forget(self) -> str:
        """Sometimes with a change of mind."""
        if self.now.history is None:
            self.load()
        self.change_page("data")
        returns, gone, loaded, self.loaded = self._is_on("data"), self._names(None), self.loaded, None
        self._unfold("Forget this data")
        self.tab.get_by_role("button", name="Forget this data").click()
        self._agree(gone)
        if self.rng.random() < 0.7:
            return ""
        self.loaded = loaded
        self.tab.get_by_role("button", name="Undo").click()
        self._agree(returns)
        return "and undo"

    def hold(self) -> str:
        """Take equal weights as the holding, or give up the one in hand."""
        if self.now.history is None:
            self.load()
        self.change_page("trades")
        had, assets = bool(self.private.get("holding")), self.now.asset_names
        self.private["holding"] = () if had else tuple((name, 1 / len(assets)) for name in assets)
        self._unfold("Remove" if had else "Try equal weights")
        self.tab.get_by_role("button", name="Remove" if had else "Try equal weights", exact=True).first.click()
        self._agree(
            lambda to: None if ("holding" in query_of(to).get("withheld", "")) != had else "The holding is as it was."
        )
        return "nothing" if had else "equal weights"

    def move_control(self) -> str:
        known = (*TYPED, *SLIDERS, *SWITCHES, *CHOICES, *BUTTONS)
        while not (movable := [(label, key) for label in self._controls() for key in known if _is_a(key, label)]):
            self.change_page()
        label, key = self.rng.choice(movable)
        before = screen.read(self.tab)["controls"][label]
        self._unfold(label)
        wanted = self._move(label, key, before)
        if key in PRIVATE:
            self.private[PRIVATE[key]] = float(wanted)

        def took(address: str) -> str | None:
            shown = screen.read(self.tab)["controls"].get(label, "")  # a box that is of no use goes once it is empty
            return None if shown == wanted else f"{label} was set to {wanted!r}, and shows {shown!r}."

        self._agree(took)
        return f"{label}: {before!r} to {wanted!r}"

    def _controls(self) -> list[str]:
        return list(screen.read(self.tab)["controls"])

    def _unfold(self, label: str) -> None:
        """Open the fold or the tab that holds a control, if one does."""
        fold = self.tab.locator("details:not([open])").filter(has=self.tab.get_by_text(label, exact=True))
        if fold.count():
            fold.first.locator("summary").first.click()
        else:
            holder = self.tab.get_by_test_id("stTabPanel").filter(has=self.tab.get_by_text(label, exact=True))
            for name in self.tab.get_by_role("tab").all() if holder.count() else ():
                if not holder.first.is_visible():
                    name.click()

    def _move(self, label: str, key: str, before: Any) -> Any:
        """Gives what the control should then show."""
        tab, rng = self.tab, self.rng
        if key in SLIDERS:  # several steps, with no wait between them
            slider, arrow = tab.get_by_role("slider", name=label), rng.choice(["ArrowLeft", "ArrowRight"])
            for _ in range(rng.randint(1, 3)):
                slider.press("ArrowLeft" if key == "(n)" and self.now.n > 400 else arrow)
            return screen.read(tab)["controls"][label]
        if key in SWITCHES:
            tab.get_by_text(label, exact=True).click()
            return not before
        wanted = rng.choice([value for value in (TYPED | CHOICES | BUTTONS)[key] if value != before])
        if key in TYPED:
            box = tab.locator(f'input[aria-label="{label}"]:not([type=range]), input[aria-label="{label}, typed"]')
            box.first.fill(wanted)  # the form for groups, further down, has the sidebar's labels
            box.first.press("Enter")
        elif key in CHOICES:
            menu = tab.get_by_role("combobox", name=label)
            menu.scroll_into_view_if_needed()
            tab.wait_for_timeout(SCROLLING_MS)
            menu.click()
            tab.get_by_role("option", name=wanted, exact=True).click()
        else:
            tab.locator("[data-testid=stButtonGroup]").get_by_text(wanted, exact=True).click()
        return wanted


KINDS = ("move_control",) * 6 + ("change_page",) * 3 + ("go_back", "hold", "load", "forget", "reload", "open_link")


def walk(browser: Any, url: str, steps: int, seed: int, pages: dict[str, str] = PAGES) -> Counter[str]:
    """Each run of len(KINDS) steps has every kind. Raises AssertionError at the first fault."""
    walker, kinds = Walker(browser, url, seed, pages), list[str]()
    while len(kinds) < steps:
        kinds += walker.rng.sample(KINDS, len(KINDS))
    try:
        for number, kind in enumerate(kinds[:steps], 1):
            print(f"{number:>3} {kind} on {page_of(walker.tab.url)}:", end=" ", flush=True)
            print(getattr(walker, kind)())
    finally:
        walker.tab.context.close()
    return Counter(kinds[:steps])


def main() -> None:
    steps, seed = int(sys.argv[1]) if sys.argv[1:] else 500, int(sys.argv[2]) if sys.argv[2:] else 0
    with serve() as server, chromium() as browser:
        taken = walk(browser, server.url, steps, seed)
    print(f"{steps} steps with no fault:", ", ".join(f"{count} {kind}" for kind, count in taken.most_common()))


if __name__ == "__main__":
    main()
