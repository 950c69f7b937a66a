"""Steps along the order: to one that lies between two doubles, and the derivative."""

import numpy as np

from ...arithmetic import DOUBLE_DOUBLE, EPSILON
from ...contracts import Approximation, Points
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
    plain, n = points.with_form(derivative=False), len(points)
    is_fine = solve(plain[:0]).low is not None
    step, levels = (FINE_STEP, FINE_LEVELS) if is_fine else (COARSE_STEP, COARSE_LEVELS)
    # The table has a stretch of n for each level, and one call fills it, which matters when n is small.
    h, size = np.repeat(step * 2.0 ** np.arange(levels), n), levels * n
    repeated = plain[np.tile(np.arange(n), 2 * levels)]
    values = solve(repeated.shifted(np.concatenate([h, -h])))
    factor = (-0.5 if points.form.derivative == "degree" else 0.5) / h
    table = weighted_sum(weight(factor), values[:size], weight(-factor), values[size:])
    table.error += abs(repeated.a[:size]) * DOUBLE_DOUBLE[-1] / h  # the shifted orders are exact only to double-double
    for level in range(1, levels):
        size, ratio = size - n, np.full(size - n, 4.0**level - 1)
        finer, coarser = table[:size], table[np.arange(n, n + size)]
        truncation = coarser[:n].distance(finer[:n]) / ratio[:n]
        table = weighted_sum(weight(1 + 1 / ratio, error=EPSILON), finer, weight(-1 / ratio, error=EPSILON), coarser)
    table.error += truncation
    return table
