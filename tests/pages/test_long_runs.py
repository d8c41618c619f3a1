"""A run of over a minute shows its first trials and asks."""

import pytest

from pages.parts.components import progress
from pbr_core.runtime.pace import Pace


@pytest.fixture(autouse=True)
def every_run_is_long(monkeypatch):
    monkeypatch.setattr(Pace, "seconds_left", lambda self, done, now: 40_000 if 0 < done < 1 else None)
    monkeypatch.setattr("pbr_core.runtime.threads.default_workers", lambda: 2)


def questions(app):
    return [text.value for text in app.markdown if "would be quicker" in text.value]


def test_the_first_trials_are_shown_until_the_visitor_goes_on(open_page):
    app = open_page(trials=200, n=60, assets=3)
    assert "first 100 of 200 samples. The rest would take about 11 hours" in questions(app)[0]
    assert "(First 100 of 200 samples.)" in app.words()
    app.control("view").set_value("means").run()
    assert len(questions(app)) == 1
    app.press("Go on")
    assert "(First" not in app.words() and questions(app)[0].startswith("Solving the other way: paused")
    app.press("Go on")
    assert not questions(app)
    app.control("n").set_value(100).run()
    assert "first 100 of 200" in questions(app)[0]


@pytest.mark.parametrize("page", ["tune", "theory", "present"])
def test_the_other_pages_ask_too(open_page, page):
    app = open_page(page, trials=200, n=60, assets=3)
    (first,) = questions(app)
    assert "about 11 hours" in first
    app.press("Go on")
    assert first not in questions(app)


def test_work_with_no_estimate_is_cut_short_in_the_end(open_page, monkeypatch):
    monkeypatch.setattr(progress, "UNASKED_PAGE", 0.0)
    app = open_page(trials=10, seed=77)
    assert "no way to tell how long" in questions(app)[0]
    app.press("Go on")
    assert not questions(app) and "regret" in app.words()


def test_the_weights_do_not_wait_for_their_whiskers(open_page):
    app = open_page("data", v=2, example="industries", method="pbr", seed=77)  # no other test has cached these
    assert questions(app)[0].startswith("Refitting on resamples: paused") and "another method" in questions(app)[0]
    assert "waits for Go on" in app.words() and "still being checked" not in app.words()
    assert "of your 12 assets" in app.words() and "Download CSV" in [button.label for button in app.button]


def test_the_leave_to_go_on_lapses_on_another_page(open_page):
    app = open_page(trials=200, n=60, assets=3)
    app.press("Go on")
    app.switch_page("pages/data.py").run().switch_page("pages/frontier.py").run()
    assert "first 100 of 200" in questions(app)[0]


def test_the_years_ahead_advise_on_data_and_not_on_samples(open_page, monkeypatch):
    monkeypatch.setattr("pages.parts.panels.results.advise", lambda case, progress, cache: progress(0.5))
    assert progress.WITH_DATA in questions(open_page("years", v=4, example="industries"))[0]
