"""Sorting a batch by the effort that its points need.

A vector of lanes keeps summing until its slowest lane has finished. A kernel therefore wastes less
if it visits the points in an order in which neighbours need about as many terms.
"""

from collections.abc import Callable

import numpy as np

from pcfu.arithmetic import LANES, Number, lanes_from, on_stack, routine, sort_by_effort
from pcfu.contracts import Array


def make_sorter(
    effort: Callable[[Number, Number], Number],
) -> Callable[[Array, Array, Array], None]:
    """Return a routine of (a, z, order) that fills `order` with indices, the easiest point first.

    `effort` is a formula of a and z that gives a rough count of steps, as `sort_by_effort` takes
    it. It affects only the speed, since no value depends on its neighbours.
    """

    @routine
    def sort_points(a: Array, z: Array, order: Array) -> None:
        efforts = on_stack(len(z), np.float64)
        for start in range(0, len(z), LANES):
            at = lanes_from(start, len(z))
            efforts[at] = effort(a[at], z[at])
        sort_by_effort(efforts, order)

    return sort_points
