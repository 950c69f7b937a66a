"""The two kernels by which a caller's numbers enter the tree of nodes, and leave it judged."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..arithmetic import Number, formula, high, is_complex, low, on_stack, routine, widened
from ..compiled import POINT
from ..compiler.kernels import specialize, types_of, uncounted_kernel
from ..compiler.memory import call_at
from ..contracts import Array
from ..result import Status
from .dispatch.nodes import ANSWER, node_at
from .status import in_standard_form, judged

EXPONENT_CAP = 2.0**62  # `Result.exponent` stops here
OUTCOME = np.dtype(
    [
        *(
            ("value", "c16"),
            ("mantissa", "c16"),
            ("exponent", "f8"),
            ("error", "f8"),
            ("method", "i8"),
        ),
        *(("status", "u1"), ("row", "u1"), ("position", "i4")),
    ],
    align=True,
)
HAS_PHASE = 1 << len(
    Status
)  # beside a bit for each status: the logarithm of a negative number went into a real array


@formula
def two_doubles(x: Number, y: Number) -> tuple[Number, Number]:
    total = widened(x) + y
    return high(total), low(total)


@routine
def place(point: Any, order: complex, z: complex, step: complex, is_degree: bool) -> None:
    point.a, point.a_low, point.z, point.step = order, 0.0, z, step
    if is_degree:
        a, point.a_low = two_doubles(-order.real, -0.5)
        point.a, point.step = complex(a, -order.imag), -step


@routine
def record(outcome: Any, answer: Any, value: complex, status: int, row: int, position: int) -> None:
    outcome.mantissa, exponent, outcome.error = in_standard_form(
        (answer.mantissa, answer.exponent, answer.error)
    )
    outcome.exponent = min(max(exponent, -EXPONENT_CAP), EXPONENT_CAP)
    outcome.value, outcome.method, outcome.status = value, max(answer.method, 0), status
    outcome.row, outcome.position = row, position


@uncounted_kernel
def one_point(address: int, order: Number, z: Number, step: float) -> tuple[Number, Number]:
    """Return the first row's value and the last row's. The first is NaN if there is more to tell."""
    root, points, answers = node_at(address), on_stack(1, POINT), on_stack(2, ANSWER)
    place(points[0], complex(order), complex(z), complex(step), root.is_degree)
    call_at(root.code, root, points, answers[: root.rows])
    first, last, is_told = order, order, True
    for row in range(root.rows):
        value, status = judged(points[0], answers[row], root.is_log, root.rtol)
        last = _as_kind_of(value, order)
        first = first if row else last
        is_told &= not (root.trouble & 1 << status or (root.is_log and value.imag > last.imag))
    return first if is_told else first * math.nan, last


@routine
def fits(operand: Array, size: int) -> bool:
    return len(operand) == 1 or len(operand) == size


@uncounted_kernel
def lines(
    address: int, order: Array, z: Array, step: Array, values: Array, outcomes: Array
) -> tuple[int, int]:
    """Fill in `values`, and list the outcomes that they do not tell: all, if they have no rows.

    A line of length 1 stands for all. Return a bit for each status that occurs, and the length of the list.
    """
    root, n, has_values, statuses, count = node_at(address), values.shape[1], len(values) > 0, 0, 0
    if not (fits(order, n) and fits(z, n) and fits(step, n)):
        raise ValueError("an operand's length is neither 1 nor that of the values")
    if len(values) not in (0, root.rows) or len(outcomes) not in (0, root.rows * n):
        raise ValueError("the length of the values or of the outcomes does not suit the call")
    is_degree, is_log, rtol = root.is_degree, root.is_log, root.rtol
    points, answers = on_stack(n, POINT), on_stack(root.rows * n, ANSWER)
    orders, arguments, steps = len(order) > 1, len(z) > 1, len(step) > 1
    for i in range(n):
        place(
            points[i],
            complex(order[i * orders]),
            complex(z[i * arguments]),
            complex(step[i * steps]),
            is_degree,
        )
    call_at(root.code, root, points, answers)
    for row in range(root.rows):
        for i in range(n):
            value, status = judged(points[i], answers[row * n + i], is_log, rtol)
            found = 1 << status
            if has_values:
                values[row, i] = kept = _as_kind_of(value, order[0])
                found |= HAS_PHASE if is_log and value.imag > kept.imag else 0
            if (found != 1 << Status.OK.value or not has_values) and len(outcomes):
                record(outcomes[count], answers[row * n + i], value, status, row, i)
                count += 1
            statuses |= found
    return statuses, count


@formula
def _as_kind_of(value: Number, model: Number) -> Number:
    return value if is_complex(model) else value.real


class Gates:
    """Both kernels for exactly one kind of number. Their arrays may be strided or read-only."""

    def __init__(self, kind: type) -> None:
        self.kind = kind

    @cached_property
    def one_point(self) -> Any:
        return specialize(one_point, types_of(0, self.kind(0), self.kind(0), 0.0))

    @cached_property
    def lines(self) -> Any:
        line: Array = np.broadcast_to(self.kind(0), 2)  # read-only
        values: Array = np.empty((2, 4), self.kind)[:, ::2]  # strided
        return specialize(lines, types_of(0, line, line, line, values, np.empty(0, OUTCOME)))


REAL, COMPLEX = Gates(float), Gates(complex)
