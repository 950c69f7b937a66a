"""Any z, and V, from U in the first quadrant. `identities.reflection` has the formulas."""

import cmath
import math
from functools import partial
from typing import Any

import numpy as np

from ...arithmetic import Precision, kernel, on_stack, routine
from ...compiled import POINT, Wanted
from ...contracts import Array
from ...identities import combine, first_term, second_term
from ..adapters.leaves import IS_V
from ..dispatch.nodes import ANSWER, Node, Question, Solver, Step, ask, columns_of, delegate


def by_reflection(solve: Solver, question: Question) -> Node:
    terms = question.about(function="U")._replace(in_first_quadrant=True)
    children = [
        partial(solve, terms),
        partial(solve, terms.about(scale=-terms.form.scale)),
    ]  # (-iz)² = -z²
    return (with_complex_order if question.is_complex else with_real_order)(
        question, *children[: 1 + abs(terms.form.scale)]
    )


def terms_of(points: Array, is_v: bool) -> tuple[Array, Array]:
    """Return a first term for every point and then the second terms, and which points have those."""
    terms, paired = np.empty(2 * len(points), POINT), np.empty(len(points), np.int64)
    count = split_for_python(points, is_v, terms, paired)
    return terms[: len(points) + count], paired[:count]


@routine
def is_in_first_quadrant(point: Any, numbers: Array) -> bool:
    return min(math.copysign(1.0, point.z.real), math.copysign(1.0, point.z.imag)) > 0.0


@routine
def has_two_terms(point: Any, numbers: Array) -> bool:
    return point.z.real < 0.0  # type: ignore[no-any-return]


@routine
def split(points: Array, is_v: bool, terms: Array, paired: Array) -> int:
    n, count = len(points), 0
    for i in range(n):
        terms[i] = points[i]
        terms[i].a, terms[i].z = first_term(points[i].a, points[i].z)
        paired[count] = i
        count += is_v or points[i].z.real < 0.0
    for k in range(count):
        first, second = terms[paired[k]], terms[n + k]
        second.a, second.z = second_term(first.a, first.z)
        second.a_low, second.step = -first.a_low, first.step
    return count


@kernel
def split_for_python(points: Array, is_v: bool, terms: Array, paired: Array) -> int:
    return split(points, is_v, terms, paired)


@routine
def reflect(node: Any, points: Array, a: Array, answers: Array, precision: Precision) -> None:
    n, is_v = len(points), node.function == IS_V
    terms, paired = on_stack(2 * n, POINT), on_stack(n, np.int64)
    size = n + split(points, is_v, terms, paired)
    found, every = on_stack(node.rows * size, ANSWER), on_stack(size, np.int64)
    if node.count == 1:
        ask(node, 0, terms[:size], found)
    else:
        for i in range(size):
            every[i] = i
        for k in range(1 + (size > n)):
            delegate(node, k, terms[:size], every[n:] if k else every[:n], found)
    wanted = Wanted(node.values, node.slopes)
    combine(
        a,
        points["a_low"],
        points["z"],
        paired[: size - n],
        is_v,
        columns_of(found),
        wanted,
        precision,
    )
    for row in range(node.rows):
        for k in range(size - n):  # a sum bears the name of its larger term's method
            total, second = found[row * size + paired[k]], found[row * size + n + k]
            if cmath.isnan(total.mantissa):
                total.method = min(total.method, second.method)
            elif second.exponent > 0:
                total.method = second.method
        for i in range(n):
            answers[row * n + i] = found[row * size + i]


@Step
def with_real_order(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    reflect(node, points, points["a"].real, answers, precision)


@Step
def with_complex_order(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    reflect(node, points, points["a"], answers, precision)
