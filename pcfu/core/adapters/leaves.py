"""The two kinds of node that compute: a method's compiled entry, and any Python function."""

import cmath
import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ...arithmetic import (
    Columns,
    is_zero,
    kernel,
    larger,
    nearest_whole,
    on_stack,
    power_of_two,
    routine,
    scaled_by,
)
from ...compiled import BATCH, POINT, UNTOUCHED, Batch, Entry, Wanted, as_records, batch_of
from ...compiler.kernels import address_of, specialize, types_of
from ...compiler.memory import array_at, exchange, succeeds_at
from ...contracts import NO_METHOD, Approximation, Array, Form, Points
from ..dispatch.nodes import ANSWER, SIGNATURE, Node, Question, ask, leave_unanswered, numbers_of
from ..status import SMALLEST_NORMAL, in_standard_form

SAFE_SIZE = 2.0**100  # mantissas within this factor of 1 can be multiplied and squared as they are
_NO_ANSWER = np.array((complex(np.nan, np.nan), 0, 0, np.inf, NO_METHOD), ANSWER).tobytes()


def entry_node(question: Question, entry: Entry, method: int, fallback: Callable[[], Node]) -> Node:
    """`fallback` is asked if the kernel raises or breaks the contract, so that Python can say what happened."""
    address = address_of(entry.kernel, _batch_signature(question.is_complex))
    return Node(
        by_entry,
        question,
        [fallback],
        numbers=entry.parameters,
        table=entry.table,
        helper=address,
        method=method,
    )


def python_node(question: Question, compute: Callable[[Points], Array]) -> Node:
    """`compute` returns an ANSWER for each point."""

    @np.errstate(all="ignore")  # plugins may overflow freely: their results are checked instead
    def answer(given: bytes) -> bytes:
        points = points_in(given, question)
        rows = [points.with_form(derivative=False)] if question.with_value else []
        return b"".join(compute(row).tobytes() for row in [*rows, points])

    return Node(by_python, question, python=answer)


def points_in(given: bytes, question: Question) -> Points:
    records = np.frombuffer(given, POINT)
    a = records["a"] if question.is_complex else records["a"].real
    return Points(a, records["z"], records["a_low"], question.form)


def approximation_from(node: Node, points: Points) -> Approximation:
    """Ask a node from Python."""
    answers = node.answers_at(as_records(points))
    specialize(tidy, SIGNATURE[2:])(answers)
    return Approximation(
        *(answers[name].copy() for name in ("mantissa", "error", "exponent", "method"))
    )


def answers_of(found: Approximation) -> Array:
    answers = np.zeros(len(found.value), ANSWER)
    answers["mantissa"], answers["exponent"], answers["error"] = (
        found.value,
        found.exponent,
        found.error,
    )
    answers["method"], answers["low"] = found.method, 0 if found.low is None else found.low
    if not specialize(tidy, SIGNATURE[2:])(answers):
        raise ValueError("an error estimate is negative, or an exponent is not whole")
    return answers


def unanswered(size: int) -> Array:
    return np.frombuffer(bytearray(_NO_ANSWER * size), ANSWER)


@cache
def _batch_signature(is_complex: bool) -> tuple[Any, ...]:
    a, room = np.empty(0, complex if is_complex else float), Approximation.declined(0).columns()
    return types_of(
        batch_of(a, np.empty(0), np.empty(0, complex), Form(), Entry(None).checked(), room)
    )


@routine
def is_lawful(exponent: float, error: float) -> bool:
    return not (error < 0 or abs(exponent - nearest_whole(exponent)) > 0)


