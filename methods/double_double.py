"""`exponential-recurrence` again, reflection included, with 106 bits throughout.

It serves the points where cancellation has cost the fast method its digits: next to zeros, where the logarithm
vanishes, and where the recurrence is unstable. Up to 17 digits may be lost.
"""

import pcfu
from pcfu.arithmetic import DOUBLE_DOUBLE, kernel
from pcfu.contracts import DETAILS, Array

from .exponential_recurrence import is_within_range, solve
from .parts.saddle_expansion import MOST_TERMS, goal_for

GOAL = goal_for(3e-30, MOST_TERMS)  # some tens of roundoffs, which the recurrence loses anyway


class DoubleDouble(pcfu.CompiledMethod):
    """The exponential expansion and recurrence in double-double arithmetic."""

    name = "double-double"
    family = "exponential"
    complex_order = whole_plane = exact_order = gives_low = True
    forms = frozenset({"derivative", "scale", "V"})
    cost = 2.0
    work_unit = "terms and steps"

    def is_valid(self, points: pcfu.Points) -> Array:
        return is_within_range(points.a + 0j, points.z)  # type: ignore[no-any-return]

    def entry(self, rtol: float) -> pcfu.Entry:
        return pcfu.Entry(in_double_doubles, GOAL, details=DETAILS)


@kernel
def in_double_doubles(batch: pcfu.Batch) -> None:
    solve(batch, DOUBLE_DOUBLE)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [DoubleDouble()]
