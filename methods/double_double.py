"""`exponential-recurrence` again, reflection included, with 106 bits throughout.

It serves the points where cancellation has cost the fast method its digits: next to zeros, where the logarithm
vanishes, and where the recurrence is unstable. Up to 17 digits may be lost.
"""

import pcfu
from pcfu.arithmetic import DOUBLE_DOUBLE, EPSILON, Columns, kernel
from pcfu.contracts import FORMS, Array
from pcfu.lifting import take_logarithm

from .exponential_recurrence import whole_plane, within_range
from .parts.saddle_expansion import Goal, goal_for

GOAL = goal_for(3e-30)  # some tens of roundoffs, which the recurrence loses anyway


class DoubleDouble:
    """The exponential expansion and recurrence in double-double arithmetic."""

    name = "double-double"
    family = "exponential"
    complex_order = whole_plane = exact_order = True
    forms = FORMS
    cost = 4.0

    def is_valid(self, points: pcfu.Points) -> Array:
        return within_range(points.a, points.z)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        function, derivative, scale, log = points.form
        values = solve(points.a, points.a_low, points.z, function == "V", derivative, scale, GOAL)
        if log:
            take_logarithm(points.a, points.z, values, DOUBLE_DOUBLE)
        return rounded(values, len(points))


def rounded(values: Columns, size: int) -> pcfu.Approximation:
    mantissa, exponent, error, _ = (column[:size] for column in values)
    return pcfu.Approximation(mantissa, error + EPSILON, exponent)


@kernel
def solve(a: Array, a_low: Array, z: Array, is_v: bool, derivative: bool, scale: int, goal: Goal) -> Columns:
    return whole_plane(a, a_low, z, is_v, (derivative, scale), goal, DOUBLE_DOUBLE)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [DoubleDouble()]
