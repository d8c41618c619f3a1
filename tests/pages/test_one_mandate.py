"""The same request gives the same mandate, however it is made."""

import pbr_core as pbr
from pbr_core.cli import main
from pbr_core.data import History
from pbr_core.mandate.mandate import Mandate
from pbr_core.scenarios.links import from_query
from pbr_core.scenarios.scenario import Scenario

X = pbr.market(assets=4).sample(200)  # with no dates, so that the page too asks per period
FLAGS = "--beta 0.9 --min-return=-0.1% --long-only --max-weight 60% --group AAPL,BAC 0.1 0.7"
FLAGS += " --max-leverage 1.5 --holding AAPL=50%,BBY=50% --max-turnover 90% --prior-years 30 --method markowitz"
LINK = {
    "v": "3",
    "beta": "0.9",
    "min_return": "-0.001",
    "bounds": '{"low":0,"high":0.6}',
    "groups": '[["AAPL,BAC",["AAPL","BAC"],0.1,0.7]]',
    "max_leverage": "1.5",
    "holding": '{"AAPL":0.5,"BBY":0.5}',
    "max_turnover": "0.9",
    "prior_years": "30",
}


def test_a_call_flags_a_link_and_the_sidebar_agree(open_page, tmp_path, monkeypatch):
    app = open_page("trades", Scenario(history=History.from_returns(X), method="markowitz"))
    typed = {
        "target": -0.1,
        "long": True,
        "limits.high": 60.0,
        "leverage": 1.5,
        "max_turnover": 90.0,
        "prior_years": 30.0,
    }
    for name, value in typed.items():
        app.control(name).set_value(value).run()
    next(box for box in app.text_area if box.label == "Positions").set_value("AAPL 50%\nBBY 50%")
    app.press("Use this holding")
    app.multiselect(key="limit-0.assets").set_value(["AAPL", "BAC"])
    app.number_input(key="limit-0.low").set_value(10)
    app.number_input(key="limit-0.high").set_value(70)
    app.text_input(key="limit-0.name").set_value("AAPL,BAC")
    app.press("Limit their sum")
    app.switch_page("pages/data.py").run().control("beta").set_value(0.9).run()

    made, resolve = [], Mandate.resolve
    monkeypatch.setattr(Mandate, "resolve", lambda self, *a, **k: made.append(self) or resolve(self, *a, **k))
    X.to_csv(tmp_path / "r.csv", index=False)
    assert main(["solve", str(tmp_path / "r.csv"), *FLAGS.split()]) == 0
    pbr.solve(
        X, method="markowitz", beta=0.9, min_return=-0.001, bounds=(0, 0.6), max_leverage=1.5, max_turnover=0.9,
        groups={"AAPL,BAC": (["AAPL", "BAC"], 0.1, 0.7)}, holding={"AAPL": 0.5, "BBY": 0.5}, prior_years=30,
    )  # fmt: skip
    assert made == [from_query(LINK).scenario.mandate, app.visit.scenario.mandate] and made[0] == made[1]
    assert len(made[0].stated()) == 7
