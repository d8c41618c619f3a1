"""The pinned rows, and the directions that keep them pinned.

`basis` holds d directions D₀…. For j < pins, Dⱼ raises the j-th pinned residual by one and holds the
other pins. The remaining directions hold every pin: they span the *face*.
"""

from pbr_core.arrays import Floats
from pbr_core.solvers.kernels.compiler import step
from pbr_core.solvers.kernels.state import Scalars, Work

SMALLEST_PIVOT = 1e-11  # below this a row depends on those already pinned


@step
def clear_pins(s: Scalars, basis: Floats) -> None:
    s.pins = 0
    for j in range(s.d):
        for k in range(s.d):
            basis[j, k] = 1.0 if j == k else 0.0


@step
def pin(s: Scalars, w: Work, place: int) -> bool:
    """Pin a row, by one Gauss-Jordan step on the face direction that moves it most."""
    d, new, basis, vectors = s.d, s.pins, w.basis, w.vectors
    for k in range(d):
        vectors[0, k] = w.a[k, place]
    best, largest = -1, SMALLEST_PIVOT
    for j in range(d):
        total = 0.0
        for k in range(d):
            total += basis[j, k] * vectors[0, k]
        vectors[1, j] = total
        if j >= new and abs(total) > largest:
            best, largest = j, abs(total)
    if best < 0:
        return False
    inverse = 1.0 / vectors[1, best]
    vectors[1, best] = vectors[1, new]
    for k in range(d):
        vectors[0, k] = basis[best, k] * inverse
        basis[best, k] = basis[new, k]
    for j in range(d):
        effect = vectors[1, j]
        for k in range(d):
            basis[j, k] -= effect * vectors[0, k]
    for k in range(d):
        basis[new, k] = vectors[0, k]
    w.pinned[new], w.pinned_row[new] = place, w.row[place]
    s.pins += 1
    return True


@step
def release(s: Scalars, w: Work, j: int, length: float) -> None:
    """Unpin the j-th pin. Its direction, of the given length, joins the face."""
    s.pins -= 1
    last, basis, inverse = s.pins, w.basis, 1.0 / length
    for k in range(s.d):
        freed = basis[j, k] * inverse
        basis[j, k] = basis[last, k]
        basis[last, k] = freed
    w.pinned[j], w.pinned_row[j] = w.pinned[last], w.pinned_row[last]
