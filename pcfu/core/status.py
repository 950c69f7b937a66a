"""The rules by which an answer is rounded to a double, and given a status."""

import cmath
import math
from typing import Any

from ..arithmetic import (
    BEYOND_RANGE,
    EXPONENT_RANGE,
    Scaled,
    is_zero,
    larger,
    nearest_whole,
    normalized,
    power_of_two,
    routine,
    scaled_by,
)
from ..contracts import NO_METHOD
from ..result import Status

SMALLEST_NORMAL = 2.0**-1022
LARGEST_EXPONENT, SMALLEST_EXPONENT = (
    1024,
    -1021,
)  # of a normal double whose mantissa is in [1/2, 1)
BITS_PER_NAT = 1.45  # an error e hides a factor of at most exp(e)
NO_POINT = -1  # in place of a method: the input is NaN, or an infinity with no limit


@routine
def in_standard_form(x: Scaled) -> Scaled:
    mantissa, exponent, error = normalized(x)
    if 0.5 <= larger(abs(mantissa.real), abs(mantissa.imag)) < 1:
        return mantissa, exponent, error
    if is_zero(mantissa) or cmath.isnan(mantissa):
        return mantissa, 0.0, error
    return normalized((mantissa, exponent, error))  # it was at an end of the range of doubles


@routine
def status_and_error(x: Scaled, method: int, rtol: float) -> tuple[int, float]:
    mantissa, exponent, error = x
    has_size = not (is_zero(mantissa) or math.isnan(mantissa.real))
    if method <= NO_METHOD:
        status = Status.INVALID.value if method == NO_POINT else Status.NO_METHOD.value
    elif has_size and exponent + BITS_PER_NAT * error < SMALLEST_EXPONENT:
        status = Status.UNDERFLOW.value
    elif has_size and exponent > LARGEST_EXPONENT and error < 1:
        status = Status.OVERFLOW.value
    else:
        status = Status.OK.value if error <= rtol else Status.INACCURATE.value
    if (
        abs(exponent) >= EXPONENT_RANGE
    ):  # the exponent is rounded, and the estimate was of the phase alone
        return status, math.inf
    if error <= rtol:
        return status, error
    return status, error / (
        1 - error
    ) if error < 1 else math.inf  # the true value may be smaller than the computed one


@routine
def judged(point: Any, answer: Any, is_log: bool, rtol: float) -> tuple[complex, int]:
    """Return the value and the status, and leave in the answer what `pcfu.evaluate` tells of it."""
    is_real = (point.a.imag == 0.0) & (point.z.imag == 0.0) & (point.step.imag == 0.0)
    if is_real & (not is_log) & (answer.method > NO_METHOD):
        answer.mantissa = complex(answer.mantissa.real, 0.0)
    value = scaled_by(answer.mantissa, power_of_two(answer.exponent))
    size = abs(value.real) + abs(value.imag)
    if (
        answer.error <= rtol
        and abs(answer.exponent) < -SMALLEST_EXPONENT
        and 2 * SMALLEST_NORMAL < size < math.inf
    ):
        return value, Status.OK.value
    mantissa, exponent, error = in_standard_form((answer.mantissa, answer.exponent, answer.error))
    if (
        is_log and math.isinf(point.z.real) and exponent >= BEYOND_RANGE
    ):  # a limit, which is infinite and no overflow
        return complex(
            math.copysign(math.inf, mantissa.real), math.pi if mantissa.imag else 0.0
        ), Status.OK.value
    status, answer.error = status_and_error((mantissa, exponent, error), answer.method, rtol)
    half = nearest_whole(0.5 * exponent)
    return scaled_by(scaled_by(mantissa, power_of_two(half)), power_of_two(exponent - half)), status
