"""Ratios and logarithmic derivatives.

They divide mantissas, so that nothing overflows and no large exponent cancels.
"""

import math
from functools import partial
from typing import NamedTuple

from ...arithmetic import (
    BEYOND_RANGE,
    DOUBLE,
    EPSILON,
    LANES,
    Precision,
    Scaled,
    formula,
    high,
    is_zero,
    lanes_from,
    load,
    low,
    normalized,
    on_stack,
    product,
    routine,
    scaled_by,
    store,
    total,
    weighted,
    where,
    widened,
)
from ...compiled import POINT
from ...contracts import Array, Derivative
from ..dispatch.in_turn import Turn, in_turn
from ..dispatch.nodes import Node, NodeRecord, Solver, ask, node_parameters
from ..dispatch.question import Question
from ..dispatch.records import ANSWER, NO_POINT, PointRecord, clear_value, columns_of
from .interpolation import interpolation_node
from .logarithm import logarithm_node
from .terms import a_plus_half, attribute_sum, shift_order, weight
from .transform import child, transform_node

DIVISION_ROUNDINGS = 4.0  # of a complex quotient
SHARE = 0.45  # of rtol, for each of the two values; the rest is for the division
LAST_DIGIT = 2 * EPSILON  # the tightest rtol that a value can meet


class Quotient(NamedTuple):
    """The expression (constant + factor (a + ½)) g(a + shift + step) / f(a) + drift z.

    f is the form that is asked for, and `step` is each point's own. g is f too, or if `derivative`
    is given, that derivative of f. So `Quotient()` is a plain ratio, and the logarithmic derivative
    -(a + ½) U(a + 1) / U(a) of exp(z²/4) U is `Quotient(shift=1, constant=0, factor=-1)`.
    """

    shift: float = 0.0
    constant: float = 1.0
    factor: float = 0.0
    drift: float = 0.0
    derivative: Derivative | None = None
    divides: bool = True  # or else the denominator is left out


class Attempt(NamedTuple):
    """How the two values are computed."""

    scale: int
    rtol: float


def quotient_node(solve: Solver, question: Question, quotient: Quotient) -> Node:
    """Try the quickest way to the two values first, and others for the points that miss rtol."""
    rtol = max(SHARE * question.rtol, LAST_DIGIT)
    attempts = [
        Attempt(question.form.scale, rtol),
        Attempt(question.form.scale, LAST_DIGIT),  # for a result that cancels
    ]
    if quotient.divides:
        # A scale divides out, and may remove a Gaussian whose exponent is too large to be exact.
        attempts += [Attempt(1, rtol), Attempt(-1, rtol)]

    turns = []
    for attempt in dict.fromkeys(attempts):
        divide_values = partial(_division_node, solve, quotient, attempt)
        solver = partial(logarithm_node, divide_values) if question.form.log else divide_values
        role = f"scale {attempt.scale} at rtol {attempt.rtol:.2g}"
        turns.append(Turn(role, partial(solver, question)))
    return in_turn(question, turns)


def _division_node(solve: Solver, quotient: Quotient, attempt: Attempt, question: Question) -> Node:
    denominator = question.with_form(scale=attempt.scale)._replace(rtol=attempt.rtol)
    numerator = denominator._replace(is_rounded=False)  # a + step need not be a double
    if quotient.derivative is not None:
        numerator = numerator.with_form(derivative=quotient.derivative)
    children = [child("numerator", partial(interpolation_node, solve, imaginary=True), numerator)]
    if quotient.divides:
        children.append(child("denominator", solve, denominator))
    parameters = [quotient.shift, quotient.constant, quotient.factor, quotient.drift]
    return transform_node("quotient", divide, question, children, parameters)


@formula
def reciprocal(x: Scaled) -> Scaled:
    """Return 1/x. That of zero overflows."""
    mantissa, exponent, error = normalized(x)
    inherited = where(error < 1.0, error / (1.0 - error), math.inf)
    error = inherited + DIVISION_ROUNDINGS * EPSILON
    infinite = (1.0, BEYOND_RANGE, error)
    result: Scaled = where(is_zero(mantissa), infinite, (1.0 / mantissa, -exponent, error))
    return result


@formula
def quotient_of(numerator: Scaled, denominator: Scaled) -> Scaled:
    """Return numerator / denominator, and NaN for 0/0."""
    mantissa, exponent, error = product(numerator, reciprocal(denominator), DOUBLE)
    is_undefined = is_zero(numerator[0]) & is_zero(denominator[0])
    return where(is_undefined, math.nan, mantissa), exponent, where(is_undefined, math.inf, error)


@routine
def set_numerator_point(point: PointRecord, shift: float, shifted: PointRecord) -> None:
    """Add shift and step to the order exactly. `interpolation` says where the two rests go."""
    shift_order(point, shift + point.step.real, shifted)
    imaginary_part = widened(point.a.imag) + point.step.imag
    shifted.a = complex(shifted.a.real, high(imaginary_part))
    shifted.step = complex(0.0, low(imaginary_part))
    if not math.isfinite(point.z.real):
        shifted.z = math.nan  # the quotient of two limits is not the limit of the quotient


@routine
def divide(node: NodeRecord, points: Array, answers: Array, precision: Precision) -> None:
    n = len(points)
    shift = node_parameters(node)[0]
    constant = node_parameters(node)[1]
    factor = node_parameters(node)[2]
    drift = node_parameters(node)[3]

    shifted = on_stack(n, POINT)
    for i in range(n):
        set_numerator_point(points[i], shift, shifted[i])
    ask(node, 0, shifted, answers)

    denominators = on_stack(n, ANSWER)
    if node.child_count > 1:
        ask(node, 1, points, denominators)
    else:
        for i in range(n):  # exactly 1, and by no method
            denominators[i].mantissa = 1.0
            denominators[i].exponent = 0.0
            denominators[i].error = 0.0
            denominators[i].method = NO_POINT

    for start in range(0, n, LANES):
        at = lanes_from(start, n)
        coefficient = a_plus_half(points["a"][at], points["a_low"][at]) * factor + constant
        g = load(columns_of(answers), at, DOUBLE)
        numerator = weighted(weight(coefficient, 0.0, DOUBLE), g, DOUBLE)
        result = quotient_of(numerator, load(columns_of(denominators), at, DOUBLE))
        if drift:
            result = total(result, (scaled_by(points["z"][at], drift), 0.0, 0.0), DOUBLE)
        store(columns_of(answers), at, result, DOUBLE)

    for i in range(n):
        attribute_sum(answers[i], answers[i], denominators[i])
        if answers[i].method == NO_POINT:
            clear_value(answers[i])
