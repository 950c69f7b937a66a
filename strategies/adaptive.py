"""The default: the cheapest method first, and dearer ones only for the points that still miss `rtol`."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import EXPONENT_RANGE
from pcfu.contracts import ALL_FORMS, Array


class Adaptive:
    """Escalates from the cheapest method until the error estimate meets rtol."""

    name = "adaptive"
    # It must see the error of the final value, and be able to hand on the original point.
    whole_plane = True
    forms = ALL_FORMS
    cheapest_first = escalates = True
    # Named, so that installing a plugin changes no result.
    default_methods = ("hermite", "exponential-recurrence", "origin-march", "double-double", "taylor-march", "arb")

    def evaluate(self, points: pcfu.Points, methods: Sequence[Any], rtol: float) -> pcfu.Approximation:
        cheapest, *dearer = sorted(methods, key=attrgetter("last_resort", "cost"))
        best: pcfu.Approximation = cheapest.evaluate(points, rtol)
        for method in dearer:
            todo = unsettled(best, rtol)
            if not len(todo):
                break
            best.improve(todo, method.evaluate(points[todo], rtol))
        return best


def unsettled(best: pcfu.Approximation, rtol: float) -> Array:
    # No double can tell the phase of a number that small.
    surely_zero = best.exponent + 2 * best.error < -EXPONENT_RANGE
    return np.flatnonzero((best.error > rtol) & ~surely_zero)


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [Adaptive()]
