"""More assets than rows, and duplicated assets."""

import cvxpy as cp
import pytest

import pbr_core as pbr

MARKET = pbr.market(assets=30)
X = MARKET.sample(60, seed=1)
WIDE, TWINS = X[:20], X.iloc[:, :5].assign(twin=X.iloc[:, 0])
ABLE = ["pbr-plus", "robust-markowitz", "ledoit-wolf", "equal-weights"]


@pytest.mark.parametrize("rows", [4, 20, 30, 31])
@pytest.mark.parametrize("method", ABLE)
def test_these_solve_a_wide_sample(method, rows):
    free, held = (
        pbr.solve(X[:rows], method=method),
        pbr.solve(X[:rows], X[:rows].mean().mean(), method, bounds=(0, 0.2)),
    )
    assert free.weights.sum() == pytest.approx(1) and free.weights.abs().sum() < 6
    assert held.mean == pytest.approx(X[:rows].mean().mean()) and 0 <= held.weights.min() <= held.weights.max() <= 0.2


@pytest.mark.parametrize("method", ["pbr", "markowitz", "pbr-tuned", "empirical", "bagged-cvar"])
def test_the_others_say_why_not_and_name_one_that_can(method):
    for attempt in (
        lambda: pbr.solve(WIDE, method=method),
        lambda: pbr.backtest(X, 20, methods=method),
        lambda: pbr.simulate(MARKET, 20, methods=method),
    ):
        with pytest.raises(pbr.PBRError, match=r"20 rows are too few for 30 assets.*pbr-plus"):
            attempt()


@pytest.mark.parametrize(
    ("sample", "limits"),
    [(WIDE, {"bounds": (0, None)}), (WIDE, {"bounds": (-0.2, 0.3)}), (WIDE, {"max_leverage": 2}), (TWINS, {})],
)
def test_the_empirical_portfolio_is_the_linear_programs_wherever_that_is_bounded(sample, limits):
    w, alpha, (low, high) = cp.Variable(sample.shape[1]), cp.Variable(), limits.get("bounds", (-99, 99))
    cost = alpha + cp.sum(cp.pos(-100 * sample.to_numpy() @ w - alpha)) / (0.2 * len(sample))
    rules = [cp.sum(w) == 1, w >= low, w <= (high or 99), cp.norm1(w) <= limits.get("max_leverage", 999)]
    found = pbr.solve(sample, method="empirical", beta=0.8, **limits)
    assert 100 * found.cvar == pytest.approx(cp.Problem(cp.Minimize(cost), rules).solve(cp.CLARABEL), abs=1e-6)
    assert found.weights.abs().max() < 2


def test_limits_that_leave_it_unbounded_are_said_to():
    with pytest.raises(pbr.PBRError, match=r"unbounded.*pbr-plus"):
        pbr.solve(WIDE, method="empirical", bounds=({X.columns[0]: 0}, None))


@pytest.mark.parametrize("method", [*ABLE, "l2-cvar", "bagged-cvar"])
def test_twins_stop_no_method_that_needs_no_inverse(method):
    w = pbr.solve(TWINS, method=method).weights
    assert w.sum() == pytest.approx(1) and w.abs().max() < 2
    assert method == "bagged-cvar" or w["twin"] == pytest.approx(w.iloc[0], abs=1e-4)  # any split solves an LP


def test_twins_stop_markowitz_with_their_names_and_a_way_round():
    with pytest.raises(pbr.PBRError, match=r"AAPL and twin are duplicates.*pbr-plus"):
        pbr.solve(TWINS, method="markowitz")


def test_the_empirical_portfolio_is_scored_under_limits_though_the_papers_others_cannot_be():
    regret = pbr.simulate(MARKET, 20, trials=4, targets=[None], bounds=(0, 1)).summary().regret
    assert regret.notna().tolist() == [True, False, False]


def test_a_method_that_does_less_than_it_seems_to_says_so():
    assert "most even weights" in " ".join(pbr.solve(WIDE, method="l2-cvar").notes)
    assert "dials have no effect on PBR+" in " ".join(pbr.solve(WIDE, method="pbr-plus", t=0.3).notes)


def test_a_method_that_cannot_is_counted_and_leaves_the_rest_to_be_compared():
    run = pbr.simulate(MARKET, 20, trials=6, targets=[None], methods=["empirical", "markowitz", *ABLE])
    summary = run.summary()
    assert (
        summary.unsolved.tolist() == [6, 6, 0, 0, 0, 0] and summary.regret.notna().tolist() == [False] * 2 + [True] * 4
    )
    assert "Markowitz solved no sample" in " ".join(run.notes) and run.plot().data
    record = pbr.backtest(X[:30], step=5, methods=["markowitz", *ABLE])
    assert record.plan.window == 15 and record.summary().unsolved.tolist() == [3, 0, 0, 0, 0]
    assert "pbr-plus" in record.skipped.cause[0]