@routine
def tidy_one(answer: Any) -> None:
    """Normalize a plugin's answer. One that has left the normal doubles is not believed, unless it is an exact zero."""
    mantissa, exponent, error = answer.mantissa, answer.exponent, answer.error
    if answer.method == NO_METHOD:
        leave_unanswered(answer)
    elif cmath.isfinite(mantissa) and math.isfinite(exponent):
        is_normal = larger(abs(mantissa.real), abs(mantissa.imag)) >= SMALLEST_NORMAL
        is_believed = (is_normal and not math.isnan(error)) or (is_zero(mantissa) and error == 0)
        answer.mantissa, answer.exponent, _ = in_standard_form((mantissa, exponent, error))
        answer.low = scaled_by(answer.low, power_of_two(exponent - answer.exponent))
        answer.error = error if is_believed else math.inf
    else:
        answer.mantissa, answer.exponent, answer.error = complex(math.nan, math.nan), 0.0, math.inf


@kernel
def tidy(answers: Array) -> bool:
    """Tell too whether the answers keep the contract."""
    lawful = True
    for i in range(len(answers)):
        lawful &= is_lawful(answers[i].exponent, answers[i].error)
        tidy_one(answers[i])
    return lawful


@kernel
def by_python(node: Any, points: Array, answers: Array) -> None:
    exchange(node.python, points, answers)


@routine
def collect(found: Columns, method: int, answers: Array) -> bool:
    lawful = True
    for i in range(len(answers)):
        answer, mantissa, exponent, error = (
            answers[i],
            found.mantissa[i],
            found.exponent[i],
            found.error[i],
        )
        answer.mantissa, answer.low, answer.exponent = mantissa, found.low[i], exponent
        answer.error, answer.method = error, NO_METHOD if error == UNTOUCHED else method
        size, is_whole = (
            abs(mantissa.real) + abs(mantissa.imag),
            exponent - nearest_whole(exponent) == 0,
        )
        if not ((error >= 0) & is_whole & (size > 1 / SAFE_SIZE) & (size < SAFE_SIZE)):
            lawful &= error == UNTOUCHED or is_lawful(exponent, error)
            tidy_one(answer)
    return lawful


@routine
def stretch(room: Columns, start: int, size: int) -> Columns:
    part = slice(start, start + size)
    return Columns(room.mantissa[part], room.exponent[part], room.error[part], room.low[part])


@routine
def answer_batch(node: Any, points: Array, answers: Array, start: int, row_length: int) -> bool:
    n, size = len(points), node.rows * len(points)
    a, real_a, z = on_stack(n, np.complex128), on_stack(n, np.float64), on_stack(n, np.complex128)
    a_low, mantissas, lows = (
        on_stack(n, np.float64),
        on_stack(size, np.complex128),
        on_stack(size, np.complex128),
    )
    room = Columns(mantissas, on_stack(size, np.float64), on_stack(size, np.float64), lows)
    for i in range(n):
        a[i], real_a[i], a_low[i], z[i] = (
            points[i].a,
            points[i].a.real,
            points[i].a_low,
            points[i].z,
        )
    for i in range(size):
        room.error[i], room.low[i] = UNTOUCHED, 0j
    values, slopes = stretch(room, 0, n), stretch(room, size - n, n)
    asked = (
        node.function == IS_V,
        node.scale,
        numbers_of(node),
        Wanted(node.values, node.slopes),
        values,
        slopes,
    )
    extras = (
        array_at(node.table, (node.height, node.width), np.float64),
        array_at(0, (0, 0), np.float64),
        node.function,
    )
    if node.is_complex:
        succeeds = succeeds_at(node.helper, Batch(a, a_low, z, *asked, *extras))
    else:
        succeeds = succeeds_at(node.helper, Batch(real_a, a_low, z, *asked, *extras))
    for row in range(node.rows):
        first = row * row_length + start
        succeeds &= collect(stretch(room, row * n, n), node.method, answers[first : first + n])
    return succeeds


IS_V = ord("V")


@kernel
def by_entry(node: Any, points: Array, answers: Array) -> None:
    for start in range(0, len(points), BATCH):
        if not answer_batch(node, points[start : start + BATCH], answers, start, len(points)):
            ask(node, 0, points, answers)
            return
