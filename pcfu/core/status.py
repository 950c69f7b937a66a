"""The one set of rules by which an answer is rounded to a double, and given a status."""

import cmath
import math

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
from .dispatch.records import NO_POINT, Answer, PointRecord

SMALLEST_NORMAL = 2.0**-1022
# The exponents of the normal doubles, for a mantissa in [1/2, 1).
LARGEST_EXPONENT = 1024
SMALLEST_EXPONENT = -1021
BITS_PER_NAT = 1.45  # 1/log 2, rounded up: an error e hides a factor of at most exp(e)


@routine
def round_and_judge(
    point: PointRecord, answer: Answer, is_log: bool, rtol: float
) -> tuple[complex, int]:
    """Return the value and its status, and leave in the answer what `pcfu.evaluate` reports."""
    has_real_input = (point.a.imag == 0.0) & (point.z.imag == 0.0) & (point.step.imag == 0.0)
    if has_real_input & (not is_log) & (answer.method > NO_METHOD):
        answer.mantissa = complex(answer.mantissa.real, 0.0)  # any imaginary part is rounding

    # Nearly every answer meets rtol and is far from both ends of the range of doubles.
    value = scaled_by(answer.mantissa, power_of_two(answer.exponent))
    size = abs(value.real) + abs(value.imag)
    has_plain_exponent = abs(answer.exponent) < -SMALLEST_EXPONENT
    if answer.error <= rtol and has_plain_exponent and 2 * SMALLEST_NORMAL < size < math.inf:
        return value, Status.OK.value

    mantissa, exponent, error = in_standard_form((answer.mantissa, answer.exponent, answer.error))
    if is_log and math.isinf(point.z.real) and exponent >= BEYOND_RANGE:
        # The limit of a logarithm is truly infinite, which is no overflow.
        phase = math.pi if mantissa.imag else 0.0
        return complex(math.copysign(math.inf, mantissa.real), phase), Status.OK.value

    status = status_of((mantissa, exponent, error), answer.method, rtol)
    answer.error = reported_error(exponent, error, rtol)
    half = nearest_whole(0.5 * exponent)  # 2**exponent itself may be no double
    value = scaled_by(scaled_by(mantissa, power_of_two(half)), power_of_two(exponent - half))
    return value, status


@routine
def in_standard_form(x: Scaled) -> Scaled:
    """Bring the mantissa's larger part into [1/2, 1). Zero and NaN get the exponent 0."""
    mantissa, exponent, error = normalized(x)
    if 0.5 <= larger(abs(mantissa.real), abs(mantissa.imag)) < 1:
        return mantissa, exponent, error
    if is_zero(mantissa) or cmath.isnan(mantissa):
        return mantissa, 0.0, error
    # The mantissa was at an end of the range of doubles, from where it takes two shifts.
    return normalized((mantissa, exponent, error))


@routine
def status_of(x: Scaled, method: int, rtol: float) -> int:
    """Judge a value in standard form. It overflows or underflows only if that is beyond doubt."""
    mantissa, exponent, error = x
    if method == NO_POINT:
        return Status.INVALID.value
    if method <= NO_METHOD:
        return Status.NO_METHOD.value
    has_size = not (is_zero(mantissa) or math.isnan(mantissa.real))
    if has_size and exponent + BITS_PER_NAT * error < SMALLEST_EXPONENT:
        return Status.UNDERFLOW.value
    if has_size and exponent > LARGEST_EXPONENT and error < 1:
        return Status.OVERFLOW.value
    return Status.OK.value if error <= rtol else Status.INACCURATE.value


@routine
def reported_error(exponent: float, error: float, rtol: float) -> float:
    if abs(exponent) >= EXPONENT_RANGE:
        return math.inf  # the exponent is rounded, and the estimate was of the phase alone
    if error <= rtol:
        return error
    # The estimate is relative to the computed value. The true one may be 1 - error times as large.
    return error / (1 - error) if error < 1 else math.inf
