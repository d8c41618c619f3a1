"""The solver with no compiler, and the SIMD operations against their NumPy twins."""

import json
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import pbr_core as pbr
from benchmarks.harness import ROOT
from pbr_core.solvers.active_set import numpy_operations, simd_operations, vector

# Each operation's arguments: a vector, a side (−1, 0 or 1), a float, the matrix, integer places, or the terms.
ARGUMENTS = {
    "add": "vvfv",
    "scaled": "vfv",
    "copy": "vv",
    "if_above": "vsv",
    "add_if_above": "vvfvs",
    "side_of": "vs",
    "kinks_of": "vvvsf",
    "dot": "vv",
    "sum_of": "v",
    "combine": "vvmt",
    "combine_long": "vvmt",
    "take": "vvi",
    "place_of_least": "v",
    "places_above": "ivf",
}
ROOM = 208
SOLVES = """
import json, pbr_core as pbr
from collections import Counter
from benchmarks import stress
X = pbr.market("mixture", assets=6).sample(80)
found = [pbr.solve(X, 0.0, t=0.5, r2=0.5), pbr.solve(X, method="pbr-tuned", bounds=(-0.1, 0.5), max_leverage=1.1)]
found_by_seed = [list(stress.verdicts(seed)) for seed in range(21)]
counts, wrong = Counter(sum(found_by_seed, [])), [found for found in found_by_seed if stress.WRONG in found]
print(json.dumps([[list(p.weights) for p in found], counts["optimal"], counts[stress.FALLBACK], wrong]))
"""


def test_every_operation_is_checked():
    assert set(ARGUMENTS) == {name for name, value in vars(vector).items() if type(value) is type(vector.add)}


@pytest.mark.parametrize(("name", "kinds"), [*ARGUMENTS.items(), ("copy", "vf"), ("if_above", "vsf")])
def test_a_simd_operation_does_what_its_twin_does_and_writes_no_further(name, kinds):
    listed = ", ".join(f"a{i}" for i in range(len(kinds) + 1))
    compiled = numba.njit(eval(f"lambda {listed}: operation({listed})", {"operation": getattr(simd_operations, name)}))

    def arguments(count):
        rng = np.random.default_rng(count)
        made = {
            "v": lambda: rng.standard_normal(ROOM),
            "s": lambda: rng.integers(-1, 2, ROOM).astype(float),
            "f": lambda: -0.3,
            "m": lambda: rng.standard_normal((5, ROOM)),
            "i": lambda: rng.integers(ROOM, size=ROOM),
            "t": lambda: 4,
        }
        return [*(made[kind]() for kind in kinds), count]

    for count in (8, 24, 32, 64, 72, 200, *((1, 63, 65, 131) if "i" in kinds else ())):
        ours, twins = arguments(count), arguments(count)
        assert compiled(*ours) == pytest.approx(getattr(numpy_operations, name)(*twins), abs=1e-12)
        for one, other in zip(ours, twins, strict=True):
            np.testing.assert_allclose(one, other, rtol=1e-13, atol=1e-14)


def test_with_the_compiler_off_the_answers_are_the_same(capsys):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", SOLVES], cwd=ROOT, env=environment
    )
    exec(SOLVES, {})
    (weights, *rest), (compiled, *expected) = json.loads(printed), json.loads(capsys.readouterr().out)
    np.testing.assert_allclose(weights, compiled, atol=1e-8)
    assert rest == expected and rest[0] > 50 and rest[1:] == [0, []]


def test_a_solve_reports_its_iterations():
    X = pbr.market().sample(250)
    assert pbr.solve(X, method="markowitz").iterations == 0  # a formula
    assert pbr.solve(X, method="empirical").iterations >= 10  # each step makes at most one of its ten rows active
    assert 3 < pbr.solve(X, t=0.5, engine="cvxpy").iterations < 200
