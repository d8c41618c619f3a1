"""The active rows, and the directions that keep them active.

`basis` holds d directions D₀…. For j < active, Dⱼ raises the j-th active residual by one and holds the
others. The remaining directions hold them all: they span the *face*.
"""

from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.solver_state import Scalars, Work
from pbr_core.solvers.active_set.tolerances import SMALLEST_PIVOT
from pbr_core.solvers.active_set.vector import add, copy, dot, scaled


@step
def clear_active(s: Scalars, w: Work) -> None:
    s.active = 0
    for j in range(s.d):
        copy(w.basis[j], w.identity[j], s.width)


@step
def activate(s: Scalars, w: Work, place: int) -> bool:
    """Make a row active, by one Gauss-Jordan step on the face direction that moves it most."""
    new, basis, width, effects, pivot = s.active, w.basis, s.width, w.effects, w.pivot
    for k in range(s.d):
        w.picked[k] = w.a[k, place]
    best, largest = -1, SMALLEST_PIVOT
    for j in range(s.d):
        effects[j] = dot(basis[j], w.picked, width)
        if j >= new and abs(effects[j]) > largest:
            best, largest = j, abs(effects[j])
    if best < 0:
        return False
    scaled(pivot, 1.0 / effects[best], basis[best], width)
    copy(basis[best], basis[new], width)
    effects[best] = effects[new]
    for j in range(s.d):
        add(basis[j], basis[j], -effects[j], pivot, width)
    copy(basis[new], pivot, width)
    w.active_place[new], w.active_row[new] = place, w.row[place]
    s.active += 1
    return True


@step
def release(s: Scalars, w: Work, j: int, length: float) -> None:
    """Release the j-th active row. Its direction, of the given length, joins the face."""
    s.active -= 1
    last, freed = s.active, w.freed
    scaled(freed, 1.0 / length, w.basis[j], s.width)
    copy(w.basis[j], w.basis[last], s.width)
    copy(w.basis[last], freed, s.width)
    w.active_place[j], w.active_row[j] = w.active_place[last], w.active_row[last]
