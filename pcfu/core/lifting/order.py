"""Steps along the order: to one that lies between two doubles, and the derivative."""

import numpy as np

from ...arithmetic import DOUBLE_DOUBLE, EPSILON
from ...contracts import Approximation, Array, Points
from .sums import Solver, weight, weighted_sum

# Central differences at the steps h, 2h, 4h, ... are extrapolated to zero. Each pair of h and number of steps
# balances the last correction against the rounding of the values, which is divided by h.
FINE_STEP, FINE_LEVELS = 2.0**-37, 2  # for double-double
COARSE_STEP, COARSE_LEVELS = 2.0**-9, 4


def by_interpolation(solve: Solver, points: Points) -> Approximation:
    """Reach an order that lies between two doubles along the line through their values."""
    result = solve(Points(points.a, points.z, form=points.form))
    between = np.flatnonzero(points.a_low)
    a, a_low = points.a[between], points.a_low[between]
    spacing = np.nextafter(a.real, np.copysign(np.inf, a_low)) - a.real
    near, far = result[between], solve(Points(a + spacing, points.z[between], form=points.form))
    curvature = (np.maximum(near.distance(far), far.distance(near)) + 2 * EPSILON) ** 2
    share = a_low / spacing
    blend = weighted_sum(weight(1 - share, (1 - (1 - share)) - share), near, weight(share), far)
    blend.error += curvature
    result[between] = blend
    return result


def by_differences(solve: Solver, points: Points) -> Approximation:
    """Differentiate by Richardson's extrapolation. The last correction is the estimate of the truncation."""
    plain, ones = points.with_form(derivative=False), np.ones(len(points))
    is_fine = solve(plain[:0]).low is not None
    step, levels = (FINE_STEP, FINE_LEVELS) if is_fine else (COARSE_STEP, COARSE_LEVELS)
    sign = -1 if points.form.derivative == "degree" else 1
    table = []
    for h in step * 2.0 ** np.arange(levels):
        # The shifted orders are exact only to double-double.
        factor, slip = sign / (2 * h) * ones, abs(points.a) * DOUBLE_DOUBLE[-1] / h
        above, below = solve(plain.shifted(h)), solve(plain.shifted(-h))
        table.append(weighted_sum(weight(factor), above, weight(-factor), below))
        table[-1].error += slip
    truncation: Array | float = np.inf
    for level in range(1, levels):
        ratio = 4.0**level - 1
        truncation = table[1].distance(table[0]) / ratio
        near, far = weight((1 + 1 / ratio) * ones, error=EPSILON), weight(-ones / ratio, error=EPSILON)
        table = [weighted_sum(near, table[k], far, table[k + 1]) for k in range(len(table) - 1)]
    table[0].error += truncation
    return table[0]
