"""Scaling and the derivative in z, and the weighted sums that most steps come to."""

from collections.abc import Callable

import numpy as np

from ...arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    LANES,
    Columns,
    Precision,
    exp,
    kernel,
    lanes_from,
    load,
    normalized,
    product,
    roundoff,
    scaled_by,
    store,
    total,
    weighted,
    widened,
)
from ...contracts import NO_METHOD, Approximation, Array, Points

Solver = Callable[[Points], Approximation]


def precision_of(x: Approximation) -> Precision:
    return DOUBLE if x.low is None else DOUBLE_DOUBLE


def by_scaling(solve: Solver, points: Points) -> Approximation:
    result = solve(points.with_form(scale=0))
    multiply_by_gaussian(points.z, points.form.scale / 4, result.columns(), precision_of(result))
    return result


def by_recurrence(solve: Solver, points: Points) -> Approximation:
    """U'(a, z) = -z/2 U(a, z) - (a + ½) U(a + 1, z), DLMF 12.8.2."""
    plain, alpha = points.with_form(derivative=False), points.shifted(0.5)
    return weighted_sum(weight(-points.z / 2), solve(plain), weight(-alpha.a, -alpha.a_low), solve(plain.shifted(1)))


def weight(leading: Array, trailing: Array | float = 0.0, error: Array | float = 0.0) -> Columns:
    """Return the numbers `leading + trailing`, with their relative errors."""
    zeros = np.zeros(len(leading))
    return Columns(leading + (zeros + 0j), zeros, error + zeros, trailing + (zeros + 0j))


def weighted_sum(p: Columns, x: Approximation, q: Columns, y: Approximation) -> Approximation:
    """Overwrite x with p x + q y. A term with no weight drops out, even if it could not be computed."""
    add_weighted(p, x.columns(), q, y.columns(), precision_of(x))
    x.method[np.isnan(x.value) & (y.method == NO_METHOD)] = NO_METHOD
    return x


@kernel
def add_weighted(p: Columns, x: Columns, q: Columns, y: Columns, precision: Precision) -> None:
    for start in range(0, len(x.error), LANES):
        at = lanes_from(start, len(x.error))
        first = weighted(normalized(load(p, at, precision)), load(x, at, precision), precision)
        second = weighted(normalized(load(q, at, precision)), load(y, at, precision), precision)
        (u, u_exponent, u_error), (v, v_exponent, v_error) = first, second
        rounding = roundoff(precision)  # of each weight
        both = total((u, u_exponent, u_error + rounding), (v, v_exponent, v_error + rounding), precision)
        store(x, at, both, precision)


@kernel
def multiply_by_gaussian(z: Array, factor: float, values: Columns, precision: Precision) -> None:
    for start in range(0, len(z), LANES):
        at = lanes_from(start, len(z))
        gaussian = exp(scaled_by(widened(z[at]) * z[at], factor), 0.0, precision)
        store(values, at, product(load(values, at, precision), gaussian, precision), precision)
