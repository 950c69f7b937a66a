"""Between the tree and Python code: a leaf that calls Python, and Python asking a node."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from ...arithmetic import is_zero, kernel, larger, nearest_whole, power_of_two, routine, scaled_by
from ...compiled import POINT, as_records
from ...compiler.kernels import specialize, types_of
from ...compiler.memory import exchange
from ...contracts import NO_METHOD, Approximation, Array, Points
from ..status import SMALLEST_NORMAL, in_standard_form
from .nodes import Node, NodeRecord
from .question import Question
from .records import ANSWER, Answer, clear_value, decline

_ANSWERS = types_of(np.empty(0, ANSWER))


def python_node(title: str, question: Question, compute: Callable[[Points], Array]) -> Node:
    """Return a leaf that calls `compute`, which gives an `ANSWER` record for each point."""

    @np.errstate(all="ignore")  # plugins may overflow freely: their results are checked instead
    def answer(message: bytes) -> bytes:
        points = decode_points(message, question)
        if question.with_value:
            values = compute(points.with_form(derivative=False))
            return values.tobytes() + compute(points).tobytes()
        return compute(points).tobytes()

    return Node(title, call_python, question, callback=answer)


@kernel
def call_python(node: NodeRecord, points: Array, answers: Array) -> None:
    exchange(node.callback, points, answers)


def decode_points(message: bytes, question: Question) -> Points:
    """Return the `POINT` records that a kernel has sent, as plugins take them."""
    records = np.frombuffer(message, POINT)
    a = records["a"] if question.is_complex else records["a"].real
    return Points(a, records["z"], records["a_low"], question.form)


def ask_from_python(node: Node, points: Points, with_low: bool = False) -> Approximation:
    answers = node.answers_at(as_records(points))
    specialize(standardize_all, _ANSWERS)(answers)
    return Approximation(
        value=answers["mantissa"].copy(),
        error=answers["error"].copy(),
        exponent=answers["exponent"].copy(),
        method=answers["method"].copy(),
        low=answers["low"].copy() if with_low else None,
    )


def to_answers(found: Approximation) -> Array:
    """Return a plugin's approximation as `ANSWER` records, or raise if it breaks the contract."""
    answers = np.zeros(len(found.value), ANSWER)
    answers["mantissa"] = found.value
    answers["exponent"] = found.exponent
    answers["error"] = found.error
    answers["method"] = found.method
    if found.low is not None:
        answers["low"] = found.low
    if not specialize(standardize_all, _ANSWERS)(answers):
        raise ValueError("an error estimate is negative, or an exponent is not whole")
    return answers


@routine
def keeps_contract(exponent: float, error: float) -> bool:
    """Tell whether the error is not negative and the exponent is whole. NaN passes as either."""
    return not (error < 0 or abs(exponent - nearest_whole(exponent)) > 0)


@routine
def standardize(answer: Answer) -> None:
    """Bring a plugin's mantissa into standard form, and decide whether to believe its estimate.

    A value that has overflowed or underflowed inside the plugin has lost digits, whatever the
    estimate says. So it gets an infinite error, unless it claims to be an exact zero.
    """
    mantissa = answer.mantissa
    exponent = answer.exponent
    error = answer.error
    if answer.method == NO_METHOD:
        decline(answer)
    elif cmath.isfinite(mantissa) and math.isfinite(exponent):
        is_normal = larger(abs(mantissa.real), abs(mantissa.imag)) >= SMALLEST_NORMAL
        is_exact_zero = is_zero(mantissa) and error == 0
        is_believed = (is_normal and not math.isnan(error)) or is_exact_zero
        answer.mantissa, answer.exponent, _ = in_standard_form((mantissa, exponent, error))
        answer.low = scaled_by(answer.low, power_of_two(exponent - answer.exponent))
        answer.error = error if is_believed else math.inf
    else:
        clear_value(answer)


@kernel
def standardize_all(answers: Array) -> bool:
    """Standardize each answer, and tell whether all of them keep the contract."""
    all_keep_it = True
    for i in range(len(answers)):
        all_keep_it &= keeps_contract(answers[i].exponent, answers[i].error)
        standardize(answers[i])
    return all_keep_it
