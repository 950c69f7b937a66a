"""The compiled part of the way: from the caller's points, through the methods' entries, to judged outcomes.

A strategy that takes the first answer to meet rtol need not be asked while its methods have compiled entries. They
are called by address, so this code is compiled once for all methods, and each method only when a point needs it.
What they do not settle stays PENDING, for the strategy.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from ..arithmetic import (
    EPSILON,
    Columns,
    columns_on_stack,
    high,
    is_zero,
    kernel,
    low,
    nearest_whole,
    on_stack,
    routine,
    widened,
)
from ..arithmetic.compiler.compilation import address_of, specialized
from ..arithmetic.compiler.memory import call_at
from ..compiled import BATCH, MOST_PARAMETERS, Batch, Wanted, batch_of, declined_columns, padded
from ..contracts import PLAIN, Array, Form
from .chunks import pass_on_interrupt
from .guard import GuardedMethod
from .judging import OUTCOME, PENDING, POINT, is_believable, is_lawful, judge
from .lifting import LOGARITHM_ENTRIES

FAILED = 3 << PENDING  # status bits which say that the route has done nothing
FEW = 512  # points, whose outcomes fit on the stack
UNCOMPILED, DECLINES = 0, -1  # in place of an address
FLAGS = "whole_orders_only", "whole_plane", "exact_order", "whittaker_order", "is_v", "values", "slopes", "log"
# One for each method: where its code is for real and for complex order, and what is asked of it.
STEP = np.dtype(
    [
        ("entry", "i8", 2),
        ("logarithm", "i8", 2),
        ("parameters", "f8", MOST_PARAMETERS),
        *((name, "f8") for name in ("rtol", "scale", "rounding")),
        ("method", "u2"),
        *((name, "?") for name in FLAGS),
    ],
    align=True,
)


class Door:
    def __init__(self, kernel: Any, *examples: Any) -> None:
        self.kernel, self.examples = kernel, examples

    @cached_property
    def compiled(self) -> Any:
        return specialized(self.kernel, np.empty(0, STEP), *self.examples)


class Route:
    """The steps for one form, or for a value and its slope."""

    def __init__(self, methods: Sequence[GuardedMethod], forms: Sequence[Form], whittaker: bool, rtol: float) -> None:
        self.methods: list[GuardedMethod] = []
        self.kernels: list[Any] = []
        steps = []
        for method in methods:
            if not (entry := method.entry_for(forms, rtol)):
                break
            self.methods.append(method)
            self.kernels.append(entry.kernel)
            form, declared = forms[-1], [each.declared for each in methods[: len(self.methods)]]
            addresses = UNCOMPILED, UNCOMPILED if method.declared.complex_order else DECLINES
            numbers = rtol, form.scale, EPSILON * method.declared.gives_low
            takes = all(each.whole_plane for each in declared), all(each.exact_order for each in declared)
            only_whole = method.declared.whole_orders_only
            flags = whittaker, form.function == "V", not forms[0].derivative, form.derivative, form.log
            steps.append(
                (addresses, UNCOMPILED, padded(entry.parameters), *numbers, method.code, only_whole, *takes, *flags)
            )
        self.steps = np.array(steps, STEP)
        self.takes_all = bool(steps) and all(self.steps[-1][flag] for flag in ("whole_plane", "exact_order"))

    def run(self, door: Door, a: Any, b: Any, c: Any = None) -> tuple[complex, complex, int]:
        """Call a door, and compile the entries that it needs. `*arguments` would slow a scalar by a tenth."""
        try:
            while self.kernels:
                answer = door.compiled(self.steps, a, b) if c is None else door.compiled(self.steps, a, b, c)
                if answer[2] > 0:
                    return answer  # type: ignore[no-any-return]
                self.compile(*divmod(-answer[2], 2))
        except Exception as error:  # the strategy's way will meet it again, and report it
            pass_on_interrupt(error)
        return 0j, 0j, FAILED

    def compile(self, k: int, is_complex: int) -> None:
        step = self.steps[k]
        if step["log"]:
            step["logarithm"][is_complex] = address(LOGARITHM_ENTRIES[self.methods[k].declared.gives_low], is_complex)
        step["entry"][is_complex] = address(self.kernels[k], is_complex)


@cache  # which also keeps the code at that address alive
def address(entry: Any, is_complex: int) -> int:
    a = np.empty(0, complex if is_complex else float)
    return address_of(entry, batch_of(a, np.empty(0), np.empty(0, complex), PLAIN, padded(()), declined_columns(0)))


@routine
def exact_order(order: complex, whittaker_order: bool) -> tuple[complex, float]:
    if not whittaker_order:
        return order, 0.0
    a = widened(-order.real) - 0.5
    return complex(high(a), -order.imag), low(a)


@routine
def list_points(last: Any, points: Array, is_complex: int, todo: Array) -> int:
    """List the finite points of one kind of order that every method takes as they are. Return their number."""
    count = 0
    for i in range(len(points)):
        order, z = points[i].order, points[i].z
        taken = math.isfinite(order.real + order.imag + z.real + z.imag) and (order.imag != 0.0) == is_complex
        taken &= last.whole_plane or min(math.copysign(1.0, z.real), math.copysign(1.0, z.imag)) > 0.0
        taken &= last.exact_order or exact_order(order, last.whittaker_order)[1] == 0.0
        todo[count] = i
        count += taken
    return count


@routine
def has_whole_order(points: Array, whittaker_order: bool) -> bool:
    found = False
    for i in range(len(points)):
        v = points[i].order.real if whittaker_order else -0.5 - points[i].order.real
        found |= (v == nearest_whole(v)) & (v >= 0.0)
    return found


@routine
def stretch(columns: Columns, start: int, size: int) -> Columns:
    part = slice(start, start + size)
    return Columns(columns.mantissa[part], columns.exponent[part], columns.error[part], columns.low[part])


@routine
def take_step(step: Any, is_complex: int, points: Array, listed: Array, answers: Columns) -> None:
    """Let one method answer the listed points, in one stretch of `answers` for each form."""
    n = len(listed)
    a, real_a = on_stack(n, np.complex128), on_stack(n, np.float64)
    a_low, z = on_stack(n, np.float64), on_stack(n, np.complex128)
    for k in range(n):
        a[k], a_low[k] = exact_order(points[listed[k]].order, step.whittaker_order)
        real_a[k], z[k] = a[k].real, points[listed[k]].z
    for k in range(n * (step.values + step.slopes)):
        answers.error[k] = math.inf
    wanted, values, slopes = (
        Wanted(step.values, step.slopes),
        stretch(answers, 0, n),
        stretch(answers, n * step.values, n),
    )
    for address in (step.entry[is_complex], step.logarithm[is_complex]):
        if address and is_complex:
            call_at(address, Batch(a, a_low, z, step.is_v, step.scale, step.parameters[:], wanted, values, slopes))
        elif address:
            call_at(address, Batch(real_a, a_low, z, step.is_v, step.scale, step.parameters[:], wanted, values, slopes))


@routine
def accept(step: Any, point: Any, answers: Columns, k: int, outcome: Any) -> int:
    """Judge answer k if it meets rtol, and return its status as a bit. Return zero if it does not."""
    mantissa, exponent, claimed = answers.mantissa[k], answers.exponent[k], answers.error[k]
    error = claimed if is_zero(mantissa) else claimed + step.rounding
    if is_lawful(exponent, claimed) and is_believable(mantissa, exponent, error) and error <= step.rtol:
        return judge(point, (mantissa, exponent, error), step.method, step.log, step.rtol, outcome)
    return 0


@routine
def settle(steps: Array, points: Array, outcomes: Array) -> int:
    """Return a bit for each status that occurs, or else minus the index of an entry that must first be compiled."""
    n, statuses, unsettled = len(points), 0, len(outcomes)
    todo, answers = on_stack(n, np.int32), columns_on_stack(2 * min(n, BATCH))
    for i in range(len(outcomes)):
        outcomes[i].status = PENDING
    for is_complex in range(2):
        count = list_points(steps[len(steps) - 1], points, is_complex, todo) if unsettled else 0
        for s in range(len(steps)):
            step, left = steps[s], 0
            if count == 0 or step.entry[is_complex] == DECLINES:
                continue
            if step.whole_orders_only and not has_whole_order(points, step.whittaker_order):
                continue
            if step.entry[is_complex] == UNCOMPILED:
                return -(2 * s + is_complex)
            for start in range(0, count, BATCH):
                listed = todo[start : min(start + BATCH, count)]
                take_step(step, is_complex, points, listed, answers)
                for row in range(step.values + step.slopes):
                    for k in range(len(listed)):
                        i, j = listed[k], row * len(listed) + k
                        if answers.error[j] <= step.rtol and outcomes[row * n + i].status == PENDING:
                            status = accept(step, points[i], answers, j, outcomes[row * n + i])
                            statuses, unsettled = statuses | status, unsettled - (status != 0)
                for i in listed:
                    todo[left] = i
                    left += max(outcomes[i].status, outcomes[len(outcomes) - n + i].status) == PENDING
            count = left
    return statuses | (unsettled > 0) << PENDING


# Three doors to `settle`, which differ only in how the points come and the values leave.


@kernel
def one_point(steps: Array, order: complex, z: complex) -> tuple[complex, complex, int]:
    points, outcomes = on_stack(1, POINT), on_stack(steps[0].values + steps[0].slopes, OUTCOME)
    points[0].order, points[0].z = order, z
    statuses = settle(steps, points, outcomes)
    return outcomes[0].value, outcomes[len(outcomes) - 1].value, statuses


@kernel
def few_points(steps: Array, order: Array, z: Array, values: Array) -> tuple[complex, complex, int]:
    """Take up to FEW real points. An array of length 1 stands for all."""
    rows, n = values.shape
    points, outcomes = on_stack(n, POINT), on_stack(rows * n, OUTCOME)
    for i in range(n):
        points[i].order, points[i].z = order[min(i, len(order) - 1)], z[min(i, len(z) - 1)]
    statuses = settle(steps, points, outcomes)
    for row in range(rows):
        for i in range(n):
            value = outcomes[row * n + i].value
            values[row, i] = value.real
            if statuses > 0 and value.imag != 0.0:  # the logarithm of a negative number, for which there is no room
                statuses |= 1 << PENDING
    return 0j, 0j, statuses


@kernel
def many_points(steps: Array, points: Array, outcomes: Array) -> tuple[complex, complex, int]:
    return 0j, 0j, settle(steps, points, outcomes)


_ANY_LINE = np.broadcast_to(0.0, 2)  # read-only and strided, so that its code serves every line of doubles
ONE = Door(one_point, 0j, 0j)
SOME = Door(few_points, _ANY_LINE, _ANY_LINE, np.empty((2, 2)))
MANY = Door(many_points, np.empty(0, POINT), np.empty(0, OUTCOME))
