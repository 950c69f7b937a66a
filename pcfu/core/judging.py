"""Turns a strategy's approximation of one chunk into doubles and statuses."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..arithmetic import EXPONENT_RANGE, imag, kernel, nearest_whole, power_of_two, scaled_by
from ..contracts import NO_METHOD, Approximation, Array, Points
from ..result import Status
from .guard import GuardedStrategy

LARGEST_EXPONENT, SMALLEST_EXPONENT = 1024, -1021  # of a normal double whose mantissa is in [1/2, 1)
BITS_PER_NAT = 1.45  # an error e hides a factor of at most exp(e)
# Real z = ±inf is evaluated here, where every order below the second number has long overflowed or underflowed.
STAND_IN_FOR_INFINITY, ORDER_WITH_LIMIT = 1e70, 1e100


class Judged(NamedTuple):
    value: Array
    status: Array
    approximation: Approximation
    misses: int  # statuses other than OK and INVALID


def judged(strategy: GuardedStrategy, points: Points, rtol: float) -> Judged:
    if is_uniform(points.a, points.z, points.a.dtype.kind == "c"):
        found, invalid = strategy.evaluate(points, rtol), None
    else:
        found, invalid = _by_kind(strategy, points, rtol)
    value, status = np.empty(len(points.z), np.complex128), np.empty(len(points.z), np.uint8)
    real_on_axis = not points.form.log
    misses = judge(
        points.a, points.z, real_on_axis, rtol, found.value, found.exponent, found.error, found.method, value, status
    )
    if invalid is not None:
        status[invalid] = Status.INVALID
        misses -= int(np.count_nonzero(invalid))
    return Judged(value, status, found, misses)


def _by_kind(strategy: GuardedStrategy, points: Points, rtol: float) -> tuple[Approximation, Array]:
    """Evaluate real and complex orders apart, so that no value depends on the company that it keeps."""
    a, z, form = points.a, points.z, points.form
    if not (form.scale or form.log):
        has_limit = np.isinf(z.real) & (z.imag == 0) & (abs(a) < ORDER_WITH_LIMIT)
        z = np.where(has_limit, np.copysign(STAND_IN_FOR_INFINITY, z.real), z)
    finite = np.isfinite(a) & np.isfinite(z)
    found = Approximation.declined(len(points))
    for part, order in ((finite & (a.imag == 0), a.real), (finite & (a.imag != 0), a)):
        if part.any():
            found[part] = strategy.evaluate(Points(order[part], z[part], points.a_low[part], form), rtol)
    return found, ~finite


@kernel
def is_uniform(a: Array, z: Array, is_complex: bool) -> bool:
    """Tell whether all points are finite, and no real order hides in a complex array."""
    uniform = True
    for i in range(len(z)):
        uniform &= cmath.isfinite(a[i]) & cmath.isfinite(z[i]) & ((imag(a[i]) != 0.0) == is_complex)
    return uniform


@kernel
def judge(
    a: Array,
    z: Array,
    real_on_axis: bool,
    rtol: float,
    mantissa: Array,
    exponent: Array,
    error: Array,
    method: Array,
    value: Array,
    status: Array,
) -> int:
    misses = 0
    for i in range(len(z)):
        if real_on_axis and imag(a[i]) == 0.0 and z[i].imag == 0.0 and method[i] != NO_METHOD:
            mantissa[i] = mantissa[i].real
        size = max(abs(mantissa[i].real), abs(mantissa[i].imag))
        if not 0.5 <= size < 1:  # a sum or a product has been formed since the plugin's answer was normalized
            shift = math.frexp(size)[1] if 0 < size < math.inf else 0
            mantissa[i], exponent[i] = scaled_by(mantissa[i], power_of_two(-shift)), exponent[i] + shift
        half = nearest_whole(0.5 * exponent[i])
        value[i] = scaled_by(scaled_by(mantissa[i], power_of_two(half)), power_of_two(exponent[i] - half))
        if method[i] == NO_METHOD:
            status[i] = Status.NO_METHOD.value
        elif size > 0 and exponent[i] + BITS_PER_NAT * error[i] < SMALLEST_EXPONENT:
            status[i] = Status.UNDERFLOW.value
        elif size > 0 and exponent[i] > LARGEST_EXPONENT and error[i] < 1:
            status[i] = Status.OVERFLOW.value
        else:
            status[i] = Status.OK.value if error[i] <= rtol else Status.INACCURATE.value
        if abs(exponent[i]) >= EXPONENT_RANGE:  # the exponent is rounded, and the estimate was of the phase alone
            error[i] = math.inf
        elif not error[i] <= rtol:  # estimates are relative to the computed value; the true one may be smaller
            error[i] = error[i] / (1 - error[i]) if error[i] < 1 else math.inf
        misses += status[i] != Status.OK.value
    return misses
