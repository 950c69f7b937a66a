"""Ratios and logarithmic derivatives. They divide mantissas, so that nothing overflows and no exponent cancels."""

import math
from functools import partial
from typing import Any, NamedTuple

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
    scaled_by,
    store,
    total,
    weighted,
    where,
    widened,
)
from ...compiled import POINT
from ...contracts import Array
from ..dispatch.branches import Turn, in_turn
from ..dispatch.nodes import ANSWER, Node, Question, Solver, Step, ask, columns_of, numbers_of
from ..status import NO_POINT
from .order import with_rounded_order
from .sums import by_logarithm, credit, shift, weight

DIVISION_ROUNDINGS = 4.0  # of a complex quotient
SHARE = 0.45  # of rtol, for each of the two values; the rest is for the division


class Quotient(NamedTuple):
    """(constant + factor (a + ½)) g(a + shift + the point's step) / f(a) + drift z.

    f is the form that is asked. g is that form with `derivative`, if one is given.
    """

    shift: float = 0.0
    constant: float = 1.0
    factor: float = 0.0
    drift: float = 0.0
    derivative: bool | str | None = None
    divides: bool = True


def by_quotient(solve: Solver, question: Question, quotient: Quotient) -> Node:
    def attempt(asked: Question, scale: int, rtol: float) -> Node:
        below = asked.about(scale=scale, log=False)._replace(rtol=rtol)
        above = (
            below if quotient.derivative is None else below.about(derivative=quotient.derivative)
        )
        numerator = partial(
            with_rounded_order, solve, above._replace(is_rounded=False), imaginary=True
        )
        children = [numerator, partial(solve, below)][: 1 + quotient.divides]
        divided = partial(division, asked.about(log=False), *children, numbers=quotient[:4])
        return by_logarithm(lambda _: divided(), asked) if asked.form.log else divided()

    # Where the result cancels, the values are needed to their last digit. A scale, which divides out, may remove a
    # Gaussian whose exponent is too large to be exact.
    own, loose = question.form.scale, max(SHARE * question.rtol, 2 * EPSILON)
    attempts = [
        (own, loose),
        (own, 2 * EPSILON),
        *((scale, loose) for scale in (1, -1) if quotient.divides),
    ]
    return in_turn(
        question,
        [(Turn.MISSES, partial(attempt, question, *each)) for each in dict.fromkeys(attempts)],
    )


@formula
def reciprocal(x: Scaled) -> Scaled:
    mantissa, exponent, error = normalized(x)
    error = where(error < 1.0, error / (1.0 - error), math.inf) + DIVISION_ROUNDINGS * EPSILON
    return where(is_zero(mantissa), (1.0, BEYOND_RANGE, error), (1.0 / mantissa, -exponent, error))  # type: ignore[no-any-return]


@Step
def division(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    n, numbers = len(points), numbers_of(node)
    shifted, below = on_stack(n, POINT), on_stack(n, ANSWER)
    for i in range(n):
        shift(points[i], numbers[0] + points[i].step.real, shifted[i])
        height = widened(points[i].a.imag) + points[i].step.imag
        shifted[i].a, shifted[i].step = (
            complex(shifted[i].a.real, high(height)),
            complex(0.0, low(height)),
        )
        shifted[i].z = (
            points[i].z if math.isfinite(points[i].z.real) else math.nan
        )  # no limit is taken
        below[i].mantissa, below[i].exponent, below[i].error, below[i].method = (
            1.0,
            0.0,
            0.0,
            NO_POINT,
        )
    ask(node, 0, shifted, answers)
    if node.count > 1:
        ask(node, 1, points, below)
    for start in range(0, n, LANES):
        at = lanes_from(start, n)
        factor = (widened(points["a"][at]) + 0.5 + points["a_low"][at]) * numbers[2] + numbers[1]
        above, value = load(columns_of(answers), at, DOUBLE), load(columns_of(below), at, DOUBLE)
        above = weighted(weight(factor, 0.0, DOUBLE), above, DOUBLE)
        mantissa, exponent, error = product(above, reciprocal(value), DOUBLE)
        error = where(is_zero(above[0]) & is_zero(value[0]), math.inf, error)
        result = where(is_zero(above[0]) & is_zero(value[0]), math.nan, mantissa), exponent, error
        if numbers[3]:
            result = total(result, (scaled_by(points["z"][at], numbers[3]), 0.0, 0.0), DOUBLE)
        store(columns_of(answers), at, result, DOUBLE)
    for i in range(n):
        credit(answers[i], answers[i], below[i])
        if answers[i].method == NO_POINT:
            answers[i].mantissa, answers[i].exponent, answers[i].error = (
                complex(math.nan, math.nan),
                0.0,
                math.inf,
            )
