import numpy as np
import pytest

import pbr_core as pbr
from pbr_core.lab.asymptotics.scatter import penalty_curves, run_scatter
from pbr_core.lab.asymptotics.theory_charts import ellipse
from pbr_core.theory.dualized import Penalties


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_an_ellipse_holds_its_share_of_the_simulated_cloud(share):
    scatter = run_scatter(pbr.market(assets=5), 0.95, 2000, [Penalties(4, 1)], 500, seed=0)
    corners = ellipse(scatter.predicted[0], 2000, share).T
    (dx, dy), points = np.diff(corners, axis=0).T, np.hstack([scatter.true_cvar, scatter.true_mean])
    sides = dx * (points[:, 1:] - corners[:-1, 1]) - dy * (points[:, :1] - corners[:-1, 0])
    assert (sides > 0).all(axis=1).mean() == pytest.approx(share, abs=0.06)


def test_the_bias_is_the_return_lost_against_no_penalty():
    curves = penalty_curves(pbr.market(assets=5), 0.95, 250, [4.0], 0.0, [0, 1])
    assert 100 * curves.return_given_up.to_numpy() == pytest.approx([0, 0.1789474 - 0.14349775], abs=1e-7)
