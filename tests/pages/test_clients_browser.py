"""Two clients in turn, in a real browser."""

from pathlib import Path

from benchmarks.harness import settle
from tests.client.clients import AMES, BOND, SHARES


def give(tab, name, text):
    upload = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    tab.locator("input[type=file]").first.set_input_files(upload)
    settle(tab, 0.3)


def go_to(tab, page):
    tab.get_by_role("link", name=page, exact=True).click()
    settle(tab, 0.3)


def serve_and_save(tab, name, prices, positions):
    go_to(tab, "Your data")
    give(tab, "prices.csv", prices.to_csv())
    go_to(tab, "Trades")
    give(tab, "positions.csv", positions)
    tab.get_by_label("Client", exact=True).fill(name)
    tab.keyboard.press("Enter")
    tab.get_by_text("There are no orders").or_(tab.get_by_text("The orders")).wait_for()
    settle(tab, 0.3)
    assert warns_on_leaving(tab)
    with tab.expect_download() as started:
        tab.get_by_role("button", name="Save", exact=True).click()
    settle(tab, 0.3)
    assert started.value.suggested_filename == f"{name}.json" and not warns_on_leaving(tab)
    return Path(started.value.path()).read_text(), tab.locator(".pbr-answer").inner_text()


def warns_on_leaving(tab):
    return not tab.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def test_two_clients_are_saved_in_turn_and_come_back_to_a_new_visit(tab, dashboard):
    tab.goto(f"{dashboard}/trades")
    ames = serve_and_save(tab, "Ms Ames", AMES, SHARES)
    tab.get_by_role("button", name="New client").click()
    bond = serve_and_save(tab, "Mr Bond", BOND, "WWW,70%\nXXX,30%\n")
    assert "Ames" not in bond[0] and "AAA" not in bond[0] and ames[1] != bond[1]
    tab.goto(f"{dashboard}/trades")
    for name, (file, answer) in {"Ms Ames": ames, "Mr Bond": bond}.items():
        tab.locator(".st-key-client [data-testid=stPopoverButton]").click()
        upload = {"name": "client.json", "mimeType": "application/json", "buffer": file.encode()}
        tab.locator("[data-testid=stPopoverBody] input[type=file]").set_input_files(upload)
        tab.get_by_text(answer).wait_for()
        settle(tab, 0.3)
        assert tab.get_by_label("Client", exact=True).input_value() == name and not warns_on_leaving(tab)
