import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.lab.tuning.dial_map import dial_map
from pbr_core.lab.tuning.map_chart import map_figure
from pbr_core.methods.dials import Dials
from pbr_core.scenarios.scenario import Scenario

FOUND = dial_map(Scenario(model="uneven-crash", trials=20, t=0.5).setup)


def test_a_cell_shows_and_selects_the_setting_on_its_axes():
    heat = map_figure(FOUND, Dials(t=0.5))["data"][0]
    assert (heat["x"][2], heat["y"][3]) == (0.2, "0.40")
    assert FOUND.settings[heat["customdata"][3, 2]] == Dials(t=0.2, r2=0.4)
    run = pbr.simulate(pbr.market("uneven-crash"), t=0.2, r2=0.4, targets=[None], trials=20)
    assert heat["z"][3, 2] == pytest.approx(100 * run.summary().loc["pbr", "regret"], abs=1e-6)


def test_the_marks_sit_on_the_least_regret_and_on_the_users_setting():
    drawn = map_figure(FOUND, Dials(t=0.55, r2=0.2))
    z, (star, yours) = drawn["data"][0]["z"], drawn["layout"]["annotations"]
    assert z[round(star["y"]), round(10 * star["x"])] == np.min(z)
    assert (yours["x"], round(yours["y"])) == (0.55, 4)
