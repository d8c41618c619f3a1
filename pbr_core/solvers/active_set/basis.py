"""The pinned rows, and the directions that keep them pinned.

`basis` holds d directions D₀…. For j < pins, Dⱼ raises the j-th pinned residual by one and holds the
other pins. The remaining directions hold every pin: they span the *face*.
"""

from pbr_core.solvers.active_set.compiler import step
from pbr_core.solvers.active_set.solver_state import Scalars, Work
from pbr_core.solvers.active_set.vector import add, copy, dot, scaled

SMALLEST_PIVOT = 1e-11  # below this a row depends on those already pinned


@step
def clear_pins(s: Scalars, w: Work) -> None:
    s.pins = 0
    for j in range(s.d):
        copy(w.basis[j], w.identity[j], s.width)


@step
def pin(s: Scalars, w: Work, place: int) -> bool:
    """Pin a row, by one Gauss-Jordan step on the face direction that moves it most."""
    new, basis, width, effects, pivot = s.pins, w.basis, s.width, w.vectors[0], w.vectors[1]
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
    w.pinned[new], w.pinned_row[new] = place, w.row[place]
    s.pins += 1
    return True


@step
def release(s: Scalars, w: Work, j: int, length: float) -> None:
    """Unpin the j-th pin. Its direction, of the given length, joins the face."""
    s.pins -= 1
    last, freed = s.pins, w.vectors[0]
    scaled(freed, 1.0 / length, w.basis[j], s.width)
    copy(w.basis[j], w.basis[last], s.width)
    copy(w.basis[last], freed, s.width)
    w.pinned[j], w.pinned_row[j] = w.pinned[last], w.pinned_row[last]
