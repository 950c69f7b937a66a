"""`exponential-recurrence` again, reflection included, with 106 bits throughout.

It serves the points where cancellation has cost the fast method its digits: next to zeros, where the logarithm
vanishes, and where the recurrence is unstable. Up to 17 digits may be lost.
"""

import pcfu
from pcfu.arithmetic import DOUBLE_DOUBLE, EPSILON, Columns
from pcfu.contracts import FORMS, Array
from pcfu.core.lifting import take_logarithm

from .exponential_recurrence import solve, within_range
from .parts.saddle_expansion import goal_for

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
        values = unrounded(points)
        if points.form.log:
            take_logarithm(points.a, points.z, values, DOUBLE_DOUBLE)
        return rounded(values)


def unrounded(points: pcfu.Points) -> Columns:
    function, derivative, scale, _ = points.form
    return solve(points.a, points.a_low, points.z, function == "V", derivative, scale, GOAL, DOUBLE_DOUBLE)


def rounded(values: Columns) -> pcfu.Approximation:
    mantissa, exponent, error, _ = values
    return pcfu.Approximation(mantissa, error + EPSILON, exponent)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [DoubleDouble()]
