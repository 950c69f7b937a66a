"""The rules by which an answer is believed, rounded to a double, and given a status."""

import cmath
import math
from typing import Any

import numpy as np

from ..arithmetic import (
    EXPONENT_RANGE,
    Columns,
    Scaled,
    is_zero,
    kernel,
    larger,
    nearest_whole,
    normalized,
    power_of_two,
    routine,
    scaled_by,
)
from ..contracts import NO_METHOD, Array
from ..result import Status

SMALLEST_NORMAL = 2.0**-1022
LARGEST_EXPONENT, SMALLEST_EXPONENT = 1024, -1021  # of a normal double whose mantissa is in [1/2, 1)
EXPONENT_CAP = 2.0**62  # `Result.exponent` stops here
BITS_PER_NAT = 1.45  # an error e hides a factor of at most exp(e)

POINT = np.dtype([("order", "c16"), ("z", "c16")], align=True)  # as the caller gave it
OUTCOME = np.dtype(
    [("value", "c16"), ("mantissa", "c16"), ("exponent", "f8"), ("error", "f8"), ("method", "u2"), ("status", "u1")],
    align=True,
)
PENDING = len(Status)  # the status of a point that is not yet judged


@routine
def is_lawful(exponent: float, error: float) -> bool:
    return not (error < 0 or abs(exponent - nearest_whole(exponent)) > 0)


@routine
def is_believable(mantissa: complex, exponent: float, error: float) -> bool:
    """Tell whether a value has stayed within the normal doubles, or is an exact zero as opposed to an underflow."""
    size = larger(abs(mantissa.real), abs(mantissa.imag))
    return cmath.isfinite(mantissa) and math.isfinite(exponent) and (size >= SMALLEST_NORMAL or size == error == 0)


@routine
def in_standard_form(x: Scaled) -> Scaled:
    mantissa, exponent, error = normalized(x)
    if 0.5 <= larger(abs(mantissa.real), abs(mantissa.imag)) < 1:
        return mantissa, exponent, error
    if is_zero(mantissa) or cmath.isnan(mantissa):
        return mantissa, 0.0, error
    return normalized((mantissa, exponent, error))  # it was at an end of the range of doubles


@kernel
def tidy(answer: Columns, has_low: bool, method: Array, codes: int) -> bool:
    """Normalize a plugin's answer, distrust what is not believable, and tell whether the rest keeps the contract."""
    lawful = True
    for i in range(len(method)):
        mantissa, exponent, error = answer.mantissa[i], answer.exponent[i], answer.error[i]
        lawful &= is_lawful(exponent, error) and method[i] < codes
        if math.isnan(error) or method[i] == NO_METHOD or not is_believable(mantissa, exponent, error):
            error = math.inf
        if cmath.isfinite(mantissa) and math.isfinite(exponent):
            answer.mantissa[i], answer.exponent[i], answer.error[i] = in_standard_form((mantissa, exponent, error))
            if has_low:
                answer.low[i] = scaled_by(answer.low[i], power_of_two(exponent - answer.exponent[i]))
        else:
            answer.mantissa[i], answer.exponent[i], answer.error[i] = complex(math.nan, math.nan), 0.0, math.inf
    return lawful


@routine
def status_and_error(x: Scaled, method: int, rtol: float) -> tuple[int, float]:
    mantissa, exponent, error = x
    has_size = not (is_zero(mantissa) or math.isnan(mantissa.real))
    if method == NO_METHOD:
        status = Status.NO_METHOD.value
    elif has_size and exponent + BITS_PER_NAT * error < SMALLEST_EXPONENT:
        status = Status.UNDERFLOW.value
    elif has_size and exponent > LARGEST_EXPONENT and error < 1:
        status = Status.OVERFLOW.value
    else:
        status = Status.OK.value if error <= rtol else Status.INACCURATE.value
    if abs(exponent) >= EXPONENT_RANGE:  # the exponent is rounded, and the estimate was of the phase alone
        return status, math.inf
    if error <= rtol:
        return status, error
    return status, error / (1 - error) if error < 1 else math.inf  # the true value may be smaller than the computed one


@routine
def judge(point: Any, x: Scaled, method: int, is_log: bool, rtol: float, outcome: Any) -> int:
    """Fill in an OUTCOME, and return its status as a bit."""
    mantissa, exponent, error = x
    if point.order.imag == 0.0 and point.z.imag == 0.0 and not is_log and method != NO_METHOD:
        mantissa = complex(mantissa.real, 0.0)
    value = scaled_by(mantissa, power_of_two(exponent))
    size = abs(value.real) + abs(value.imag)
    if error <= rtol and abs(exponent) < -SMALLEST_EXPONENT and 2 * SMALLEST_NORMAL < size < math.inf:
        status, outcome.value = Status.OK.value, value
    else:
        mantissa, exponent, error = in_standard_form((mantissa, exponent, error))
        status, error = status_and_error((mantissa, exponent, error), method, rtol)
        half = nearest_whole(0.5 * exponent)
        outcome.value = scaled_by(scaled_by(mantissa, power_of_two(half)), power_of_two(exponent - half))
    outcome.mantissa, outcome.exponent, outcome.error = mantissa, exponent, error
    outcome.method, outcome.status = method, status
    return 1 << status


@kernel
def judge_all(
    points: Array, listed: Array, found: Columns, method: Array, is_log: bool, rtol: float, outcomes: Array
) -> None:
    for k in range(len(listed)):
        x = found.mantissa[k], found.exponent[k], found.error[k]
        judge(points[listed[k]], x, method[k], is_log, rtol, outcomes[listed[k]])


@kernel
def standardize(outcomes: Array) -> None:
    """Bring the mantissas into [1/2, 1), which `judge` leaves undone since most callers want only the values."""
    for outcome in outcomes:
        outcome.mantissa, exponent, _ = in_standard_form((outcome.mantissa, outcome.exponent, 0.0))
        outcome.exponent = min(max(exponent, -EXPONENT_CAP), EXPONENT_CAP)
