"""The Hermite function from U (DLMF 12.7.2, continued to any degree). With v = -a - ½,

H_v(z) = 2^(v/2) exp(z²/2) U(a, √2 z),        H_v'(z) = 2v H_{v-1}(z)
"""

from fractions import Fraction

from ...arithmetic import (
    LANES,
    Columns,
    Precision,
    exp,
    kernel,
    lanes_from,
    ln2,
    load,
    normalized,
    product,
    roundoff,
    scaled_by,
    store,
    to_precision,
    weighted,
    widened,
)
from ...contracts import Approximation, Array, Points
from .argument import at_multiple
from .sums import Solver, precision_of

# The second double is one step of Newton's method.
ROOT_TWO = complex(2**0.5), complex((2 - Fraction(2**0.5) ** 2) / (2 * Fraction(2**0.5)))


def by_hermite_factor(solve: Solver, points: Points) -> Approximation:
    derivative = bool(points.form.derivative)
    result = at_multiple(solve, points.shifted(derivative), ROOT_TWO, derivative=False)
    multiply(points.a, points.a_low, points.z, derivative, result.columns(), precision_of(result))
    return result


@kernel
def multiply(a: Array, a_low: Array, z: Array, derivative: bool, values: Columns, precision: Precision) -> None:
    for start in range(0, len(z), LANES):
        at = lanes_from(start, len(z))
        v = -(widened(a[at]) + 0.5 + a_low[at])
        power = v + 1.0 if derivative else v  # 2 * 2^((v-1)/2)
        factor = exp(scaled_by(widened(z[at]) * z[at] + ln2() * power, 0.5), 0.0, precision)
        value = product(load(values, at, precision), factor, precision)
        if derivative:
            value = weighted(normalized((to_precision(v, precision), 0.0, roundoff(precision))), value, precision)
        store(values, at, value, precision)
