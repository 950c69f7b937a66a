"""The two kernels through which a caller's numbers enter the tree of nodes.

Each makes `POINT` records of the numbers, asks the root, and rounds and judges its answers.
`evaluate_point` takes Python's scalars, so that such a call needs no array. `evaluate_chunk` takes
1-D arrays.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arithmetic import Number, formula, high, is_complex, low, on_stack, routine, widened
from ..compiled import POINT
from ..compiler.kernels import specialize, types_of, uncounted_kernel
from ..compiler.memory import call_at
from ..contracts import Array
from ..result import Status
from .dispatch.nodes import node_at
from .dispatch.records import ANSWER, Answer, PointRecord
from .status import in_standard_form, round_and_judge

EXPONENT_CAP = 2.0**62  # `Result.exponent` is an int64, and stops here

# `evaluate_chunk` tells what has occurred in a mask, with the bit 1 << status for each status.
ONLY_OK = 1 << Status.OK.value
LOST_PHASE = 1 << len(Status)  # the logarithm of a negative number went into a real array

REPORT = np.dtype(
    [
        ("value", "c16"),
        ("mantissa", "c16"),
        ("exponent", "f8"),
        ("error", "f8"),
        ("method", "i8"),
        ("status", "u1"),
        ("row", "u1"),
        ("position", "i4"),
    ],
    align=True,
)


class Report(Protocol):
    """One element of a `REPORT` array: all that is known of one value."""

    value: complex
    mantissa: complex
    exponent: float
    error: float
    method: int
    status: int
    row: int  # 1 for the slope that follows a value, and else 0
    position: int  # of its point in the chunk


@uncounted_kernel
def evaluate_point(address: int, order: Number, z: Number, step: float) -> tuple[Number, Number]:
    """Return the value of the first row and that of the last, which may be the same.

    The first is NaN if the point needs a warning, or a complex type that the input lacks. The
    caller then takes the array path.
    """
    root = node_at(address)
    points = on_stack(1, POINT)
    answers = on_stack(2, ANSWER)
    set_point(points[0], complex(order), complex(z), complex(step), root.whittaker_order)
    call_at(root.kernel, root, points, answers[: root.rows])

    first = last = order  # only for their type
    needs_array_path = False
    for row in range(root.rows):
        value, status = round_and_judge(points[0], answers[row], root.is_log, root.rtol)
        last = with_type_of(value, order)
        if row == 0:
            first = last
        has_lost_phase = root.is_log and value.imag > last.imag
        if root.warning_mask & (1 << status) or has_lost_phase:
            needs_array_path = True
    if needs_array_path:
        first *= math.nan
    return first, last


@uncounted_kernel
def evaluate_chunk(
    address: int, order: Array, z: Array, step: Array, values: Array, reports: Array
) -> tuple[int, int]:
    """Fill in `values`, and report on those that are not OK or have lost their phase.

    An operand of length 1 stands for all points. If `values` has no rows, every value is reported.
    If `reports` is empty, none is. Return the mask of what has occurred, and the number of reports.
    """
    root = node_at(address)
    n = values.shape[1]
    if not (broadcasts(order, n) and broadcasts(z, n) and broadcasts(step, n)):
        raise ValueError("an operand's length is neither 1 nor that of the values")
    if len(values) not in (0, root.rows) or len(reports) not in (0, root.rows * n):
        raise ValueError("the length of the values or of the reports does not suit the call")

    # Read once, since the compiler cannot know that the loops leave the root as it is.
    whittaker_order = root.whittaker_order
    is_log = root.is_log
    rtol = root.rtol

    points = on_stack(n, POINT)
    answers = on_stack(root.rows * n, ANSWER)
    order_stride = 1 if len(order) > 1 else 0
    z_stride = 1 if len(z) > 1 else 0
    step_stride = 1 if len(step) > 1 else 0
    for i in range(n):
        set_point(
            points[i],
            complex(order[i * order_stride]),
            complex(z[i * z_stride]),
            complex(step[i * step_stride]),
            whittaker_order,
        )
    call_at(root.kernel, root, points, answers)

    has_values = len(values) > 0
    mask = 0
    count = 0
    for row in range(root.rows):
        for i in range(n):
            answer = answers[row * n + i]
            value, status = round_and_judge(points[i], answer, is_log, rtol)
            own_mask = 1 << status
            if has_values:
                kept = with_type_of(value, order[0])
                values[row, i] = kept
                if is_log and value.imag > kept.imag:
                    own_mask |= LOST_PHASE
            if (own_mask != ONLY_OK or not has_values) and len(reports):
                fill_report(reports[count], answer, value, status, row, i)
                count += 1
            mask |= own_mask
    return mask, count


@routine
def broadcasts(operand: Array, size: int) -> bool:
    return len(operand) == 1 or len(operand) == size


@formula
def exact_sum(x: Number, y: Number) -> tuple[Number, Number]:
    total = widened(x) + y
    return high(total), low(total)


@formula
def with_type_of(value: Number, model: Number) -> Number:
    return value if is_complex(model) else value.real


@routine
def set_point(
    point: PointRecord, order: complex, z: complex, step: complex, whittaker_order: bool
) -> None:
    """Inside the tree the order is always a. If the caller gives v, a = -v - ½ is kept exactly."""
    point.z = z
    if whittaker_order:
        a_real, point.a_low = exact_sum(-order.real, -0.5)
        point.a = complex(a_real, -order.imag)
        point.step = -step
    else:
        point.a = order
        point.a_low = 0.0
        point.step = step


@routine
def fill_report(
    report: Report, answer: Answer, value: complex, status: int, row: int, position: int
) -> None:
    mantissa, exponent, error = in_standard_form((answer.mantissa, answer.exponent, answer.error))
    report.value = value
    report.mantissa = mantissa
    report.exponent = min(max(exponent, -EXPONENT_CAP), EXPONENT_CAP)
    report.error = error
    report.method = max(answer.method, 0)  # NO_POINT has no method either
    report.status = status
    report.row = row
    report.position = position


class EntryKernels:
    """Both kernels for one type of number, each compiled when it is first used."""

    def __init__(self, number_type: type[complex]) -> None:
        self.number_type = number_type

    @cached_property
    def one_point(self) -> Callable[[int, complex, complex, float], tuple[complex, complex]]:
        number = self.number_type(0)
        return specialize(evaluate_point, types_of(0, number, number, 0.0))

    @cached_property
    def chunk(self) -> Callable[[int, Array, Array, Array, Array, Array], tuple[int, int]]:
        # The most general arrays, so that one compilation serves all.
        read_only: Array = np.broadcast_to(self.number_type(0), 2)
        strided: Array = np.empty((2, 4), self.number_type)[:, ::2]
        signature = types_of(0, read_only, read_only, read_only, strided, np.empty(0, REPORT))
        return specialize(evaluate_chunk, signature)


REAL = EntryKernels(float)
COMPLEX = EntryKernels(complex)
