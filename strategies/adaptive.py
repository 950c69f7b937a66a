"""The default: the cheapest method first, and dearer ones only for the points that still miss `rtol`."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import EXPONENT_RANGE, kernel
from pcfu.contracts import FORMS, Array


class Adaptive:
    """Escalates from the cheapest method until the error estimate meets rtol."""

    name = "adaptive"
    # It must see the error of the final value, and be able to hand on the original point.
    whole_plane = True
    forms = FORMS
    cheapest_first = True
    # Named, so that installing a plugin changes no result.
    default_methods = ("exponential-recurrence", "double-double", "taylor-march", "mpmath")

    def evaluate(self, points: pcfu.Points, methods: Sequence[Any], rtol: float) -> pcfu.Approximation:
        cheapest, *dearer = sorted(methods, key=attrgetter("last_resort", "cost"))
        best: pcfu.Approximation = cheapest.evaluate(points, rtol)
        for method in dearer:
            todo = unsettled(best.error, best.exponent, rtol)
            if not len(todo):
                break
            best.improve(todo, method.evaluate(points[todo], rtol))
        return best


@kernel
def unsettled(error: Array, exponent: Array, rtol: float) -> Array:
    todo, count = np.empty(len(error), np.int64), 0
    for i in range(len(error)):
        # No double can tell the phase of a number that small.
        surely_zero = exponent[i] + 2 * error[i] < -EXPONENT_RANGE
        todo[count] = i
        count += not (error[i] <= rtol or surely_zero)
    return todo[:count]


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [Adaptive()]
