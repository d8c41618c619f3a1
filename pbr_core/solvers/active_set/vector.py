"""The vector operations that the steps use: SIMD when they are compiled, and NumPy when they are not."""

from typing import Any

from pbr_core.solvers.active_set import numpy_operations, simd_operations
from pbr_core.solvers.active_set.compiler import INTERPRETED

_chosen: Any = numpy_operations if INTERPRETED else simd_operations

add = _chosen.add
scaled = _chosen.scaled
copy = _chosen.copy
if_above = _chosen.if_above
add_if_above = _chosen.add_if_above
side_of = _chosen.side_of
kinks_of = _chosen.kinks_of
dot = _chosen.dot
sum_of = _chosen.sum_of
combine = _chosen.combine
combine_long = _chosen.combine_long
take = _chosen.take
place_of_least = _chosen.place_of_least
places_above = _chosen.places_above
