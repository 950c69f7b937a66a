"""Scaling, the derivative in z, the logarithm, and the weighted sum that most steps come to."""

import cmath
from functools import partial
from typing import Any

from ...arithmetic import (
    EPSILON,
    LANES,
    Number,
    Precision,
    Scaled,
    exp,
    formula,
    high,
    is_zero,
    lanes_from,
    load,
    logarithm,
    low,
    normalized,
    on_stack,
    product,
    roundoff,
    routine,
    scaled_by,
    store,
    to_precision,
    total,
    weighted,
    widened,
)
from ...compiled import POINT
from ...contracts import NO_METHOD, Array
from ..dispatch.nodes import ANSWER, Node, Question, Solver, Step, ask, columns_of


def by_scaling(solve: Solver, question: Question) -> Node:
    return times_gaussian(question, partial(solve, question.about(scale=0)))


def by_recurrence(solve: Solver, question: Question) -> Node:
    plain = question.about(derivative=False)._replace(with_value=False)
    return slope_from_values(
        question, partial(solve, plain), partial(solve, plain._replace(is_rounded=False))
    )


def by_logarithm(solve: Solver, question: Question) -> Node:
    return principal_logarithm(question, partial(solve, question.about(log=False)))


@formula
def weight(number: Number, error: Number, precision: Precision) -> Scaled:
    return normalized((to_precision(number, precision), 0.0, error + roundoff(precision)))


@formula
def weighted_sum(p: Scaled, x: Scaled, q: Scaled, y: Scaled, precision: Precision) -> Scaled:
    """Return p x + q y. A term with no weight drops out, even if it could not be computed."""
    return total(weighted(p, x, precision), weighted(q, y, precision), precision)


@routine
def credit(answer: Any, first: Any, second: Any) -> None:
    """Name the method of a sum's first term, unless the sum is lost for want of the second."""
    is_lost = cmath.isnan(answer.mantissa) and second.method == NO_METHOD
    answer.method = NO_METHOD if is_lost else first.method


@routine
def shift(point: Any, step: float, shifted: Any) -> None:
    """Add to the order, and keep what the sum rounds away."""
    a = widened(high(widened(point.a.real) + step)) + (
        low(widened(point.a.real) + step) + point.a_low
    )
    shifted.a, shifted.a_low, shifted.z, shifted.step = (
        complex(high(a), point.a.imag),
        low(a),
        point.z,
        point.step,
    )


@Step
def times_gaussian(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    ask(node, 0, points, answers)
    n, z, values = len(points), points["z"], columns_of(answers)
    for start in range(0, n, LANES):
        at = lanes_from(start, n)
        gaussian = exp(scaled_by(widened(z[at]) * z[at], node.scale / 4), 0.0, precision)
        for row in range(node.rows):
            store(
                values,
                at + row * n,
                product(load(values, at + row * n, precision), gaussian, precision),
                precision,
            )


@Step
def slope_from_values(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    """U'(a, z) = -z/2 U(a, z) - (a + ½) U(a + 1, z), DLMF 12.8.2."""
    n, values, slopes = len(points), answers[: len(points)], answers[len(answers) - len(points) :]
    raised, above = on_stack(n, POINT), on_stack(n, ANSWER)
    for i in range(n):
        shift(points[i], 1.0, raised[i])
    ask(node, 0, points, values)
    ask(node, 1, raised, above)
    for start in range(0, n, LANES):
        at = lanes_from(start, n)
        p = weight(scaled_by(points["z"][at], -0.5), 0.0, precision)
        q = weight(-(widened(points["a"][at]) + 0.5 + points["a_low"][at]), 0.0, precision)
        u, u_above = load(columns_of(values), at, precision), load(columns_of(above), at, precision)
        store(columns_of(slopes), at, weighted_sum(p, u, q, u_above, precision), precision)
    for i in range(n):
        credit(slopes[i], values[i], above[i])


@Step
def principal_logarithm(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    ask(node, 0, points, answers)
    for start in range(0, len(points), LANES):
        at, values = lanes_from(start, len(points)), columns_of(answers)
        is_real = (
            (points["a"][at].imag == 0.0)
            & (points["z"][at].imag == 0.0)
            & (points["step"][at].imag == 0.0)
        )
        store(values, at, logarithm(load(values, at, precision), is_real, precision), precision)


@Step
def by_rounding(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    """Drop the low parts, after a method's last step."""
    ask(node, 0, points, answers)
    for i in range(len(answers)):
        answers[i].error += 0.0 if is_zero(answers[i].mantissa) else EPSILON
