"""What the address holds, whom the server answers, and what it keeps."""

import http.client
import re
from urllib.parse import urlsplit

import pytest

from benchmarks.harness import settle
from pages.parts.session.hosts import LOOPBACK, is_welcome
from tests.flaws.samples import D, prices_of, spoiled

SECRETS = {"holding": '{"NoDur":0.7,"Utils":0.3}', "size": "7654321", "firm": "Ash", "title": "Birch"}
SOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
SOCKET["Sec-WebSocket-Key"] = "A" * 22 + "=="


def test_an_old_link_opens_and_its_secrets_leave_the_address_with_a_word_on_reload(open_page):
    app = open_page("theory", v=2, example="industries", trials=10, **SECRETS)
    assert (app.visit.scenario.account.size, app.visit.scenario.firm, len(app.visit.scenario.account.holding)) == (
        7654321,
        "Ash",
        2,
    )
    address = {name: value if isinstance(value, str) else value[0] for name, value in app.query_params.items()}
    assert not re.search("NoDur|765|Ash|Birch", str(address))
    assert "never holds the holding, portfolio’s size, firm’s name and" in open_page("theory", **address).words()


@pytest.mark.parametrize(
    ("host", "origin", "names", "welcome"),
    [
        ("localhost:8501", "http://localhost:8501", [], True),
        ("[::1]:8501", None, [], True),
        ("other.example:8501", "http://other.example:8501", [], False),
        ("127.0.0.1.other.example", None, [], False),
        ("127.0.0.1:8501", "http://other.example", [], False),
        ("127.0.0.1:8501", "null", [], False),
        ("", None, [], False),
        ("lab.example", "https://lab.example", ["lab.example"], True),
        ("127.0.0.1:8501", "https://lab.example", ["*.example"], True),
        ("192.0.2.7:8501", "http://192.0.2.7:8501", ["0.0.0.0"], True),
        ("192.0.2.7:8501", "http://192.0.2.8", ["0.0.0.0"], False),
        ("other.example", None, ["0.0.0.0"], False),
    ],
)
def test_only_our_own_names_are_welcome(host, origin, names, welcome):
    assert is_welcome(host, origin, [*LOOPBACK, *names]) == welcome


def fetch(dashboard, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(dashboard).netloc, timeout=30)
    connection.request("GET", path, headers=headers)
    reply = connection.getresponse()
    content = reply.read() if reply.status == 200 else b""
    connection.close()
    return reply.status, content


def test_every_route_refuses_another_name(dashboard):
    for path in ("/", "/pbr/plotly.js", "/_stcore/health"):
        assert (fetch(dashboard, path)[0], fetch(dashboard, path, Host="other.example")[0]) == (200, 403)
    assert fetch(dashboard, "/_stcore/stream", **SOCKET, Origin=dashboard)[0] == 101
    assert fetch(dashboard, "/_stcore/stream", **SOCKET, Origin="http://other.example")[0] == 403


def metric(dashboard, pattern):
    return sum(map(float, re.findall(rf"^{pattern}.* (\S+)$", fetch(dashboard, "/_stcore/metrics")[1].decode(), re.M)))


def test_a_split_is_asked_with_buttons_and_no_upload_is_kept(dashboard, tab):
    split = spoiled(prices_of(D), "B", slice(0, 500), 4 * prices_of(D)["B"][:500])
    tab.goto(f"{dashboard}/data?v=2&method=markowitz")
    file = {"name": "prices.csv", "mimeType": "text/csv", "buffer": split.to_csv().encode()}
    tab.locator("input[type=file]").first.set_input_files(file)
    tab.get_by_role("button", name="Split: adjust the prices").click()
    tab.get_by_text("See how the data was read").click()
    tab.get_by_text("Adjusted for a split: B at 2020-12-01 (4 for 1).").wait_for()
    settle(tab)
    assert metric(dashboard, 'cache_memory_bytes{cache_type="UploadedFileManager"') == 0


def test_a_refused_file_can_be_discarded_and_does_not_outlive_its_page(open_page):
    app = open_page("data", trials=10)
    for leave in (lambda: app.press("Discard this file"), lambda: app.switch_page("pages/trades.py").run()):
        app.file_uploader[0].set_value([("x.csv", b"no table", "text/csv")]).run()
        assert app.visit.unread is not None
        leave()
        assert app.visit.unread is None
