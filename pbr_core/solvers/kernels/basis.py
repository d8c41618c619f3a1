"""The pinned rows, and the directions that keep them pinned.

`basis` holds d directions D₀…. For j < pins, Dⱼ raises the j-th pinned residual by one and holds the
other pins. The remaining directions hold every pin: they span the *face*.
"""

from pbr_core.solvers.kernels.compiler import step
from pbr_core.solvers.kernels.state import Scalars, Work
from pbr_core.solvers.kernels.vector import add, dot

SMALLEST_PIVOT = 1e-11  # below this a row depends on those already pinned


@step
def clear_pins(s: Scalars, w: Work) -> None:
    s.pins = 0
    for j in range(s.d):
        add(w.basis[j], w.zero, 1.0, w.identity[j], s.width)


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
    add(pivot, w.zero, 1.0 / effects[best], basis[best], width)
    add(basis[best], w.zero, 1.0, basis[new], width)
    effects[best] = effects[new]
    for j in range(s.d):
        add(basis[j], basis[j], -effects[j], pivot, width)
    add(basis[new], w.zero, 1.0, pivot, width)
    w.pinned[new], w.pinned_row[new] = place, w.row[place]
    s.pins += 1
    return True


@step
def release(s: Scalars, w: Work, j: int, length: float) -> None:
    """Unpin the j-th pin. Its direction, of the given length, joins the face."""
    s.pins -= 1
    last, freed = s.pins, w.vectors[0]
    add(freed, w.zero, 1.0 / length, w.basis[j], s.width)
    add(w.basis[j], w.zero, 1.0, w.basis[last], s.width)
    add(w.basis[last], w.zero, 1.0, freed, s.width)
    w.pinned[j], w.pinned_row[j] = w.pinned[last], w.pinned_row[last]
