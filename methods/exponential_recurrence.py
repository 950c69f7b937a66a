"""The fast method: one exponential expansion, and the recurrence in a where that does not hold.

`parts.saddle_expansion` has the expansion and `parts.descent` the recurrence. The recurrence is stable for
Im a · Im z ≥ 0. Elsewhere the error estimate, which follows the growth of rounding errors, says how it fared.

The method takes the whole plane so that reflection and expansion share one compiled call.
"""

import numpy as np

import pcfu
from pcfu.arithmetic import DOUBLE, Columns, Precision, imag, kernel, real
from pcfu.contracts import Array
from pcfu.identities.reflection import combine, needs_two_terms, split

from .parts.descent import first_quadrant
from .parts.saddle_expansion import Goal, goal_for

LARGEST_ORDER, LARGEST_ARGUMENT = 1e150, 1e75  # |z²+4a|² must not overflow
MARGIN = 1e-3  # of the tolerance under rtol, so that few points miss it by cancellation
TIGHTEST, LOOSEST = 1e-16, 1e-5  # tolerances beyond which nothing is gained


class ExponentialRecurrence:
    """An exponential expansion at a raised order, and recurrence down."""

    name = "exponential-recurrence"
    family = "exponential"
    complex_order = whole_plane = exact_order = True
    forms = frozenset({"derivative", "scale", "V"})
    cost = 0.3

    def is_valid(self, points: pcfu.Points) -> Array:
        return within_range(points.a, points.z)

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        function, derivative, scale, _ = points.form
        goal = goal_for(min(max(rtol * MARGIN, TIGHTEST), LOOSEST))
        is_v = function == "V"
        value, exponent, error, _ = solve(points.a, points.a_low, points.z, is_v, derivative, scale, goal, DOUBLE)
        return pcfu.Approximation(value, error, exponent)


@kernel
def within_range(a: Array, z: Array) -> Array:
    valid = np.empty(len(z), np.bool_)
    for i in range(len(z)):
        small_order = abs(real(a[i])) + abs(imag(a[i])) <= LARGEST_ORDER
        valid[i] = small_order & (abs(z[i].real) + abs(z[i].imag) <= LARGEST_ARGUMENT)
    return valid


@kernel
def solve(
    a: Array, a_low: Array, z: Array, is_v: bool, derivative: bool, scale: int, goal: Goal, precision: Precision
) -> Columns:
    n, paired = len(z), needs_two_terms(z, is_v)
    term_a, term_low, term_z = split(a, a_low, z, paired)
    scales = np.empty(len(term_z))
    for i in range(len(scales)):
        scales[i] = scale if i < n else -scale  # (-iz)² = -z²
    values = first_quadrant(term_a, term_low, term_z, (derivative, scales), goal, precision)
    combine(a, a_low, z, paired, is_v, derivative, values, precision)
    return values[0][:n], values[1][:n], values[2][:n], values[3][:n]


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [ExponentialRecurrence()]
